"""Save one recording in each layout that labs bring."""

import struct
from dataclasses import dataclass, field

import h5py
import mne
import numpy as np
import pandas as pd
from scipy.io import savemat

from bcibench.data import open_source
from bcibench.data.files_spec import FilesData

WRITERS = {}
SIDES = np.array(["left", "right"])
UNIX = 1.7e9


@dataclass
class Lab:
    """Eight channels in whole µV, which every layout can hold exactly."""

    signal: np.ndarray
    rate: int
    cues: np.ndarray
    labels: np.ndarray
    seconds: int = 4
    names: tuple = ("F3", "F4", "T7", "C3", "C4", "T8", "P3", "P4")

    @property
    def n(self):
        return self.signal.shape[1]

    @property
    def time(self):
        return np.arange(self.n) / self.rate

    def trials(self, before=0):
        first, last = before * self.rate, self.seconds * self.rate
        return np.stack([self.signal[:, cue - first : cue + last] for cue in self.cues])

    def times(self, before=1):
        return np.arange(-before * self.rate, self.seconds * self.rate) / self.rate

    def pulses(self, values=None, fill=0):
        column = np.full(self.n, fill, dtype=object if fill == "" else int)
        column[self.cues] = self.labels + 1 if values is None else values
        return column

    def table(self, names=None):
        return pd.DataFrame(self.signal.T.astype(int), columns=names or self.names)

    def raw(self):
        raw = mne.io.RawArray(1e-6 * self.signal, mne.create_info([*self.names], self.rate, "eeg"))
        return raw.set_annotations(mne.Annotations(self.cues / self.rate, 0, SIDES[self.labels]))

    def cells(self):
        return np.array(self.names, dtype=object)


@dataclass
class Saved:
    files: list
    markers: tuple = ("1", "2")
    options: dict = field(default_factory=dict)
    """What the file cannot say."""

    def data(self, seconds):
        classes = dict(zip(SIDES.tolist(), self.markers, strict=True))
        files = [[path.as_posix() for path in self.files]]
        return {"sessions": files, "classes": classes, "trial": [0, seconds], **self.options}

    def load(self, seconds, **changes):
        spec = FilesData(**self.data(seconds) | changes)
        return open_source(spec, data_dir=None, study_dir=self.files[0].parent).load("1", 0)


def simulated(seed=0, n_trials=10, rate=250, seconds=1):
    """Noise and a rhythm, which the class weakens on C3 or C4."""
    rng = np.random.default_rng(seed)
    labels = np.concatenate([rng.permutation(2) for _ in range(n_trials // 2)])
    cues = (1 + (seconds + 1) * np.arange(n_trials)) * rate
    gain = np.ones((8, cues[-1] + (seconds + 1) * rate))
    for cue, label in zip(cues, labels, strict=True):
        gain[4 - label, cue : cue + seconds * rate] = 0.2
    rhythm = np.sin(2 * np.pi * 11 * np.arange(gain.shape[1]) / rate + rng.uniform(0, 6, (8, 1)))
    signal = np.round(8 * rng.standard_normal(gain.shape) + 20 * gain * rhythm)
    return Lab(signal, rate, cues, labels, seconds)


def writer(function):
    WRITERS[function.__name__] = function
    return function


def write_table(path, table, head="", **options):
    text = table.to_csv(index=False, lineterminator="\n", **options)
    path.write_text(head + text, encoding="utf-8")
    return path


def cell_array(items):
    cells = np.empty(len(items), dtype=object)
    for place, item in enumerate(items):
        cells[place] = item
    return cells


def structs(rows, *names):
    return np.array([tuple(row) for row in rows], dtype=[(name, object) for name in names])


def save_v73(path, variables):
    """MATLAB's HDF5: axes are reversed, text is UTF-16, and a cell holds references."""

    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, inner in value.items():
                put(item, key, inner)
        elif isinstance(value, str):
            item, kind = (
                group.create_dataset(name, data=np.uint16([[ord(c)] for c in value])),
                "char",
            )
        elif np.asarray(value).dtype == object:
            held = group.file.require_group("#refs#")
            references = [[put(held, str(next(numbers)), inner).ref] for inner in value.ravel()]
            item, kind = group.create_dataset(name, data=references, dtype=h5py.ref_dtype), "cell"
        else:
            item, kind = group.create_dataset(name, data=np.atleast_2d(value).T * 1.0), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    numbers = iter(range(10**6))
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def arrivals(lab):
    """Unix times of rows that arrive twelve at a time, with the last of them."""
    rows = np.arange(lab.n)
    return UNIX + (rows // 12 * 12 + 11) / lab.rate + rows % 12 * 1e-5


def clock_text(seconds, form):
    return pd.to_datetime(seconds, unit="s").strftime(form).str[:-3]


@writer
def plain_csv(lab, folder):
    table = lab.table().assign(time=lab.time, marker=lab.pulses(lab.labels.astype(str), ""))
    return Saved([write_table(folder / "a.csv", table)], ("0", "1"))


@writer
def epochs_csv(lab, folder):
    events = np.c_[lab.cues, 0 * lab.cues, lab.labels]
    stop, names = lab.seconds - 1 / lab.rate, {"left": 0, "right": 1}
    epochs = mne.Epochs(lab.raw(), events, names, -1, stop, baseline=None, preload=True)
    epochs.to_data_frame().round(dict.fromkeys(lab.names, 3)).to_csv(folder / "a.csv")
    return Saved([folder / "a.csv"], SIDES)


@writer
def events_csv(lab, folder):
    events = pd.DataFrame({"timestamp": UNIX + lab.cues / lab.rate, "event": SIDES[lab.labels]})
    signal = write_table(folder / "eeg.csv", lab.table().assign(timestamp=arrivals(lab)))
    return Saved([signal, write_table(folder / "events.csv", events)], SIDES, {"rate": lab.rate})


def _cyton(lab):
    table = lab.table([f"EXG Channel {n}" for n in range(8)])
    table.insert(0, "Sample Index", np.arange(lab.n) % 256)
    head = f"%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = {lab.rate}.0 Hz\n"
    return table, head


def _brainflow(lab):
    table, head = _cyton(lab)
    others = pd.DataFrame(np.zeros((lab.n, 13), dtype=int), columns=["Other"] * 13)
    return pd.concat([table, others], axis=1).assign(Timestamp=arrivals(lab)), head


@writer
def openbci_4(lab, folder):
    table, head = _cyton(lab)
    table = table.assign(x=lab.pulses(), y=0.5, z=0, clock=clock_text(arrivals(lab), "%H:%M:%S.%f"))
    table["unix"] = np.round(1000 * arrivals(lab)).astype(int)
    path = write_table(
        folder / "a.txt", table, head + "%First Column = SampleIndex\n", header=False
    )
    path.write_text(path.read_text().replace(",", ", "))
    return Saved([path], options={"markers": "Aux Channel 0"})


@writer
def openbci_5(lab, folder):
    table, head = _brainflow(lab)
    table.insert(23, "Other", lab.pulses(), allow_duplicates=True)
    table["Timestamp (Formatted)"] = clock_text(arrivals(lab), "%Y-%m-%d %H:%M:%S.%f")
    return Saved([write_table(folder / "a.txt", table, head)])


@writer
def openbci_6_without_names(lab, folder):
    table, head = _brainflow(lab)
    table = table.assign(marker=lab.pulses(), clock=clock_text(arrivals(lab), "%H:%M:%S.%f"))
    return Saved([write_table(folder / "a.txt", table, head, header=False)])


@writer
def brainflow(lab, folder):
    table = _brainflow(lab)[0].assign(marker=lab.pulses())
    path = write_table(folder / "a.csv", table, header=False, sep="\t")
    return Saved([path], options={} if lab.rate == 250 else {"rate": lab.rate})


@writer
def openvibe_csv(lab, folder):
    """Each cue shares a cell with another event, a row before its own time."""
    table, rows = lab.table(), lab.cues - 1
    table.insert(0, "Epoch", np.arange(lab.n) // 32)
    table.insert(0, f"Time:{lab.rate}Hz", lab.time)
    table[["Event Id", "Event Date", "Event Duration"]] = ""
    table.loc[rows, "Event Id"] = [f"786:{769 + label}" for label in lab.labels]
    table.loc[rows, "Event Date"] = [f"{lab.time[r]:.6f}:{lab.time[r + 1]:.6f}" for r in rows]
    table.loc[rows, "Event Duration"] = "0.0:0.0"
    return Saved([write_table(folder / "a.csv", table)], ("769", "770"))


@writer
def emotiv_pro(lab, folder):
    table = lab.table([f"EEG.{name}" for name in lab.names])
    table.insert(0, "EEG.Counter", np.arange(lab.n) % lab.rate)
    table.insert(0, "Timestamp", UNIX + lab.time)
    table["MarkerValueInt"], table["CQ.F3"] = lab.pulses(fill=""), np.arange(lab.n) // 99 % 4
    table["POW.F3.Alpha"] = np.where(np.arange(lab.n) % 16, np.nan, lab.signal[0] ** 2)
    head = f"title:a, headset type:EPOCX, sampling rate:mot_32;eeg_{lab.rate};pow_8, version:2.2\n"
    return Saved([write_table(folder / "a.md.csv", table, head)])


@writer
def emotiv_testbench(lab, folder):
    table = lab.table().assign(gyro=lab.signal[0] + 1600, marker=lab.pulses())
    table.insert(0, "counter", np.arange(lab.n) % 129)
    labels = f"COUNTER {' '.join(lab.names)} GYROX MARKER"
    head = f"title:a, sampling:{lab.rate}, subject:x, labels:{labels} , chan:11, units:emotiv\n"
    return Saved([write_table(folder / "a.csv", table, head, header=False)])


@writer
def mind_monitor(lab, folder):
    """An event has a row of its own, and the other rows lack the last cell."""
    stamps = clock_text(arrivals(lab), "%Y-%m-%d %H:%M:%S.%f")
    table = lab.table([f"RAW_{name}" for name in ("TP9", *lab.names[1:])]).assign(HSI_TP9=1)
    table.insert(0, "Alpha_TP9", np.arange(lab.n) // 25 % 7 / 10)
    table.insert(0, "TimeStamp", stamps)
    header, *rows = table.to_csv(index=False).splitlines()
    events = {cue: f"/Marker/{label + 1}" for cue, label in zip(lab.cues, lab.labels, strict=True)}
    events |= {0: "/muse/event/connected Muse-1A2B", lab.cues[1] + 9: "/muse/elements/blink"}
    for row, text in events.items():
        rows[row] = f"{stamps[row]}{',' * table.shape[1]}{text}\n{rows[row]}"
    (folder / "a.csv").write_text("\n".join([f"{header},Elements", *rows, ""]))
    return Saved([folder / "a.csv"], options={} if lab.rate == 256 else {"rate": lab.rate})


def _unicorn(lab, path, header):
    table = lab.table([f"EEG {n}" for n in range(1, 9)])
    for name in (f"{kind} {axis}" for kind in ("Accelerometer", "Gyroscope") for axis in "XYZ"):
        table[name] = lab.signal[0] / 100
    table["Battery Level"], table["Counter"] = 80, np.arange(lab.n) + 1
    table["Validation Indicator"], table["Trig"] = 1, lab.pulses()
    options = {} if lab.rate == 250 else {"rate": lab.rate}
    return Saved([write_table(path, table, header=header)], options=options)


@writer
def unicorn(lab, folder):
    return _unicorn(lab, folder / "a.csv", True)


@writer
def unicorn_without_names(lab, folder):
    return _unicorn(lab, folder / "a.csv", False)


@writer
def bci2000(lab, folder):
    """The state starts in the middle of a byte, and the gain has a unit."""
    rows = np.zeros(lab.n, dtype=[("signal", "<i4", 8), ("states", "<u2")])
    rows["signal"], rows["states"] = 4 * lab.signal.T + 7, 1
    for cue, label in zip(lab.cues, lab.labels, strict=True):
        rows["states"][cue : cue + lab.rate // 2] |= np.uint16((label + 1) << 7)
    lines = [
        *("[ State Vector Definition ] ", "Running 1 0 0 0", "TargetCode 8 0 0 7"),
        "[ Parameter Definition ] ",
        f"Source:Signal%20Properties int SamplingRate= {lab.rate}Hz 256Hz 1 % // the rate",
        f"Source floatlist SourceChGain= 8 {'0.25muV ' * 8}% % % // a gain",
        f"Source floatlist SourceChOffset= {{ a b c d e f g h }} {'7 ' * 8}0 % %",
        f"Source list ChannelNames= 8 {' '.join(lab.names)} % % %",
    ]
    first = "BCI2000V= 1.1 HeaderLen= {:6} SourceCh= 8 StatevectorLen= 2 DataFormat= int32\r\n"
    rest = "\r\n".join([*lines, "", ""])
    header = first.format(len(first.format(0)) + len(rest)) + rest
    (folder / "a.dat").write_bytes(header.encode() + rows.tobytes())
    return Saved([folder / "a.dat"])


def write_edf(lab, path, annotations=None):
    from edfio import Edf, EdfAnnotation, EdfSignal

    ranges = {"physical_range": (-(2**15), 2**15 - 1), "physical_dimension": "uV"}
    signals = [
        EdfSignal(channel, lab.rate, label=name, **ranges)
        for name, channel in zip(lab.names, lab.signal, strict=True)
    ]
    if annotations is None:
        annotations = zip(lab.cues / lab.rate, SIDES[lab.labels], strict=True)
    path.parent.mkdir(parents=True, exist_ok=True)
    Edf(signals, annotations=[EdfAnnotation(at, None, text) for at, text in annotations]).write(
        path
    )
    return path


@writer
def edf_latin1(lab, folder):
    texts = np.array(["gauche", "c#t#"])[lab.labels]
    path = write_edf(lab, folder / "a.edf", zip(lab.cues / lab.rate, texts, strict=True))
    path.write_bytes(path.read_bytes().replace(b"c#t#", "côté".encode("latin-1")))
    return Saved([path], ("gauche", "côté"))


@writer
def bids(lab, folder):
    """The markers in the file are stale."""
    stale = zip(lab.cues / lab.rate + 0.5, SIDES[1 - lab.labels], strict=True)
    path = write_edf(lab, folder / "sub-01/eeg/sub-01_task-mi_eeg.edf", stale)
    events = {"onset": lab.cues / lab.rate, "duration": "n/a", "trial_type": SIDES[lab.labels]}
    write_table(path.with_name("sub-01_task-mi_events.tsv"), pd.DataFrame(events), sep="\t")
    return Saved([path], SIDES)


@writer
def xdf(lab, folder):
    def chunk(tag, body):
        return struct.pack("<BIH", 4, len(body) + 2, tag) + body

    def stream(number, name, kind, rate, form, stamps, rows, width):
        fields = {"name": name, "type": kind, "nominal_srate": rate, "channel_format": form}
        info = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
        info = f"<info>{info}<channel_count>{width}</channel_count></info>".encode()
        samples = b"".join(struct.pack("<Bd", 8, t) + r for t, r in zip(stamps, rows, strict=True))
        label = struct.pack("<I", number)
        clock = b"".join(chunk(4, label + struct.pack("<dd", t, 0)) for t in stamps[[0, -1]])
        body = label + struct.pack("<BI", 4, len(rows)) + samples
        return chunk(2, label + info) + chunk(3, body) + clock

    time, content = 90 + lab.time, b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (name, signal) in enumerate(
        {"filtered": lab.signal / 2, "raw": lab.signal}.items()
    ):
        rows = [row.tobytes() for row in signal.T.astype("<f4")]
        content += stream(number + 1, name, "EEG", lab.rate, "float32", time, rows, 8)
    words = [bytes([1, len(side)]) + side.encode() for side in SIDES[lab.labels]]
    content += stream(3, "cues", "Markers", 0, "string", time[lab.cues], words, 1)
    (folder / "a.xdf").write_bytes(content)
    return Saved([folder / "a.xdf"], SIDES, {"signal": "raw"})


def fieldtrip_variables(lab):
    trials, times = [*lab.trials(1)], [lab.times()] * len(lab.cues)
    info = np.c_[np.arange(len(trials)), lab.labels + 1.0]
    data = {"trial": cell_array(trials), "time": cell_array(times), "label": lab.cells()}
    return {"data": data | {"fsample": float(lab.rate), "trialinfo": info}}


def bbci_variables(lab):
    info = {"fs": float(lab.rate), "clab": lab.cells(), "classes": cell_array(["left", "right"])}
    marks = {"pos": lab.cues + 1.0, "y": 2.0 * lab.labels - 1}
    return {"cnt": (10 * lab.signal.T).astype("i2"), "mrk": marks, "nfo": info}


def bnci_variables(lab):
    none, common = np.zeros((0, 0)), {"fs": float(lab.rate), "classes": cell_array(SIDES.tolist())}
    runs = [{"X": lab.signal.T, "trial": lab.cues[:, None] + 1.0, "y": lab.labels[:, None] + 1.0}]
    runs.insert(0, {"X": lab.signal.T[:200], "trial": none, "y": none})
    return {"data": cell_array([run | common for run in runs])}


def openvibe_variables(lab):
    stims = np.c_[lab.cues / lab.rate, 769 + lab.labels, 0 * lab.labels]
    variables = {"samples": lab.signal.T, "sampleTime": lab.time[:, None], "stims": stims}
    return variables | {"samplingFreq": float(lab.rate), "channelNames": lab.cells()}


def times_variables(lab):
    trials = {"X": lab.trials(1).transpose(2, 1, 0), "y": np.eye(2)[lab.labels]}
    return trials | {"times": 1000 * lab.times(), "channels": lab.cells()}


def matrix_variables(lab):
    return {"eeg": lab.signal, "trigger": lab.pulses() * 1.0, "fs": float(lab.rate)}


VARIABLES = {
    "fieldtrip": (fieldtrip_variables, ("1", "2")),
    "bbci": (bbci_variables, SIDES),
    "bnci": (bnci_variables, SIDES),
    "openvibe": (openvibe_variables, ("769", "770")),
    "times": (times_variables, ("0", "1")),
    "matrix": (matrix_variables, ("1", "2")),
}


def _matlab_writer(variables, markers, save):
    def write(lab, folder):
        save(folder / "a.mat", variables(lab))
        return Saved([folder / "a.mat"], markers)

    return write


for _name, _layout in VARIABLES.items():
    WRITERS[f"{_name}_mat"] = _matlab_writer(*_layout, savemat)
    WRITERS[f"{_name}_v73"] = _matlab_writer(*_layout, save_v73)


def eeglab_variables(lab):
    """A blink comes before the cue of every third epoch."""
    n, events = len(lab.times()), []
    for number, label in enumerate(lab.labels):
        events += [("blink", number * n + 9.0, number + 1.0)] * (number % 3 == 0)
        events.append((str(SIDES[label]), number * n + lab.rate + 1.0, number + 1.0))
    sizes = {"nbchan": 8.0, "pnts": float(n), "trials": float(len(lab.cues)), "xmin": -1.0}
    eeg = {"data": lab.trials(1).transpose(1, 2, 0), "srate": float(lab.rate), **sizes}
    eeg["chanlocs"] = structs(zip(lab.names), "labels")
    return {"EEG": eeg | {"event": structs(events, "type", "latency", "epoch")}}


@writer
def eeglab_epochs(lab, folder):
    variables = eeglab_variables(lab)
    variables["EEG"]["data"].astype("<f4").T.tofile(folder / "a.fdt")
    variables["EEG"]["data"] = "a.fdt"
    savemat(folder / "a.set", variables, appendmat=False)
    return Saved([folder / "a.set"], SIDES)


@writer
def npy_and_labels(lab, folder):
    np.save(folder / "X.npy", lab.trials(1))
    np.savetxt(folder / "y.txt", lab.labels)
    options = {"rate": lab.rate, "trial": [1, 1 + lab.seconds]}
    return Saved([folder / "X.npy", folder / "y.txt"], ("0", "1"), options)


@writer
def npy_and_events(lab, folder):
    np.save(folder / "signal.npy", lab.signal.T)
    np.save(folder / "events.npy", np.c_[lab.cues, 0 * lab.cues, lab.labels + 1])
    return Saved([folder / "signal.npy", folder / "events.npy"], options={"rate": lab.rate})

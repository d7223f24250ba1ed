"""One small simulated recording, written in each format."""

import mne
import numpy as np
import pandas as pd

from bcibench.data import open_source
from bcibench.data.files_spec import FilesData
from bcibench.data.sources.simulated import simulate_run
from bcibench.data.spec import SimulatedData

RATE, NAMES, CLASSES = 100, ["C3", "Cz", "C4"], {"left": "left", "right": "right"}
WINDOW = [0.0, 4.0]


def simulated(session=0, n_trials=12):
    """Return (3, samples) in µV, the cues' samples, and their names."""
    spec = SimulatedData(rate=RATE, n_classes=2, trials_per_run=n_trials, effect=3)
    run = simulate_run(spec, "sim1", session, 0)
    cues = np.array([marker.sample + 2 * RATE for marker in run.markers])
    return run.read([7, 9, 11]).round(3), cues, [marker.name for marker in run.markers]


def trials():
    signal, cues, names = simulated()
    return np.stack([signal[:, cue : cue + 4 * RATE] for cue in cues]), names


def table(session=0, n_trials=12):
    signal, cues, names = simulated(session, n_trials)
    frame = pd.DataFrame(dict(zip(NAMES, signal, strict=True)))
    frame.insert(0, "time", np.arange(len(frame)) / RATE)
    return frame.assign(marker=pd.Series(names, cues)).fillna({"marker": ""})


def raw():
    signal, cues, names = simulated()
    made = mne.io.RawArray(1e-6 * signal, mne.create_info(NAMES, RATE, "eeg"), verbose="error")
    return made.set_annotations(mne.Annotations(cues / RATE, 0, names))


def write_brainvision(path):
    signal, cues, names = simulated()
    files = f"[Common Infos]\nCodepage=UTF-8\nDataFile={path.stem}.eeg\n"
    path.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{files}MarkerFile={path.stem}.vmrk\n"
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=3\n"
        "SamplingInterval=10000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
        + "".join(f"Ch{n}={name},,0.5,µV\n" for n, name in enumerate(NAMES, 1)),
        encoding="utf-8",
    )
    path.with_suffix(".vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{files}[Marker Infos]\n"
        + "".join(f"Mk{n + 1}=Stimulus,{names[n]},{cue + 1},1,0\n" for n, cue in enumerate(cues))
    )
    (2 * signal.T).astype("<f4").tofile(path.with_suffix(".eeg"))


def load(*paths, session=0, **options):
    """Load the first of two sessions; the second need not exist."""
    options = {"classes": CLASSES, "trial": WINDOW} | options
    spec = FilesData(sessions=[[path.name for path in paths], ["absent"]], **options)
    source = open_source(spec, data_dir=paths[0].parent, study_dir=paths[0])
    return source.load("1", *((session,) if source.n_sessions("1") > 1 else (0, session)))

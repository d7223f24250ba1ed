"""Every format gives back the trials that were written into it."""

import shutil
from pathlib import Path

import mne
import numpy as np
import pytest
from scipy.io import savemat

from bcibench import InputError
from bcibench.data import check_pair, open_source
from bcibench.data.markers import count_markers
from bcibench.data.readers import read_recording
from bcibench.data.spec import MoabbData
from tests.data import formats
from tests.data.formats import NAMES, RATE, load


def epochs(path):
    events, codes = mne.events_from_annotations(raw := formats.raw())
    mne.Epochs(raw, events, codes, -0.5, 4.5, baseline=None).save(path)


def eeglab(path):
    signal, cues, names = formats.simulated()
    events = np.rec.fromarrays([names, cues + 1.0], dtype=[("type", "O"), ("latency", "O")])
    places = np.rec.fromarrays([NAMES], dtype=[("labels", "O")])
    sizes = {"nbchan": 3, "pnts": signal.shape[1], "trials": 1, "srate": float(RATE), "xmin": 0.0}
    with path.open("wb") as file:
        savemat(file, {"EEG": {"data": signal, "event": events, "chanlocs": places} | sizes})


def arrays(order):
    trials, names = formats.trials()
    return {"X": trials.transpose(order), "y": names, "fs": RATE, "channels": NAMES}


WRITERS = {
    "a.edf": lambda path: formats.raw().export(path),
    "a.bdf": lambda path: formats.raw().export(path),
    "a.vhdr": formats.write_brainvision,
    "a.set": eeglab,
    "a_raw.fif": lambda path: formats.raw().save(path),
    "a-epo.fif": epochs,
    "a.csv": lambda path: formats.table().to_csv(path, index=False),
    "a.npz": lambda path: np.savez(path, **arrays((0, 1, 2))),
    "a.mat": lambda path: savemat(path, arrays((2, 1, 0))),
    "struct.mat": lambda path: savemat(path, {"data": arrays((1, 2, 0))}),
}


@pytest.mark.parametrize("name", WRITERS)
def test_signal_unit_timing_and_classes_survive(tmp_path, name):
    WRITERS[name](tmp_path / name)
    session, (trials, names) = load(tmp_path / name), formats.trials()
    assert (session.rate, list(session.channels)) == (RATE, NAMES)
    assert [session.classes[label] for label in session.labels] == names
    np.testing.assert_allclose(session.epochs(), trials, atol=0.005)  # EDF has 16 bits


@pytest.mark.parametrize("name", sorted(set(WRITERS) - {"a.csv", "a.vhdr"}))
def test_a_truncated_file_is_refused_by_name(tmp_path, name):
    WRITERS[name](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=name):
        load(path)


def test_markers_on_a_stim_channel(tmp_path):
    signal, cues, names = formats.simulated()
    codes = np.zeros(signal.shape[1])
    codes[cues[:, None] + np.arange(5)] = np.where(np.array(names) == "left", 1, 2)[:, None]
    info = mne.create_info([*NAMES, "STI"], RATE, ["eeg"] * 3 + ["stim"])
    mne.io.RawArray(np.vstack([1e-6 * signal, codes]), info).save(path := tmp_path / "a_raw.fif")
    session = load(path, classes={"left": 1, "right": 2})
    np.testing.assert_allclose(session.epochs(), formats.trials()[0], atol=1e-4)
    assert [session.classes[label] for label in session.labels] == names


def test_a_pickle_is_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    np.savez(path := tmp_path / "a.npz", **arrays((0, 1, 2)), extra=np.array([Trap()]))
    with pytest.raises(InputError, match="pickled"):
        load(path)
    assert not (tmp_path / "ran").exists()


def test_the_real_gdf_file_is_in_microvolts(shared_data):
    path = shared_data / "formats" / "sample.gdf"
    session = load(path, classes={"left": 769, "right": 770})
    assert (session.rate, len(session.channels), session.n_trials) == (256, 4, 40)
    assert 1 < np.nanstd(session.signal[0]) < 30


def test_each_real_file_is_read_or_says_that_it_has_no_task(cli, shared_data):
    without_task = ("test_CA_208",)
    paths = [p for p in (shared_data / "formats").iterdir() if p.suffix not in (".md", ".txt")]
    assert len(paths) >= 12
    for path in paths:
        shown = cli("inspect", path).out
        assert f"{read_recording(path).rate:g} Hz" in shown
        assert "no task" in shown or not path.name.startswith(without_task)
    xdf = read_recording(shared_data / "formats" / "OpenBCI_data.xdf")
    assert (len(xdf.channels), xdf.rate) == (8, 250) and count_markers(xdf.markers)
    (openbci, *_) = (shared_data / "formats").glob("openbci_4_027*")
    assert cli("inspect", openbci).out.count("dead") == 4


def test_a_single_moabb_session_is_split_by_runs_with_every_class(shared_data, tmp_path):
    cache = shutil.copytree(shared_data / "mne_data", tmp_path / "c", copy_function=shutil.copyfile)
    spec = MoabbData(dataset="physionetmi", channels=["c3", "c4"])
    first, second = open_source(spec, data_dir=cache, study_dir=cache).load_all("42")
    check_pair(first, second)
    assert set(first.classes) == {"left_hand", "right_hand", "hands", "feet"}
    assert set(first.labels) == set(second.labels) == {0, 1, 2, 3}
    assert first.n_trials + second.n_trials == 90
    assert 5 < np.nanstd(first.signal) < 100
    assert any("split in time: the earlier runs" in note for note in first.notes)

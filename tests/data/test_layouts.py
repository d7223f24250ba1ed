"""Every layout that labs bring gives back the trials that were written into it."""

import importlib.util
import json

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

from bcibench.data.discovery.pairing import pair_files
from bcibench.data.files_spec import FileOptions
from bcibench.data.markers import count_markers
from bcibench.data.readers import read_recording, read_recordings
from bcibench.stats import analyse_file
from bcibench.textfiles import files
from tests.data.layouts import WRITERS, Lab, Saved, simulated
from tests.studies import write_study

SCORED = """
[protocol]
evaluations = ["ST"]
optimizations = ["individual"]
folds = { k = 2 }
permutations = 0
[methods.UAR]
[methods.AR]
feature = "yule-walker"
[data]
"""
LEFT_RIGHT, ONE_TWO = {"left": 20, "right": 20}, {"1": 20, "2": 20}
# The rate, the EEG channels, the markers, and the extent of a stored trial.
CASES = {
    "epochs_dataframe_csv": (128, 3, LEFT_RIGHT, (-1, 4)),
    "zero_is_a_class_csv": (125, 3, {"0": 20, **ONE_TWO}, None),
    "openvibe_csv": (
        *(128, 3),
        {"769": 20, "770": 20} | dict.fromkeys(["768", "781", "786", "800"], 40),
        None,
    ),
    "openbci_v6_txt": (250, 8, ONE_TWO, None),
    "brainflow_csv": (250, 8, ONE_TWO, None),
    "bursty_clock_pair_csv": (250, 3, {"Left": 20, "Right": 20, "Rest": 41}, None),
    "emotivpro_csv": (128, 14, ONE_TWO, None),
    "emotiv_labels_row_csv": (128, 14, ONE_TWO, None),
    "unicorn_csv": (250, 8, ONE_TWO, None),
    "separate_events_csv": (125, 3, LEFT_RIGHT, None),
    "bids_events_tsv": (128, 3, LEFT_RIGHT, None),
    "analog_trigger_bdf": (125, 3, {"T1": 20, "T2": 20}, None),
    "eeglab_epochs_extra_events": (128, 3, LEFT_RIGHT, (-1, 4)),
    "edf_latin1_annotation": (128, 3, {"début": 1, **LEFT_RIGHT}, None),
    "bci2000_dat": (160, 3, ONE_TWO, None),
    "xdf_two_eeg_streams": (125, 3, LEFT_RIGHT, None),
    "bbci_mat": (100, 3, LEFT_RIGHT, None),
    "bnci_mat": (250, 3, LEFT_RIGHT, None),
    "fieldtrip_mat": (128, 3, ONE_TWO, (-1, 4)),
    "npy_and_labels": (128, 3, {"0": 20, "1": 20}, (0, 4)),
    "time_vector_mat": (128, 3, ONE_TWO, (-2, 4)),
    "train_and_test_mat": (128, 3, ONE_TWO, (0, 4)),
}
NOT_IN_THE_FILE = {
    "bursty_clock_pair_csv": {"rate": 250},
    "npy_and_labels": {"rate": 128},
    "xdf_two_eeg_streams": {"signal": "obci_eeg1"},
}
REAL_FILES = {
    "lab-files/eeg1_1.dat": (160, 64, {"1": 8, "2": 7}),
    "lab-files/ft_epoched_v7.mat": (1000, 126, {}),
    "lab-files/ft_epoched_v73.mat": (1000, 126, {}),
    "lab-files/openbci_v6.txt": (250, 8, {}),
    "lab-files/openvibe.csv": (8, 5, {}),
    "lab-files/sp1s_aa_test.txt": (100, 28, {}),
    "lab-files/test_epochs_onefile.set": (50, 2, {"S255": 2, "S  8": 1, "S  9": 1}),
    "lab-files/tiny_bids/sub-01/ses-eeg/eeg/sub-01_ses-eeg_task-rest_eeg.vhdr": (
        *(5000, 63),  # and one that is marked as bad
        {"show_stimulus": 1, "start_experiment": 1},
    ),
    "formats/OpenBCI_data.xdf": (250, 8, dict.fromkeys("123456", 8)),
    "formats/muse_p300_data_2017-02-04-15_45_13.csv": (256, 4, {"1": 165, "2": 32}),
    "formats/openbci_S002R04_raw.fif": (250, 2, {"1": 12, "2": 12, "4": 24}),
    "formats/test_bdf_stim_channel.bdf": (500, 3, {"1": 7, "2": 1, "4": 1}),
    "formats/test_raw.set": (128, 32, {"rt": 74, "square": 80}),
}


@pytest.fixture(autouse=True)
def quiet_mne():
    with mne.use_log_level("error"):
        yield


@pytest.fixture(scope="module")
def cases(shared_data):
    path = shared_data.parent / "cases" / "recordings.py"
    if not path.is_file():
        pytest.skip("needs the writers in ../shared/cases")
    spec = importlib.util.spec_from_file_location("cases", path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module.CASES


@pytest.mark.parametrize("layout", WRITERS)
def test_signal_unit_timing_and_classes_survive(tmp_path, monkeypatch, layout):
    monkeypatch.setattr(files, "BLOCK", 2**16)  # so that text is read in several blocks
    lab = simulated()
    session = WRITERS[layout](lab, tmp_path).load(lab.seconds)
    assert (session.rate, *session.labels) == (lab.rate, *lab.labels)
    np.testing.assert_allclose(session.epochs(), lab.trials(), rtol=0, atol=1e-9)


@pytest.mark.parametrize("case", CASES)
def test_each_described_case_gives_its_right_reading(cases, tmp_path, case):
    options = FileOptions(**NOT_IN_THE_FILE.get(case, {}))
    pairs, _ = pair_files([*np.atleast_1d(cases[case](tmp_path))], options)
    found = [r for path in pairs for r in read_recordings(path, options, events=pairs[path])]
    assert len(found) == 1 + (case in ("bursty_clock_pair_csv", "train_and_test_mat"))
    for recording in found:
        eeg = [pick for pick, kind in enumerate(recording.kinds) if kind == "eeg"]
        reading = recording.rate, len(eeg), count_markers(recording.markers), recording.epoch
        assert reading == CASES[case]
        # 5 µV of noise and a rhythm of 12 µV, which is weaker for a part of the time
        assert 7 < recording.microvolts(eeg)[0].std(axis=1).mean() < 10.5


def test_the_row_index_of_a_wide_table_is_no_condition(cases, tmp_path):
    assert {*cases} == {*CASES, "stats_wide_with_index_csv"}
    anova = analyse_file(cases["stats_wide_with_index_csv"](tmp_path), ["method"]).anova
    assert (anova["F"][0], anova["df1"][0]) == (pytest.approx(12.55, abs=0.005), 2)


@pytest.mark.parametrize("name", REAL_FILES)
def test_each_real_file_gives_its_right_reading(shared_data, name):
    recording = read_recording(shared_data / name)
    reading = recording.rate, recording.kinds.count("eeg"), count_markers(recording.markers)
    assert reading == REAL_FILES[name]
    assert ("file of labels" in recording.lacks) == ("ft_" in name or "sp1s" in name)


def test_real_files_agree_with_another_form_of_them(shared_data):
    def signal(recording):
        return recording.microvolts(range(len(recording.channels)))[0]

    lab, berlin = shared_data / "lab-files", shared_data / "berlin2003"
    old, new = (signal(read_recording(lab / f"ft_epoched_{v}.mat")) for v in ("v7", "v73"))
    np.testing.assert_array_equal(old, new)

    epochs = mne.read_epochs_eeglab(path := lab / "test_epochs_onefile.set")
    np.testing.assert_allclose(signal(read_recording(path)), 1e6 * np.hstack(epochs.get_data()))

    labels = berlin / "labels_data_set_iv.txt"
    text = read_recording(lab / "sp1s_aa_test.txt", events=labels)
    stored = loadmat(berlin / "sp1s_aa.mat", simplify_cells=True)
    np.testing.assert_allclose(signal(text), np.hstack(stored["x_test"].T), rtol=0, atol=1e-9)
    assert text.channels == tuple(stored["clab"]) and text.epoch == (-0.63, -0.13)
    assert [marker.name for marker in text.markers] == labels.read_text().split()


def test_the_training_text_of_competition_iv_has_its_class_in_front(tmp_path):
    trials = np.random.default_rng(0).normal(0, 9, (6, 28, 50)).round(1)
    np.savetxt(tmp_path / "a.txt", np.c_[[0, 1, 1, 0, 1, 0], trials.reshape(6, -1)])
    session = Saved([tmp_path / "a.txt"], ("0", "1")).load(0, trial=None)
    assert (session.rate, session.first_time, *session.labels) == (100, -0.63, 0, 1, 1, 0, 1, 0)
    np.testing.assert_array_equal(session.epochs(), trials)


def test_one_real_recording_has_the_same_scores_in_every_layout(cli, shared_data, tmp_path):
    """An adaptive filter runs on between the trials of a continuous file, and cannot between
    stored trials. So UAR is compared within each of the two kinds, and Yule-Walker across them."""
    raw = mne.io.read_raw(shared_data / "physionet78/S007/S007R04.edf")
    events = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})[0][:14]
    lab = Lab(np.round(1e6 * raw.get_data()), 160, events[:, 0], events[:, 2] - 1, seconds=3)
    scores = {True: {}, False: {}}
    for name, write in WRITERS.items():
        (folder := tmp_path / name).mkdir()
        data = write(lab, folder).data(lab.seconds)
        keys = [f"classes.{side} = '{marker}'" for side, marker in data.pop("classes").items()]
        keys += [f"{key} = {json.dumps(value)}" for key, value in data.items()]
        study = write_study(tmp_path, SCORED + "\n".join(keys), name)
        for command in ("optimize", "evaluate"):
            cli(command, study, "--jobs", 1)
        table = pd.read_csv(f"results/{name}/scores.csv", index_col="method")
        is_stored = any(word in name for word in ("epochs", "fieldtrip", "times", "labels"))
        scores[is_stored][name] = table.loc[["UAR", "AR"], ["accuracy", "kappa"]].to_numpy()
    stored, continuous = scores[True]["epochs_csv"], scores[False]["plain_csv"]
    assert [name for name, found in scores[True].items() if (found != stored).any()] == []
    assert [name for name, found in scores[False].items() if (found != continuous).any()] == []
    assert (stored[1] == continuous[1]).all() and 0 < continuous[0, 0] <= 1

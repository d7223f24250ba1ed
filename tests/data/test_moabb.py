"""MOABB's imagery sets, from simulated files and runs in their shapes."""

import io
import json
import logging
import os
import pickle
import shutil
import zipfile
from pathlib import Path

import mne
import numpy as np
import pytest
from moabb import datasets
from scipy.io import savemat

from bcibench import InputError
from bcibench.data import check_pair, open_source
from bcibench.data.files_spec import FilesData
from bcibench.data.sources.moabb import access
from bcibench.data.sources.moabb.catalogue import IMAGERY_SETS
from bcibench.data.spec import MoabbData
from bcibench.preprocessing.filters import BandPass
from bcibench.study import load_study
from tests.data import moabb_files
from tests.data.moabb_files import HANDS, STITCHED, noise
from tests.studies import write_study

pytestmark = pytest.mark.usefixtures("cache")

MIXED = np.array([0, 1, 1, 0, 1, 0, 0, 1, 0, 1, 1, 0])


def opened(dataset, folder=None, **keys):
    return open_source(MoabbData(dataset=dataset, **keys), data_dir=folder, study_dir=Path())


@pytest.fixture
def stored(monkeypatch, cache):
    """Return the path at which a data set's loader will look for any subject's file."""

    def place(name):
        (folder := cache / f"MNE-{name.lower()}-data").mkdir()
        path = folder / "subject.mat"
        found = {"Beetl2021_B": [str(folder)], "Wang2026": [str(path)]}.get(name, str(path))
        monkeypatch.setattr(getattr(datasets, name), "data_path", lambda *_, **__: found)
        return path

    return place


@pytest.fixture
def loader(monkeypatch):
    """Replace a data set's loader. Return the list of the data set objects that it is called on."""

    def install(name, load):
        calls = []

        def counted(dataset, subject):
            calls.append(dataset)
            return load(dataset, subject)

        monkeypatch.setattr(getattr(datasets, name), "_get_single_subject_data", counted)
        return calls

    return install


def run_of(classes, seed=0, channels=("C3", "C4")):
    """A run at 100 Hz, with a marker at 3, 13, ... seconds."""
    signal = noise(len(channels), 1000 * len(MIXED) + 300, seed=seed) * 1e-6
    raw = mne.io.RawArray(signal, mne.create_info(list(channels), 100, "eeg"), verbose="error")
    onsets = 3 + 10 * np.arange(len(MIXED))
    return raw.set_annotations(mne.Annotations(onsets, 0, np.array(classes)[MIXED]))


def trials_in(session, trials, first):
    """Return which stored trial each of the session's is, apart from its mean."""
    ours, theirs = session.epochs()[:, 0], trials[:, first : first + session.n_times]
    errors = np.abs(np.diff(ours)[:, None] - np.diff(theirs)).max(axis=2)
    assert errors.min(axis=1).max() < 1e-6
    return errors.argmin(axis=1)


def test_the_catalogue_has_all_of_moabbs_imagery_sets(no_requests):
    made = {cls.__name__: cls() for cls in datasets.utils.dataset_list}
    theirs = {name for name, dataset in made.items() if dataset.paradigm == "imagery"}
    assert set(IMAGERY_SETS) == theirs - {"FakeDataset"}
    for name, traits in IMAGERY_SETS.items():
        if traits.refusal:
            continue
        source = opened(name.lower())
        assert name in source.description and set(traits.odd_subjects) <= set(source.subjects())
        if not traits.sessions_vary:
            n_sessions = source.n_sessions(source.subjects()[0]) + len(traits.other_sessions)
            assert n_sessions == made[name].n_sessions, name


@pytest.mark.parametrize("name", STITCHED)
def test_each_stitched_trial_is_a_run_of_its_own(stored, monkeypatch, no_requests, name):
    monkeypatch.setattr("moabb.datasets.hefmi_ich2025._MANIFEST", None)
    layout, labels = STITCHED[name], MIXED[:6]
    trials = noise(len(labels), layout.n_channels, layout.n_samples)
    layout.write(stored(name), trials, labels)
    source = opened(name, classes=layout.classes, channels=["C3"])
    session = source.load(source.subjects()[0], 0)

    found = trials_in(session, trials[:, layout.c3], layout.cue)
    assert sorted(found) == list(range(len(labels)))  # each once, and no overlapping copy
    assert session.labels.tolist() == labels[found].tolist()
    assert len(set(session.run_ends)) == len(labels)
    assert np.isnan(session.signal).sum() == len(labels) - 1 and (session.signal != 0).all()


def test_no_filter_carries_one_stitched_trial_into_the_next(stored):
    path, trials = stored("Kaneshiro2015"), noise(12, 124, 32)

    def filtered():
        moabb_files.kaneshiro(path, trials, MIXED)
        session = opened("Kaneshiro2015", classes=["human_body", "human_face"]).load("1", 0)
        return BandPass(band=(4, 20)).apply(session).epochs()

    before = filtered()
    trials[5] *= 3
    changed = np.flatnonzero((filtered() != before).any(axis=(1, 2)))
    assert len(changed) == 1 and np.isfinite(before).all()


def test_trials_stacked_by_class_are_shuffled_and_halved_with_both_classes(stored):
    layout, labels = STITCHED["Wairagkar2018"], np.repeat([0, 1], 8)
    layout.write(stored("Wairagkar2018"), noise(16, 19, layout.n_samples), labels)
    halves = opened("Wairagkar2018", classes=layout.classes, channels=["C3"]).load_all("1")
    check_pair(*halves)
    assert np.count_nonzero(np.diff([*halves[0].labels, *halves[1].labels])) > 4
    assert all(set(half.labels) == {0, 1} for half in halves)
    assert any("grouped by class" in note for note in halves[0].notes)


def test_a_flagged_stitched_trial_goes_alone(stored):
    trials = noise(12, 6, 4096)
    moabb_files.pressel(stored("Pressel2016"), trials, MIXED, flagged=[4])
    session = opened("Pressel2016", classes=["vowel_a", "vowel_e"]).load("1", 0)
    assert trials_in(session, trials[:, 0], 0).tolist() == [n for n in range(12) if n != 4]


@pytest.mark.parametrize(("n_samples", "n_missing"), [(1580, 20), (1200, None)])
def test_stitched_trials_that_are_too_short_are_not_filled_up(stored, n_samples, n_missing):
    moabb_files.weibo(stored("Weibo2014"), noise(6, 64, n_samples), MIXED[:6])
    source = opened("Weibo2014", classes=HANDS, channels=["C3"], trial=(0, 5))
    if n_missing is None:
        with pytest.raises(InputError, match="seams cannot be found"):
            source.load("1", 0)
    else:
        assert np.isnan(source.load("1", 0).epochs()).sum(axis=(1, 2)).tolist() == [n_missing] * 6


def test_stieger_reads_one_session_of_trials_that_differ_in_length(cache, monkeypatch, no_requests):
    asked = []

    def listing(article, version=None):
        asked.append(article)
        names = [f"S{s}_Session_{n}.mat" for s in (1, 11) for n in (10, 1, 2)]
        return [{"name": name, "id": n, "supplied_md5": ""} for n, name in enumerate(names)]

    monkeypatch.setattr("moabb.datasets.download.fs_get_file_list", listing)
    trials, lengths = noise(12, 3, 1100), np.array([6, 3, 1, 4.5, 3, 6, 2, 5, 3, 4, 6, 3.0])
    (folder := cache / "MNE-Stieger2021-data").mkdir()
    moabb_files.stieger(folder / "S1_Session_10.mat", trials, MIXED, lengths)
    source = opened("Stieger2021", classes=["right_hand", "left_hand"], trial=(-2, 5))
    assert source.n_sessions("1") == 3
    session = source.load("1", 2)
    assert trials_in(session, trials[:, 0], 0).tolist() == np.flatnonzero(lengths >= 3).tolist()
    assert len(set(session.run_ends)) == 10 and len(asked) == 1


@pytest.mark.parametrize(
    ("dataset", "keys", "reason"),
    [
        ("BNCI2022_001", {}, "only one kind of event"),
        ("BNCI2025_002", {}, "first of its three classes"),
        ("BNCI2014_009", {}, "p300 data set"),
        ("Weibo2014", {"trial": (0, 5.5)}, "only from -3 to 5 s"),
        ("Pressel2016", {"trial": (-0.5, 3)}, "only from 0 to 4 s"),
        ("Lee2019_MI", {"sessions": ["0"]}, "Unknown session"),
        ("Cho2017", {"classes": ["left_hand", "feet"]}, "Unknown class 'feet'"),
        ("Shin2017A", {}, "accepts its licence"),
        ("Wu2020", {}, "pip install curryreader"),
        ("Tavakolan2017", {}, "pip install BCI2kReader"),
        ("Rozado2015", {}, "RAR archives"),
        ("Nieto2022", {"channels": ["C3"], "nearest_channels": True}, "BioSemi"),
        ("Zhou2020", {"channels": ["C3"], "nearest_channels": True}, "subjects 1, 2, .* numbers"),
    ],
)
@pytest.mark.parametrize("provider", ["upstream", "nemar"])
def test_refusals_come_before_a_download(monkeypatch, no_requests, dataset, keys, reason, provider):
    monkeypatch.setenv("MOABB_DOWNLOAD_PROVIDER", provider)
    monkeypatch.setattr(access, "find_spec", lambda name: None)
    monkeypatch.setattr(access.shutil, "which", lambda name: None)
    with pytest.raises(InputError, match=reason):
        opened(dataset, **keys).load("1", 0)


def test_subjects_that_differ_are_not_pooled(no_requests):
    with pytest.raises(InputError, match="41 numbered channels"):
        opened("Zhou2020").check_alike(["12", "13"])
    opened("BNCI2020_001", channels=["C3", "C4"]).check_alike(["15", "16"])
    with pytest.raises(InputError, match=r"Subjects 88, 92, 100 .* 128 Hz"):
        (source := opened("PhysionetMI")).check_alike(source.subjects())
    source.check_alike(["88", "92"])
    spec = load_study("quick", "physionet").file.data
    (source := open_source(spec, data_dir=None, study_dir=Path())).check_alike(source.subjects())
    assert len(source.subjects()) == 106


@pytest.mark.parametrize(
    ("name", "session", "classes", "window"),
    [
        ("BNCI2020_001", "0", ("palmar_grasp", "lateral_grasp"), (-2, 3)),
        ("Yang2025", "0", HANDS, (1.5, 5.5)),
        ("Nieto2022", "1", ("inner/up", "inner/down"), (1, 3.5)),
    ],
)
def test_time_0_is_the_marker_where_the_interval_is_not_from_the_cue(
    loader, name, session, classes, window
):
    loader(name, lambda *_: {session: {"0": run_of(classes)}})
    stretches = run_of(classes).get_data()[0, :-300].reshape(-1, 1000) * 1e6
    for trial, (start, stop) in ((None, window), ((0, 1), (0, 1))):
        loaded = opened(name, classes=classes, trial=trial).load("1", 0)
        assert (loaded.first_time, loaded.n_times) == (start, 100 * (stop - start))
        assert trials_in(loaded, stretches, round(300 + 100 * start)).tolist() == list(range(12))


def test_bnci2015_004_has_its_real_classes_from_its_cue(cache):
    signal, codes = noise(30, 1100 * 10), np.array([4, 1, 5, 2, 3, 3, 5, 1, 4, 2])
    run = signal, np.arange(10) * 1100 + 1, codes
    path = cache / "MNE-bnci-data/~bci/database/004-2015/A.mat"
    moabb_files.bnci(path, [run, run], rate=100)
    session = opened("BNCI2015_004", classes=["right_hand", "feet"]).load("1", 0)
    found = trials_in(session, signal[0].reshape(10, -1), 301)
    assert session.n_times == 700 and codes[found].tolist() == (session.labels + 4).tolist()


def test_forenzo_calls_target_1_right_and_its_eye_channels_eog(cache):
    (folder := cache / "MNE-forenzo2023-data/Subject01/publicData").mkdir(parents=True)
    run = {"data": noise(3, 6100), "fs": 100, "labels": moabb_files.cells(["C3", "C4", "HEO"])}
    run |= {"targets": MIXED + 1, "event": {"latency": 50 + 500 * np.arange(12)}}
    savemat(folder / "Subject01_Session01_LR_MI_R01.mat", {"eeg": run})
    session = opened("Forenzo2023").load("1", 0)
    names = [session.classes[label] for label in session.labels]
    assert names == [("right_hand", "left_hand")[target] for target in MIXED]
    assert session.channels == ("C3", "C4")


def test_ofners_executed_movements_are_no_second_session(loader):
    classes = ["right_hand_close", "right_hand_open"]

    def load(dataset, subject):
        wanted = {"1imagination": dataset.imagined, "0execution": dataset.executed}
        return {name: {"0": run_of(classes, int(name[0]))} for name in wanted if wanted[name]}

    calls = loader("Ofner2017", load)
    source = opened("Ofner2017", classes=classes)
    assert source.n_sessions("1") == 1 and "imagination" in source.load("1", 0).runs[0][0]
    assert [dataset.executed for dataset in calls] == [False]
    both = opened("Ofner2017", classes=classes, sessions=["0execution", "1imagination"])
    assert any("another task" in note for note in both.load("1", 1).notes)


def test_only_true_artifacts_and_all_boundaries_count(loader):
    classes = ["avanzar", "derecha"]
    raw = run_of(classes)
    raw.annotations.append([3.5, 50], 0, ["BAD_OVTK_StimulationId_Beep", "boundary"])
    loader("AguileraRodriguez2025", lambda *_: {"1": {"0": raw}})
    session = opened("AguileraRodriguez2025", classes=classes).load("1", 0)
    assert session.n_trials == 12 and len(set(session.run_ends)) == 2


def test_a_subject_is_parsed_once_for_all_its_sessions(loader):
    def load(dataset, subject):
        return {str(n): {"0": run_of(HANDS, 100 * subject + n)} for n in (10, 0, 2)}

    calls = loader("Kumar2024", load)
    source = opened("Kumar2024")
    assert source.n_sessions("1") == 3
    loaded = [pickle.loads(pickle.dumps(source)).load("1", number) for number in range(3)]
    assert [session.runs[0][0].split()[3] for session in loaded] == ["0,", "2,", "10,"]
    assert len(calls) == 1
    assert source.load("2", 0).checksum != loaded[0].checksum


def test_what_a_loader_skips_is_said(loader):
    def load(dataset, subject):
        logging.getLogger("moabb.datasets.chang2025").warning("Failed to load %s", "day2.set")
        return {"0": {"0": run_of(HANDS)}} if subject == 1 else {}

    loader("Chang2025", load)
    source = opened("Chang2025", classes=HANDS)
    assert any("skipped" in note and "day2.set" in note for note in source.load("1", 0).notes)
    with pytest.raises(InputError, match=r"no recording of subject 2 .*day2.set"):
        source.n_sessions("2")


def test_a_second_session_that_nobody_expects_is_refused(loader):
    loader("Liu2024", lambda *_: {"0": {"0": run_of(HANDS)}, "1": {"0": run_of(HANDS, 1)}})
    with pytest.raises(InputError, match="lists 2 sessions"):
        opened("Liu2024").load("1", 0)


@pytest.fixture
def alex(server, monkeypatch, tmp_path):
    """AlexMI's first subject, on the loopback server."""
    run_of(["right_hand", "feet"]).save(path := tmp_path / "subject1.raw.fif", verbose="error")
    server.files[path.name] = path.read_bytes()
    monkeypatch.setattr("moabb.datasets.alex_mi.ALEX_URL", f"{server.address}/")
    return server


def test_moabb_never_keeps_an_error_page(alex, cache):
    alex.faults = ["page"] * 4 + ["cut"]
    with pytest.raises(InputError, match=r"subject1.raw.fif: .*web page"):
        opened("AlexMI").load("1", 0)
    assert [path for path in cache.rglob("*") if path.is_file() and path.stat().st_size] == []
    assert opened("AlexMI").load("1", 0).n_trials == 12


def test_data_beats_the_saved_paths_and_no_setting_changes(alex, cache, tmp_path):
    saved, named = tmp_path / "saved", tmp_path / "named"
    for folder in (saved, named, cache / ".mne"):
        folder.mkdir()
    settings = json.dumps({"MNE_DATASETS_ALEXEEG_PATH": str(saved)})
    (config := cache / ".mne" / "mne-python.json").write_text(settings)
    before = dict(os.environ)
    opened("AlexMI", named).load("1", 0)
    assert list(named.rglob("*.fif")) and not list(saved.iterdir())
    opened("AlexMI").load("1", 0)
    assert list(saved.rglob("*.fif"))
    assert config.read_text() == settings and dict(os.environ) == before


@pytest.mark.parametrize("provider", [None, "auto"])
def test_a_saved_provider_is_asked_only_for_what_is_missing(alex, cache, monkeypatch, provider):
    asked = []
    monkeypatch.setattr(datasets.AlexMI, "sourcedata_path", lambda *_, **keys: asked.append(keys))
    (cache / ".mne").mkdir()
    settings = {"MOABB_DOWNLOAD_PROVIDER": provider} if provider else {}
    (cache / ".mne" / "mne-python.json").write_text(json.dumps(settings))
    opened("AlexMI").load("1", 0)
    assert bool(asked) == bool(provider)
    asked.clear()
    opened("AlexMI").load("1", 0)
    assert asked == [] and len(alex.requests) == 1


def test_a_licence_is_accepted_only_by_the_user(cli, server, monkeypatch, tmp_path):
    names = moabb_files.cells([*mne.channels.make_standard_montage("biosemi32").ch_names])
    signals = [{"x": noise(8500, 32, seed=n), "clab": names} for n in range(6)]
    marks = {"time": 1001 + 10_000 * np.arange(4), "event": {"desc": [16, 32, 32, 16]}}
    (folder := tmp_path / "packed" / "subject 01" / "with occular artifact").mkdir(parents=True)
    savemat(folder / "cnt.mat", {"cnt": moabb_files.cells(signals)})
    savemat(folder / "mrk.mat", {"mrk": moabb_files.cells([marks] * 6)})
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as packed:
        for path in folder.iterdir():
            packed.write(path, path.relative_to(tmp_path / "packed"))
    server.files["EEG_01-05.zip"] = archive.getvalue()
    monkeypatch.setattr("moabb.datasets.bbci_eeg_fnirs.SHIN_URL", server.address)

    command = ["download", "chowdhury2018", "--dataset", "Shin2017A", "--subjects", 1]
    assert "--accept-licence" in cli(*command, code=2).err and server.requests == []
    assert cli(*command, "--accept-licence").out.count("200 Hz") == 3
    assert opened("Shin2017A").load("1", 2).n_trials == 4 and len(server.requests) == 1


def test_download_gets_only_the_sessions_of_the_protocol(cli, loader, tmp_path):
    def load(dataset, subject):
        return {str(number): {"0": run_of(HANDS, number)} for number in dataset.sessions}

    calls = loader("Lee2019_MI", load)
    opened("Lee2019_MI").load("1", 1)
    assert [list(dataset.sessions) for dataset in calls] == [[2]]

    loader("Kumar2024", lambda *_: {str(n): {"0": run_of(HANDS, n)} for n in range(4)})
    study = write_study(tmp_path, 'extends = "chowdhury2018"\n[protocol]\ntrain = [1]\ntest = [3]')
    printed = cli("download", study, "--dataset", "Kumar2024", "--subjects", 1).out
    assert [line.split()[1] for line in printed.splitlines() if "Hz" in line] == ["1", "3"]


def test_2b_has_five_sessions_and_stands_in_for_brunners_pairs(cache, no_requests):
    signals = [noise(6, 2000 * 12, seed=number) for number in range(5)]
    runs = [(signal, np.arange(12) * 2000 + 5, MIXED + 1) for signal in signals]
    for letter, part in (("T", runs[:3]), ("E", runs[3:])):
        moabb_files.bnci(cache / f"MNE-bnci-data/~bci/database/004-2014/B01{letter}.mat", part)
    spec = load_study("brunner2011", "bci-iv-2b").file.data
    sessions = open_source(spec, data_dir=None, study_dir=Path()).load_all("1")
    for session, signal in zip(sessions, signals, strict=True):
        assert session.channels == ("C3", "Cz", "C4", "EOG1", "EOG2", "EOG3")
        assert (session.first_time, session.n_times) == (0, 1125)
        assert trials_in(session, signal[0].reshape(12, -1), 755).tolist() == list(range(12))
        assert session.labels.tolist() == MIXED.tolist()
        assert "C3 for CP3-FC3, Cz for CPz-FCz, C4 for CP4-FC4" in session.notes[0]


def test_physionet_needs_only_the_runs_of_the_two_fists(shared_data, tmp_path, no_requests):
    ignore = shutil.ignore_patterns("*R06.edf", "*R10.edf", "*R14.edf")
    folder = shutil.copytree(shared_data / "mne_data", tmp_path / "copy", ignore=ignore)
    spec = load_study("brunner2011", "physionet").file.data
    session = open_source(spec, data_dir=folder, study_dir=Path()).load("42", 0)
    assert session.channels == ("CP3-FC3", "CPz-FCz", "CP4-FC4") and session.notes == ()

    files = FilesData(
        sessions=[[path.name for path in sorted(folder.rglob("*.edf"))]],
        classes={"left_hand": "T1", "right_hand": "T2"},
        trial=spec.trial,
        channels=spec.channels,
    )
    beside = next(folder.rglob("*.edf")).parent
    direct = open_source(files, data_dir=beside, study_dir=Path()).load("1", 0)
    assert session.n_trials == 45 and session.labels.tolist() == direct.labels.tolist()
    np.testing.assert_allclose(session.epochs(), direct.epochs(), atol=1e-9)


def test_the_upper_limb_competition_has_three_sessions_of_stitched_trials(tmp_path, monkeypatch):
    trials, labels, path = noise(6, 2, 2501), np.array([0, 2, 1, 1, 0, 2]), tmp_path / "a.mat"
    epochs = {"x": trials.T, "y": np.eye(3)[labels].T, "clab": moabb_files.cells(["C3", "C4"])}
    savemat(path, {"epo": epochs})
    module = "moabb.datasets.bcicomp2020_upper_limb"
    monkeypatch.setattr(f"{module}._TEST_LABELS_DAY3", {1: labels})
    monkeypatch.setattr(f"{module}.dl.data_dl", lambda *_, **__: path)
    session = opened("BCIComp2020UpperLimb").load("1", 2)
    assert trials_in(session, trials[:, 0], 1500).tolist() == list(range(6))
    assert session.labels.tolist() == labels.tolist() and len(set(session.run_ends)) == 6

"""A study on another data set."""

from pathlib import Path

import pytest

from bcibench import InputError
from bcibench.base.digest import digest
from bcibench.data import open_source
from bcibench.data.sources.moabb.catalogue import IMAGERY_SETS
from bcibench.study import built_in_studies, load_study
from bcibench.study.datasets import built_in_datasets
from bcibench.study.identity import settings_of
from tests.studies import ROOT, write_study

PAIRS = (("CP3", "FC3"), ("CPz", "FCz"), ("CP4", "FC4"))
RELEASED = {
    "baselines": "9eea3c8241b9b66d386e898757cd9d4f",
    "baselines-berlin2003": "07e94a177ef1965541a2f9edf8ce3c97",
    "brunner2011": "56a5fceb169366da01ba76eca94cea57",
    "brunner2011-followups": "1655a5d999ac06b7add940958dc7016f",
    "brunner2011-followups-eegmmidb": "20114ef5ba5d17c5015cbc00438655d5",
    "burke2005": "ca7329901be34c973c68765e35ff0b26",
    "chowdhury2018": "b4778385ee98ecf78f6dbf6b5eef6db6",
    "chowdhury2018-eegmmidb": "cea0e2e95592fffde92c65c72c30d150",
    "chowdhury2018-physionet": "a74eaf65343dd52ffa18c018459ab50d",
    "dornhege2003": "fb58ed70719a8c254f702d06bbfec68f",
    "eegmmidb": "b716da75954a198c5c379dc843527d5a",
    "graz2003": "29d839953a11de5d90ffea3260d667ce",
    "hu2013": "585ca773738078405e0f7fcf48e593c5",
}
"""A hash of the settings that the released result folders hold for each study."""

WINDOWS = """
data = { source = "simulated", channels = ["C3", "C4"], highpass = 1, eog = ["EOG1"] }
[methods.AR]
window = [2.5, 4.5]
[methods.JR]
grid.window = [[2, 4], [3.1, 5]]
[methods.logBP]
span = [0, 0.5]
"""
LAB = '[data]\nsessions = [["a.edf"], ["b.edf"], ["c.edf"]]\nclasses = { left = 1, right = 2 }\n'


def sides(study):
    return study.file.protocol.train, study.file.protocol.test


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_study_keeps_its_settings(name):
    file = load_study(name).file
    settings = [
        [settings_of(file, method), settings_of(file, method, search_only=True)]
        for method in file.methods
    ]
    assert digest(settings) == RELEASED[name]


def test_the_studies_that_name_a_data_set_keep_their_subjects_and_folder():
    study = load_study("chowdhury2018-physionet")
    assert study.file.data.subjects == ("42",) and not study.file.published.same_data
    assert load_study("eegmmidb").data_directory == Path.cwd()


@pytest.mark.parametrize("dataset", [*built_in_datasets(), "Cho2017"])
def test_every_study_moves_to_every_data_set(dataset):
    for name in built_in_studies():
        before, after = load_study(name), load_study(name, dataset)
        assert after.name == f"{name}-{dataset}" and after.file.methods == before.file.methods
        assert after.file.data.channels == before.file.data.channels
        is_unchanged = after.file.data == before.file.data
        assert after.file.published.same_data == (before.file.published.same_data and is_unchanged)


def test_a_study_on_its_own_competition_is_unchanged():
    assert load_study("brunner2011", "bci-iv-2a").file.data == load_study("brunner2011").file.data


@pytest.mark.parametrize("dataset", ["bci-iv-2b", "bnci2014-004"])
def test_2b_brings_its_protocol(dataset):
    study = load_study("brunner2011", dataset)
    assert study.name in ("brunner2011-bci-iv-2b", "brunner2011-BNCI2014_004")
    assert sides(study) == ((1, 2, 3), (4, 5)) and study.file.protocol.folds.trials == 8
    assert study.file.data.channels == PAIRS and study.file.data.nearest_channels


def test_a_data_sets_protocol_leaves_with_it_and_the_studys_stays(tmp_path):
    on_2b = write_study(tmp_path, 'extends = "quick"\ndataset = "bci-iv-2b"', "on_2b")
    assert sides(load_study(on_2b)) == ((1, 2, 3), (4, 5))
    assert sides(load_study(on_2b, "physionet")) == (None, None)
    child = write_study(tmp_path, 'extends = "on_2b.toml"\ndata.source = "simulated"')
    assert sides(load_study(child)) == (None, None)
    stated = write_study(tmp_path, 'extends = "quick"\nprotocol = { train = [1], test = [2] }')
    assert sides(load_study(stated, "Stieger2021")) == ((1,), (2,))
    assert sides(load_study(stated, "bci-iv-2b")) == ((1, 2, 3), (4, 5))


@pytest.mark.parametrize(("dataset", "cue"), [("physionet", 0), ("graz2003", 3), ("bci-iv-2a", 2)])
def test_windows_keep_their_distance_from_the_cue(tmp_path, dataset, cue):
    file = load_study(write_study(tmp_path, WINDOWS), dataset).file
    assert file.methods["AR"].window == (cue + 0.5, cue + 2.5)
    assert file.methods["JR"].grid["window"] == [[cue, cue + 2], [cue + 1.1, cue + 3]]
    assert file.methods["logBP"].span == (0, 0.5) and file.data.highpass == 1


def test_a_window_cannot_move_to_a_task_without_a_cue(tmp_path):
    with pytest.raises(InputError, match=r"'AR' has a window .*berlin2003.*span"):
        load_study(write_study(tmp_path, WINDOWS), "berlin2003")


def test_a_file_is_a_data_set_with_paths_from_its_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "lab").mkdir()
    write_study(folder, LAB + "[protocol]\ntrain = [1]\ntest = [3]", "spring")
    study = load_study("brunner2011", "lab/spring.toml")
    assert (study.name, study.data_directory) == ("brunner2011-spring", folder)
    assert sides(study) == ((1,), (3,)) and study.file.data.channels == PAIRS

    whole = write_study(
        folder, f'extends = "quick"\n{LAB}channels = ["Ch1"]\n[protocol]\nsegment = 2'
    )
    file = load_study("brunner2011", whole).file
    assert (file.data.channels, file.data.nearest_channels) == (("Ch1",), False)
    assert file.protocol.segment == 1


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('description = "Nothing"', r"no complete \[data\]"),
        ("train = [1]\n" + LAB, "Unknown key 'train'"),
        (LAB + "[protocol]\ntrian = [1]", "not 'trian'"),
        (LAB + "chanels = []", "quick on .*lab.toml: .*Did you mean 'channels'"),
        ("[data", "not valid TOML"),
    ],
)
def test_a_faulty_data_set_file_is_refused(tmp_path, text, reason):
    with pytest.raises(InputError, match=reason):
        load_study("quick", write_study(tmp_path, text, "lab"))


def test_a_wrong_name_is_refused(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'bci-iv-2b'"):
        load_study("quick", "iv-2b")
    with pytest.raises(InputError, match=r"is a folder.*--data"):
        load_study("quick", tmp_path)
    both = write_study(tmp_path, 'extends = "quick"\ndataset = "Cho2017"\ndata.source = "moabb"')
    with pytest.raises(InputError, match="both a 'dataset' and a source"):
        load_study(both)


def test_keys_beside_a_data_set_change_it_one_by_one(tmp_path):
    text = 'extends = "quick"\ndataset = "physionet"\ndata = { channels = false, trial = [0.5, 3] }'
    data = load_study(write_study(tmp_path, text)).file.data
    assert (data.channels, data.trial, data.dataset) == (None, (0.5, 3), "PhysionetMI")


def test_brunners_pairs_become_the_bipolar_channels_of_set_iii(shared_data):
    moved, released = (
        open_source(study.file.data, data_dir=shared_data / "graz2003", study_dir=Path())
        for study in (load_study("brunner2011", "graz2003"), load_study("graz2003"))
    )
    assert (session := moved.load("1", 0)).checksum == released.load("1", 0).checksum
    assert "C3 for CP3-FC3" in session.notes[0]


def test_list_and_the_docs_name_every_data_set(cli):
    printed, page = cli("list").out, (ROOT / "docs" / "datasets.md").read_text(encoding="utf-8")
    usable = [name for name, traits in IMAGERY_SETS.items() if not traits.refusal]
    assert [name for name in (*built_in_datasets(), *usable) if name not in printed] == []
    assert [name for name in (*built_in_datasets(), *IMAGERY_SETS) if name not in page] == []

"""Data set 2a, from simulated runs in its file formats."""

import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bcibench import InputError
from bcibench.data import open_source
from bcibench.data.sources.moabb.environment import moabb_environment
from bcibench.data.spec import Iv2aData
from tests.data.graz_files import FLAGGED, N_RUNS, PER_RUN, RATE, runs, write_bnci, write_gdf
from tests.studies import free_port, write_study

pytestmark = pytest.mark.usefixtures("cache")

PLACE = "MNE-bnci-data/~bci/database/001-2014"
CP3, FC3 = 13, 1


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bnci")
    for session, letter in enumerate("TE"):
        write_bnci(folder / f"A01{letter}.mat", session)
    return folder


@pytest.fixture
def mirror(server, files):
    server.files = {path.name: path.read_bytes() for path in files.iterdir()}
    return server


def load(session=0, folder=None, **options):
    options = {"channels": [["CP3", "FC3"]], "mirror": f"http://127.0.0.1:{free_port()}"} | options
    return open_source(Iv2aData(**options), data_dir=folder, study_dir=Path()).load("A01", session)


def assert_is_what_was_written(loaded, session):
    trials = [
        (signal[CP3, start : start + 8 * RATE] - signal[FC3, start : start + 8 * RATE], label - 1)
        for signal, starts, labels in runs(session)
        for start, label in zip(np.delete(starts, FLAGGED), np.delete(labels, FLAGGED), strict=True)
    ]
    assert loaded.n_trials == N_RUNS * (PER_RUN - 1)
    assert (loaded.rate, loaded.first_time, loaded.kinds) == (RATE, 0, ("eeg", "eog", "eog", "eog"))
    assert loaded.labels.tolist() == [label for _, label in trials]
    np.testing.assert_allclose(loaded.epochs()[:, 0], [signal for signal, _ in trials], atol=1e-9)
    assert np.isnan(loaded.signal[0]).sum() == N_RUNS - 1


@pytest.mark.parametrize("place", [PLACE, "MNE-bnci-data/database/data-sets/001-2014"])
def test_the_cache_needs_no_network(files, cache, place):
    shutil.copytree(files, cache / place)
    for session in (0, 1):
        assert_is_what_was_written(load(session), session)


def test_a_download_lands_where_moabb_reads_the_same_trials(mirror, cache):
    ours = [load(n, mirror=mirror.address, channels=["C3"], keep_artifacts=True) for n in (0, 1)]
    assert_is_what_was_written(load(), 0)

    with moabb_environment(cache):
        from mne import find_events
        from moabb.datasets import BNCI2014_001

        theirs = BNCI2014_001().get_data([1])[1]
        for loaded, raws in zip(ours, theirs.values(), strict=True):
            cut = [
                (1e6 * raw.get_data("C3")[0, sample : sample + 8 * RATE], code - 1)
                for raw in raws.values()
                for sample, _, code in find_events(raw)
            ]
            assert loaded.labels.tolist() == [label for _, label in cut]
            np.testing.assert_allclose(
                loaded.epochs()[:, 0], [signal for signal, _ in cut], atol=1e-9
            )


@pytest.mark.parametrize("fault", ["truncated", "absent", "no network"])
def test_a_failed_download_names_the_file_and_leaves_nothing(mirror, cache, fault):
    content = mirror.files.pop("A01T.mat")
    if fault == "truncated":
        mirror.files["A01T.mat"] = content[:100_000]
    with pytest.raises(InputError, match=r"127.0.0.1.*A01T.mat.*by hand.*001-2014\.$"):
        load() if fault == "no network" else load(mirror=mirror.address)
    assert not list(cache.rglob("A01*"))


def test_download_fills_the_folder_of_data_after_a_fault(cli, mirror, tmp_path):
    study = f'extends = "quick"\n[data]\nsource = "bci-iv-2a"\nmirror = "{mirror.address}"'
    mirror.faults = ["page", "cut"]
    cli("download", write_study(tmp_path, study), "--subjects", "1", "--data", "new")
    assert {path.name: path.read_bytes() for path in Path("new").iterdir()} == mirror.files


@pytest.mark.parametrize("provider", ["nemar", "auto"])
def test_the_users_provider_is_asked_first(files, mirror, monkeypatch, provider):
    from moabb.datasets.download import NemarDownloadError

    def from_nemar(dataset, subject):
        if subject != 1:
            raise NemarDownloadError
        return shutil.copytree(files, Path(os.environ["MNE_DATA"], "store"))

    monkeypatch.setenv("MOABB_DOWNLOAD_PROVIDER", provider)
    monkeypatch.setattr("moabb.datasets.base.BaseDataset.sourcedata_path", from_nemar)
    monkeypatch.setattr("moabb.datasets.bnci.base.BNCI_URL", f"{mirror.address}/")
    source = open_source(Iv2aData(), data_dir=None, study_dir=Path())
    assert source.load("A01", 0).n_trials == N_RUNS * (PER_RUN - 1) and mirror.requests == []
    with pytest.raises(InputError, match="only provider" if provider == "nemar" else "status 404"):
        source.load("A02", 0)


@pytest.mark.parametrize("session", [0, 1])
def test_gdf_files_with_their_labels_equal_the_bnci_files(tmp_path, files, session):
    write_gdf(tmp_path / f"A01{'TE'[session]}.gdf", session)
    loaded = load(session, tmp_path)
    assert_is_what_was_written(loaded, session)
    np.testing.assert_allclose(loaded.signal, load(session, files).signal, atol=1e-9)


def test_a_missing_label_file_or_signal_is_named(tmp_path):
    write_gdf(tmp_path / "A01E.gdf", 1)
    (tmp_path / "A01E.mat").rename(tmp_path / "A01T.mat")
    with pytest.raises(InputError, match=r"label file A01E.mat"):
        load(1, tmp_path)
    with pytest.raises(InputError, match=r"A01T.mat there holds labels alone"):
        load(0, tmp_path)


def test_the_papers_parameters_are_evaluated_without_a_search(cli, tmp_path, files):
    study = write_study(tmp_path, 'extends = "brunner2011"\nprotocol.permutations = 0')
    options = ["--data", files, "--methods", "UAR,xVAR", "--jobs", 1, "--out", "out"]
    assert "beside the published" in cli("evaluate", study, "--published", *options).out
    scores = pd.read_csv("out/scores.csv").query("evaluation == 'ST'")
    paper = pd.read_csv(Path(__file__).parents[2] / "configs/published/brunner2011_optimum.csv")
    for row in scores.itertuples():
        owner = "A01" if row.optimization == "individual" else "global"
        stated = paper[(paper["subject"] == owner) & (paper["method"] == row.method)].iloc[0]
        assert row.parameters == f"p={stated['p']}, log_uc={stated['log_uc']}"
    assert len(scores) == 4 and not Path("out/grid.csv").exists()

"""Downloads, from a server on loopback. The files are simulated, in the official layouts."""

import hashlib
import io
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from bcibench import InputError
from bcibench.data import download as downloading
from bcibench.data import open_source
from bcibench.data.download import download
from bcibench.data.sources import competition2003
from bcibench.data.spec import Berlin2003Data, Graz2003Data
from tests.studies import free_port, write_study

pytestmark = pytest.mark.usefixtures("cache")

CONTENT = bytes(range(256)) * 1000
FAULTS = {
    "stall": "stopped answering",
    "silent": "stopped answering",
    "cut": "cut off",
    "cut without a length": "incomplete",
    "page": "web page",
    "empty": "empty file",
    "busy": "status 503",
}


def is_whole(path):
    if path.read_bytes() != CONTENT:
        raise InputError("It is not.")


def mat(**variables):
    savemat(file := io.BytesIO(), variables)
    return file.getvalue()


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_retried_then_named_and_leaves_nothing(server, tmp_path, monkeypatch, fault):
    monkeypatch.setattr(downloading, "TIMEOUT", 0.3 if fault in ("stall", "silent") else 30)
    monkeypatch.setattr(downloading, "PAUSES", (0,))
    server.files["a.bin"], server.faults = CONTENT, [fault] * 3
    url, target = f"{server.address}/a.bin", tmp_path / "to" / "a.bin"
    with pytest.raises(InputError, match=rf"{url}: .*{FAULTS[fault]}.*by hand.*to\.$") as caught:
        download(url, target, is_whole)
    assert list(target.parent.iterdir()) == [] and len(server.requests) == 2
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)  # from a worker

    assert download(url, target, is_whole).read_bytes() == CONTENT
    assert list(target.parent.iterdir()) == [target] and len(server.requests) == 4


def test_an_absent_file_is_not_asked_for_again(server, tmp_path):
    with pytest.raises(InputError, match="status 404"):
        download(f"{server.address}/a.bin", tmp_path / "a.bin")
    assert server.requests == ["a.bin"]
    with pytest.raises(InputError, match="no connection"):
        download(f"http://127.0.0.1:{free_port()}/a.bin", tmp_path / "a.bin")


def test_an_interrupted_download_leaves_nothing(server, tmp_path):
    def interrupt(path):
        raise KeyboardInterrupt

    server.files["a.bin"] = CONTENT
    with pytest.raises(KeyboardInterrupt):
        download(f"{server.address}/a.bin", tmp_path / "to" / "a.bin", interrupt)
    assert list((tmp_path / "to").iterdir()) == []


@pytest.fixture
def berlin(server, tmp_path, monkeypatch):
    """A study of data set IV, whose files and hashes are those of the server."""
    rng = np.random.default_rng(0)
    server.files["sp1s_aa.mat"] = mat(
        clab=np.array(["C3", "Cz", "C4"], dtype=object),
        x_train=rng.normal(0, 10, (50, 3, 30)),
        y_train=rng.permutation(30) % 2,
        x_test=rng.normal(0, 10, (50, 3, 20)),
    )
    server.files["labels_data_set_iv.txt"] = "\n".join(map(str, rng.permutation(20) % 2)).encode()
    stated = {
        name: (f"{server.address}/{name}", hashlib.sha256(content).hexdigest())
        for name, content in server.files.items()
    }
    monkeypatch.setattr(competition2003, "BERLIN_FILES", stated)
    return write_study(tmp_path, 'extends = "burke2005"')


def test_download_gets_set_iv_once_and_computes_nothing(cli, berlin, server, cache):
    server.faults = ["cut", "page"]
    printed = cli("download", berlin)
    assert "100%" in printed.err and "Trying again" in printed.err
    rows = [line.split() for line in printed.out.splitlines() if "Hz" in line]
    assert rows == [["1", "1", "100", "Hz", "2", "30"], ["1", "2", "100", "Hz", "2", "20"]]
    stored = {path.name: path.read_bytes() for path in (cache / "MNE-berlin2003-data").iterdir()}
    assert stored == server.files and not Path("results").exists()

    server.requests.clear()
    cli("download", "quick", "--dataset", "berlin2003")
    assert server.requests == []


def test_only_download_fills_the_folder_of_data(cli, berlin, server, tmp_path):
    assert "bcibench download" in cli("inspect", berlin, "--data", tmp_path, code=2).err
    assert server.requests == []
    cli("download", berlin, "--data", "new/folder")
    assert {path.name for path in Path("new/folder").iterdir()} == set(server.files)


def test_a_file_with_another_hash_is_not_kept(cli, berlin, server, cache):
    server.files["sp1s_aa.mat"] = server.files["sp1s_aa.mat"][:-1] + b"\1"
    assert "another file" in cli("download", berlin, code=2).err
    assert [path for path in cache.rglob("*") if path.is_file()] == []


def test_a_mirror_replaces_the_competitions_addresses(berlin, server, monkeypatch):
    dead = f"http://127.0.0.1:{free_port()}"
    stated = {name: (dead, sha256) for name, (_, sha256) in competition2003.BERLIN_FILES.items()}
    monkeypatch.setattr(competition2003, "BERLIN_FILES", stated)
    source = open_source(Berlin2003Data(mirror=server.address), data_dir=None, study_dir=Path())
    assert source.load("1", 1).n_trials == 20


def test_the_hash_of_the_labels_is_that_of_the_official_file(shared_data):
    name = "labels_data_set_iv.txt"
    content = (shared_data / "berlin2003" / name).read_bytes()
    assert hashlib.sha256(content).hexdigest() == competition2003.BERLIN_FILES[name][1]


def test_set_iii_is_read_from_its_zip_file(cli, tmp_path, no_requests):
    def load(place):
        source = open_source(Graz2003Data(), data_dir=place, study_dir=Path())
        return [session.checksum for session in source.load_all("1")]

    message = cli("download", "hu2013", code=2).err
    assert "https://www.bbci.de/competition/ii/" in message and "zip" in message

    rng = np.random.default_rng(0)
    train, test = rng.normal(size=(2, 1152, 3, 12))
    files = {
        "dataset_BCIcomp1.mat": mat(x_train=train, x_test=test, y_train=np.arange(12) % 2 + 1),
        "labels_data_set_iii.mat": mat(y_test=np.arange(12) % 2 + 1),
    }
    (unpacked := tmp_path / "unpacked").mkdir()
    (packed := tmp_path / "packed").mkdir()
    with zipfile.ZipFile(archive := packed / "Data Set III (1).ZIP", "w") as opened:
        for name, content in files.items():
            opened.writestr(f"__MACOSX/graz/._{name}", b"not it")
            opened.writestr(f"graz/{name}", content)
            (unpacked / name).write_bytes(content)
    (packed / "another.zip").write_bytes(b"not a zip file")
    assert load(packed) == load(archive) == load(unpacked)
    assert len(list(packed.iterdir())) == 2

    archive.write_bytes(archive.read_bytes()[:1000])
    with pytest.raises(InputError, match=r"III \(1\).ZIP cannot be read"):
        load(archive)

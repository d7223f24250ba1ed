import gc
import socket
from pathlib import Path

import numpy as np
import pytest

from bcibench import simd
from bcibench.cli import main

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

gc.set_threshold(50_000)  # as the command does


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """No test may reach another machine, whatever a library would do."""
    resolve = socket.getaddrinfo

    def guarded(host, *arguments, **options):
        if host not in ("127.0.0.1", "localhost", None):
            raise socket.gaierror(f"The tests do not connect to {host}.")
        return resolve(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real recordings, which is not part of the repository."""
    if not SHARED_DATA.is_dir():
        pytest.skip("needs the real recordings in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def golden():
    """BioSig's outputs, by the name of their file."""
    return lambda name: np.load(Path(__file__).parent / "golden" / f"golden_{name}.npz")


@pytest.fixture(params=simd.instruction_sets())
def every_instruction_set(request, monkeypatch):
    monkeypatch.setenv("BCIBENCH_KERNEL", request.param)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        assert stop.value.code == code, printed.err
        return printed

    return run

"""A real Dask scheduler and two worker processes, on loopback."""

import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

from bcibench.execution import cluster, store
from tests.studies import SMALL, free_port, tables, units, write_study

pytest.importorskip("distributed", reason="needs the extra `cluster`")

PLUGIN = """
import numpy as np

class Size:
    def trace(self, signal):
        return np.abs(signal).T
"""


@pytest.fixture
def dask(tmp_path_factory):
    """The address and the workers, which run in a folder without the study's files."""
    port, elsewhere = free_port(), tmp_path_factory.mktemp("elsewhere")
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:

        def start(*arguments):
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", "dask", *arguments, *local]
            process = subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", str(port))
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        from distributed import Client

        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers


def test_a_cluster_gives_the_local_tables_or_says_why_not(cli, tmp_path, dask, monkeypatch):
    address, workers = dask
    (tmp_path / "size.py").write_text(PLUGIN)
    changes = {
        "p = [2, 4]": "p = { from = 1, to = 12 }",
        "permutations = 0": 'permutations = 0\nevaluations = ["XV", "ST", "cross-subject"]',
    }
    study = [
        write_study(tmp_path, SMALL + "[methods.Size]", changes=changes),
        "--plugin",
        "size.py",
    ]
    for command in ("optimize", "evaluate"):
        cli(command, *study, "--out", "local", "--jobs", 1)

    write, read, sent = store.write_atomic, Path.read_bytes, []

    def kill_midway(path, data):
        write(path, data)
        if len(units("remote")) == 20:
            workers[0].kill()

    def watch(path):
        sent.extend([path] if path.suffix == ".session" else [])
        return read(path)

    monkeypatch.setattr(store, "write_atomic", kill_midway)
    monkeypatch.setattr(Path, "read_bytes", watch)
    monkeypatch.setattr("bcibench.execution.dispatch.UNIT_SECONDS", 0)
    cli("optimize", *study, "--out", "remote", "--scheduler", address)
    assert workers[0].wait(timeout=10) == (1 if sys.platform == "win32" else -9)
    assert len(sent) == len(set(sent)) == 3

    from distributed import Future

    fetch, lost = Future.result, []

    def lose_the_first(future, timeout):
        """As when a worker dies between finishing a unit and handing its result over."""
        if not lost:
            lost.append(future)
            raise TimeoutError
        return fetch(future, timeout)

    monkeypatch.setattr(Future, "result", lose_the_first)
    cli("evaluate", *study, "--out", "remote", "--scheduler", address)
    assert lost
    assert tables("remote") == tables("local")

    with monkeypatch.context() as patch:
        patch.setitem(store._library_versions(), "numpy", "0.1")
        refusal = cli("optimize", *study, "--out", "other", "--scheduler", address, code=2).err
    assert f"A worker has numpy {np.__version__}, but this run has 0.1" in refusal

    def kill_the_last(path, data):
        write(path, data)
        workers[1].kill()

    monkeypatch.setattr(store, "write_atomic", kill_the_last)
    monkeypatch.setenv(cluster.WAIT_VARIABLE, "1")
    said = cli("optimize", *study, "--out", "deserted", "--scheduler", address, code=1).err
    assert "All workers are gone" in said and "No worker came back within 1 s" in said
    assert "Finished work is kept" in said and units("deserted")


def test_an_absent_scheduler_is_bad_input(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    address = f"tcp://127.0.0.1:{free_port()}"
    assert address in cli("optimize", write_study(tmp_path), "--scheduler", address, code=2).err

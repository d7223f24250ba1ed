"""A real Dask scheduler and two worker processes, on loopback."""

import subprocess
import sys
from contextlib import ExitStack

import pytest

from bcibench.runner import cluster, store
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


def test_the_tables_are_those_of_a_local_run_though_a_worker_dies(cli, tmp_path, dask, monkeypatch):
    address, workers = dask
    (tmp_path / "size.py").write_text(PLUGIN)
    changes = {"p = [2, 4]": "p = { from = 1, to = 20 }"}
    study = [
        write_study(tmp_path, SMALL + "[methods.Size]", changes=changes),
        "--plugin",
        "size.py",
    ]
    for command in ("optimize", "evaluate"):
        cli(command, *study, "--out", "local", "--jobs", 1)

    write, dumps, sent = store.write_atomic, cluster.cloudpickle.dumps, []

    def kill_midway(path, data):
        write(path, data)
        if len(units("remote")) == 25:
            workers[0].kill()

    def watch(value, *arguments, **options):
        sent.extend([value.checksum] if hasattr(value, "checksum") else [])
        return dumps(value, *arguments, **options)

    monkeypatch.setattr(store, "write_atomic", kill_midway)
    monkeypatch.setattr(cluster.cloudpickle, "dumps", watch)
    cli("optimize", *study, "--out", "remote", "--scheduler", address)
    assert workers[0].wait() == -9
    assert len(sent) == len(set(sent)) == 3
    cli("evaluate", *study, "--out", "remote", "--scheduler", address)
    assert tables("remote") == tables("local")


def test_an_absent_scheduler_is_bad_input(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    address = f"tcp://127.0.0.1:{free_port()}"
    assert address in cli("optimize", write_study(tmp_path), "--scheduler", address, code=2).err

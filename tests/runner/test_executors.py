"""Worker processes, and the sessions that are saved for them."""

import os
import subprocess
import sys
import tempfile
import time

from bcibench.execution.executors import Processes
from bcibench.execution.sessions import SessionFolder


def test_a_worker_that_keeps_large_buffers_is_not_restarted():
    def keep(size):
        os.__dict__.setdefault("kept", []).append(b"1" * size)
        time.sleep(1.1 * bool(size))  # loky looks at a worker's memory once a second
        return os.getpid()

    workers = Processes(2)
    try:
        process_ids = {found for size in (0, 2**29, 0) for _, found in workers.map(keep, [size])}
    finally:
        workers.close()
    assert len(process_ids) == 1 and os.getpid() not in process_ids


def test_the_sessions_of_a_killed_run_are_removed_and_those_of_a_live_one_stay(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    killed = "from bcibench.execution.sessions import *; import os; SessionFolder(); os._exit(0)"
    subprocess.run(
        [sys.executable, "-c", killed], env=os.environ | {"TMPDIR": str(tmp_path)}, check=True
    )
    assert len(list(tmp_path.iterdir())) == 1
    first, second = SessionFolder(), SessionFolder()
    assert set(tmp_path.iterdir()) == {first.path, second.path}
    first.close()
    second.close()
    assert not list(tmp_path.iterdir())

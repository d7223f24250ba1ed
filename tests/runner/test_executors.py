"""Worker processes."""

import os
import time

from bcibench.execution.executors import Processes
from bcibench.execution.worker import Unit, Work
from bcibench.splits.protocol import Protocol


def test_a_worker_that_keeps_large_buffers_is_not_restarted():
    def keep(_, size):
        os.__dict__.setdefault("kept", []).append(b"1" * size)
        time.sleep(1.1 * bool(size))  # loky looks at a worker's memory once a second
        return [os.getpid()]

    units = [
        Unit("a", 0, ("key",), Work(keep, (size,), Protocol(), 0), 1) for size in (0, 2**29, 0)
    ]
    workers = Processes(1)
    try:
        assert len({records[0].value for _, records in workers.run(units, lambda _: ())}) == 1
    finally:
        workers.close()

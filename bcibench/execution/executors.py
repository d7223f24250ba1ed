"""Perform units in this process, or in others on this machine."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any, Protocol

from bcibench.base.errors import WorkerLostError
from bcibench.data import Session
from bcibench.execution.store import Record
from bcibench.execution.worker import Unit, Work, perform, tidy_up

Sessions = Callable[[Unit], tuple[Session, ...]]
Finished = Iterator[tuple[Unit, list[Record]]]

_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# loky would take a worker's buffers and cache for a leak, and restart it with a warning.
_ENVIRONMENT = dict.fromkeys(_BLAS_THREADS, "1") | {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}
_received: dict[str, Session] = {}


class Executor(Protocol):
    @property
    def n_workers(self) -> int: ...

    def run(self, units: Sequence[Unit], sessions: Sessions) -> Finished:
        """Yield each unit with its results, in any order."""

    def close(self) -> None: ...


def usable_cores() -> int:
    """Return the cores that this process may use, within its affinity and its container."""
    from loky import cpu_count

    return int(cpu_count())


class Inline:
    n_workers = 1

    def run(self, units: Sequence[Unit], sessions: Sessions) -> Finished:
        for unit in units:
            yield unit, perform(unit.work, *sessions(unit))

    def close(self) -> None:
        tidy_up()


class Processes:
    """Worker processes, started when there is work. Each is sent a session when it asks."""

    def __init__(self, n_workers: int) -> None:
        self.n_workers = n_workers
        self._pool: Any = None
        self._started = 0

    def run(self, units: Sequence[Unit], sessions: Sessions) -> Finished:
        from loky import BrokenProcessPool

        self._start(min(self.n_workers, len(units)))
        waiting = iter(units)
        running: dict[Future[list[Record] | None], Unit] = {}

        def submit(unit: Unit, *, with_sessions: bool) -> None:
            own = sessions(unit)
            checksums = [session.checksum for session in own]
            sent = own if with_sessions else ()
            running[self._pool.submit(_perform_there, unit.work, checksums, sent)] = unit

        try:
            while True:
                for unit in islice(waiting, 2 * self._started - len(running)):
                    submit(unit, with_sessions=False)
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    unit, records = running.pop(future), future.result()
                    if records is None:
                        submit(unit, with_sessions=True)
                    else:
                        yield unit, records
        except BrokenProcessPool as error:
            raise WorkerLostError("A worker died, perhaps for lack of memory.") from error

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
        self._pool, self._started = None, 0

    def _start(self, n_workers: int) -> None:
        from loky import ProcessPoolExecutor

        if n_workers > self._started:
            self.close()
            # The workers inherit the mask, so that Ctrl-C reaches this process alone.
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            try:
                self._pool, self._started = (
                    ProcessPoolExecutor(
                        n_workers,
                        initializer=_become_worker,
                        initargs=(os.getpid(),),
                        env=_ENVIRONMENT,
                    ),
                    n_workers,
                )
                self._pool.submit(int)
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _become_worker(parent: int) -> None:
    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _perform_there(
    work: Work, checksums: Sequence[str], sent: Sequence[Session]
) -> list[Record] | None:
    """Return None to ask for the sessions. A worker keeps the latest two."""
    _received.update(zip(checksums, sent, strict=False))
    if not all(checksum in _received for checksum in checksums):
        return None
    sessions = [_received.pop(checksum) for checksum in checksums]
    _received.update(zip(checksums, sessions, strict=True))
    for checksum in list(_received)[:-2]:
        del _received[checksum]
    return perform(work, *sessions)

"""Perform units in this process, or in others on this machine."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, Protocol, TypeVar

from bcibench.base.errors import WorkerLostError
from bcibench.execution.store import Record
from bcibench.execution.worker import Unit, perform, tidy_up

T = TypeVar("T")
R = TypeVar("R")

Finished = Iterator[tuple[Unit, dict[str, Record]]]

_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# loky would take a worker's buffers and cache for a leak, and restart it with a warning.
_ENVIRONMENT = dict.fromkeys(_BLAS_THREADS, "1") | {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}


class Executor(Protocol):
    @property
    def n_workers(self) -> int: ...

    def run(self, units: Sequence[Unit]) -> Finished:
        """Yield each unit with its results, in any order."""

    def close(self) -> None: ...


def usable_cores() -> int:
    """Return the cores that this process may use, within its affinity and its container."""
    from loky import cpu_count

    return int(cpu_count())


class Processes:
    """Worker processes, started when there is work. A single worker is this process itself."""

    def __init__(self, n_workers: int) -> None:
        self.n_workers = n_workers
        self._pool: Any = None
        self._started = 0

    def run(self, units: Sequence[Unit]) -> Finished:
        return self.map(perform, units)

    def map(self, function: Callable[[T], R], items: Sequence[T]) -> Iterator[tuple[T, R]]:
        """Yield each item with `function(item)`, in any order."""
        if self.n_workers == 1:
            yield from ((item, function(item)) for item in items)
            return
        from loky import BrokenProcessPool

        self._start(min(self.n_workers, len(items)))
        waiting = iter(items)
        running: dict[Future[R], T] = {}
        try:
            while True:
                for item in islice(waiting, 2 * self._started - len(running)):
                    running[self._pool.submit(function, item)] = item
                if not running:
                    return
                # Windows delivers Ctrl-C only between two waits.
                for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        except BrokenProcessPool as error:
            raise WorkerLostError("A worker died, perhaps for lack of memory.") from error

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
        self._pool, self._started = None, 0
        tidy_up()

    def _start(self, n_workers: int) -> None:
        from loky import ProcessPoolExecutor

        if n_workers > self._started:
            self.close()
            with _ctrl_c_held_back():
                self._pool = ProcessPoolExecutor(
                    n_workers, initializer=_become_worker, initargs=(os.getpid(),), env=_ENVIRONMENT
                )
                self._started = n_workers
                self._pool.submit(int)


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Workers inherit the mask, so that Ctrl-C cannot hit them while they start.

    Windows has no such mask. There, a worker ignores Ctrl-C only once it has started.
    """
    set_mask = getattr(signal, "pthread_sigmask", None)
    mask = set_mask and set_mask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        if set_mask:
            set_mask(signal.SIG_SETMASK, mask)


def _become_worker(parent_id: int) -> None:
    import psutil

    def end_with_parent() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()

"""A unit of work, and how any process performs it."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from bcibench import kalman
from bcibench.base.cache import Cache
from bcibench.base.errors import InputError
from bcibench.base.version import __version__
from bcibench.data import Session
from bcibench.execution.store import ALGORITHM, Record
from bcibench.extraction.bench import Bench
from bcibench.splits.protocol import Protocol

CACHE_BYTES = 400 * 2**20
VERSION = f"{__version__} (algorithm {ALGORITHM})"

_thread = threading.local()


@dataclass(frozen=True)
class Work:
    """`function(bench, *arguments)` returns one JSON-like value for each key."""

    function: Callable[..., Sequence[Any]]
    arguments: tuple[Any, ...]
    protocol: Protocol
    seed: int
    plugins: tuple[str, ...] = ()
    sweeps: bool = False
    version: str = VERSION


@dataclass(frozen=True)
class Unit:
    """Work on a subject's first session, or on both."""

    subject: str
    n_sessions: int
    keys: tuple[str, ...]
    work: Work
    cost: float
    """A rough guess, in seconds."""


def perform(work: Work, *sessions: Session) -> list[Record]:
    if work.version != VERSION:
        raise InputError(
            f"A worker has bcibench {VERSION}, but this is {work.version}. Install one on all."
        )
    cache = _cache_for(work)
    bench = None
    for session in sessions:
        bench = Bench(session, work.protocol, work.seed, cache, first=bench)
    start = time.thread_time()
    # One BLAS thread: more would compete with the other workers, and round differently.
    with _libraries().limit(limits=1):
        try:
            values = work.function(bench, *work.arguments)
        except (InputError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            if not work.plugins:
                raise
            raise InputError(
                f"The plugin {' or '.join(map(repr, work.plugins))} failed with "
                f"{type(error).__name__}: {error}. Try it with bcibench.features.check_feature, "
                "or leave its method out with --methods."
            ) from error
    seconds = (time.thread_time() - start) / len(values)
    return [Record(value, seconds) for value in values]


def tidy_up() -> None:
    """Free what this thread keeps from one unit to the next."""
    vars(_thread).clear()
    kalman.release()


def _cache_for(work: Work) -> Cache:
    # The buffers of a sweep and the values of other work must not be held at once.
    if getattr(_thread, "sweeps", None) != work.sweeps:
        tidy_up()
        _thread.sweeps, _thread.cache = work.sweeps, Cache(CACHE_BYTES)
    own: Cache = _thread.cache
    return own


@cache
def _libraries() -> Any:
    return ThreadpoolController()

"""A unit of work, and how any process performs it."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from bcibench import kalman
from bcibench.base.cache import Cache
from bcibench.base.errors import InputError
from bcibench.execution.sessions import SavedSession
from bcibench.execution.store import Record
from bcibench.extraction.signals import SessionSignals
from bcibench.extraction.trials import Trials
from bcibench.splits.protocol import Protocol
from bcibench.splits.sides import SessionId, SessionTrials

CACHE_BYTES = 500 * 2**20

_thread = threading.local()


@dataclass(frozen=True)
class Task:
    """`function(workspace, *arguments)` returns one JSON-like value for each of `keys`."""

    function: Callable[..., Sequence[Any]]
    arguments: tuple[Any, ...]
    sessions: tuple[SessionId, ...]
    """Those that it reads. Its values are stored with the first."""
    keys: tuple[str, ...]
    cost: float
    """A rough guess, in seconds."""
    plugins: tuple[str, ...] = ()
    sweeps: bool = False


@dataclass(frozen=True)
class Unit:
    """Tasks that one worker performs in one go, and whose results are stored in one file."""

    tasks: tuple[Task, ...]
    sessions: Mapping[SessionId, SavedSession]
    protocol: Protocol
    seed: int


class Workspace:
    """The sessions of a unit, as its tasks get them."""

    def __init__(
        self,
        sessions: Mapping[SessionId, SavedSession],
        protocol: Protocol,
        seed: int,
        cache: Cache,
    ) -> None:
        self.sessions, self.protocol, self.seed = sessions, protocol, seed
        self._signals = {
            name: SessionSignals(
                name.subject,
                saved.checksum,
                saved.rate,
                len(saved.classes),
                saved.load,
                protocol,
                seed,
                cache,
            )
            for name, saved in sessions.items()
        }

    def trials(self, part: SessionTrials) -> Trials:
        """Return these trials with their labels, and with no other trial's label."""
        labels = self.sessions[part.session].labels
        every = np.arange(len(labels))
        numbers = every if part.trials is None else np.array(part.trials)
        held_out = np.delete(every, numbers)
        return Trials(self._signals[part.session], numbers, labels[numbers], held_out)


def perform(unit: Unit) -> dict[str, Record]:
    workspace = Workspace(unit.sessions, unit.protocol, unit.seed, _cache_for(unit.tasks[0]))
    records = {}
    with one_thread():
        for task in unit.tasks:
            start = time.thread_time()
            with blaming(task.plugins):
                values = task.function(workspace, *task.arguments)
            seconds = (time.thread_time() - start) / len(values)
            for key, value in zip(task.keys, values, strict=True):
                records[key] = Record(value, seconds)
    return records


@contextmanager
def one_thread() -> Iterator[None]:
    """More BLAS threads would compete with the other workers, and would round differently."""
    with _libraries().limit(limits=1):
        yield


@contextmanager
def blaming(plugins: Sequence[str]) -> Iterator[None]:
    """Report a crash as bad input that names the plugins, if any are at work."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        if not plugins:
            raise
        raise InputError(
            f"The plugin {' or '.join(map(repr, plugins))} failed with "
            f"{type(error).__name__}: {error}. Correct it (bcibench.features.check_feature tries "
            "a feature), or leave its method out with --methods."
        ) from error


def tidy_up() -> None:
    """Free what this thread keeps from one unit to the next."""
    vars(_thread).clear()
    kalman.release()


def _cache_for(task: Task) -> Cache:
    # The buffers of a sweep and the values of other work must not be held at once.
    if getattr(_thread, "sweeps", None) != task.sweeps:
        tidy_up()
        _thread.sweeps, _thread.cache = task.sweeps, Cache(CACHE_BYTES)
    kept: Cache = _thread.cache
    return kept


@cache
def _libraries() -> Any:
    return ThreadpoolController()

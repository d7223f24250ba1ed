"""Perform units on a Dask cluster. The workers need bcibench, but no file of this machine."""

import logging
import os
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import cloudpickle

from bcibench.base.errors import InputError, WorkerLostError
from bcibench.execution.executors import Finished
from bcibench.execution.progress import duration
from bcibench.execution.sessions import SavedSession
from bcibench.execution.store import Record, software
from bcibench.execution.worker import Unit, perform

logger = logging.getLogger(__name__)

CONNECT_SECONDS = 10
WAIT_VARIABLE = "BCIBENCH_WORKER_WAIT"
WAIT_SECONDS = 300.0
"""How long a run waits after its last worker has gone, unless the variable says otherwise."""
_ANSWER_SECONDS = 60
_POLL_SECONDS = 1.0
_FEWEST_RUNNING = 16


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask. In bcibench's checkout, run: pip install '.[cluster]'"
            ) from None
        try:
            self._wait_seconds = float(os.environ.get(WAIT_VARIABLE, WAIT_SECONDS))
        except ValueError:
            raise InputError(f"{WAIT_VARIABLE} must be a number of seconds.") from None
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"There is no Dask scheduler at {address} ({error}). Start one with "
                "`dask scheduler`, or correct --scheduler."
            ) from None
        self._sent: dict[str, Any] = {}
        self._had_workers = False
        self._deserted_since: float | None = None

    @property
    def n_workers(self) -> int:
        return max(1, self._count_workers())

    def run(self, units: Sequence[Unit]) -> Finished:
        from distributed import KilledWorker, wait

        waiting, running = iter(units), dict[Any, Unit]()
        try:
            if not self._count_workers() and not self._had_workers:
                logger.info("The scheduler has no workers yet. Waiting for them.")
            while True:
                room = max(_FEWEST_RUNNING, 3 * self._watch_workers()) - len(running)
                running |= {self._submit(unit): unit for unit in islice(waiting, max(room, 0))}
                if not running:
                    return
                try:
                    with self._client.as_current():
                        done = wait(list(running), _POLL_SECONDS, "FIRST_COMPLETED").done
                    for future in done:
                        if isinstance(outcome := future.result(_ANSWER_SECONDS), str):
                            raise InputError(outcome)
                        yield running.pop(future), outcome
                except TimeoutError:
                    continue  # nothing is done, or a result went with its worker and is redone
        except (KilledWorker, CancelledError, OSError) as error:
            raise WorkerLostError(f"The cluster failed: {_reason(error)}") from error
        except ModuleNotFoundError as error:
            raise InputError(f"A worker lacks the module {error.name}. Install it there.") from None

    def close(self) -> None:
        try:
            self._client.close(timeout=CONNECT_SECONDS)
        except OSError:
            logger.debug("The scheduler could not be told that the run is over.")

    def _count_workers(self) -> int:
        if self._client.scheduler is None:
            raise ConnectionError("the connection to the scheduler is lost")
        return sum(self._client.nthreads(callback_timeout=_ANSWER_SECONDS).values())

    def _watch_workers(self) -> int:
        """Return the number of workers. Give up if they have all been gone for too long."""
        if count := self._count_workers():
            if self._deserted_since is not None:
                logger.info("Workers are back. The run goes on.")
            self._had_workers, self._deserted_since = True, None
        elif self._had_workers and self._deserted_since is None:
            self._deserted_since = time.monotonic()
            logger.info(
                "All workers are gone, perhaps at their jobs' time limit. Waiting %s for new ones "
                "(%s sets the seconds).",
                duration(self._wait_seconds),
                WAIT_VARIABLE,
            )
        elif self._deserted_since and time.monotonic() - self._deserted_since > self._wait_seconds:
            raise WorkerLostError(f"No worker came back within {duration(self._wait_seconds)}.")
        return count

    def _submit(self, unit: Unit) -> Any:
        contents = map(self._share, unit.sessions.values())
        bare = {name: replace(saved, content=b"") for name, saved in unit.sessions.items()}
        pickled = cloudpickle.dumps(replace(unit, sessions=bare))
        return self._client.submit(_with_version_check(), pickled, *contents, pure=False)

    def _share(self, session: SavedSession) -> Any:
        # As a task, unlike scattered data, it stays with the scheduler and outlives its worker.
        if session.checksum not in self._sent:
            assert isinstance(session.content, Path)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                sent = self._client.submit(bytes, session.content.read_bytes(), pure=False)
            self._sent[session.checksum] = sent
        return self._sent[session.checksum]


def _reason(error: BaseException) -> str:
    from distributed.comm import CommClosedError

    if isinstance(error, CommClosedError):  # its text is about Dask's sockets
        return "the connection to the scheduler is lost"
    return str(error) or "the scheduler does not answer"


def _with_version_check() -> Callable[..., Any]:
    """Return what a worker runs. A nested function is sent whole, so any version can run it."""
    ours = software()

    def run_unit(pickled: bytes, *contents: bytes) -> Any:
        try:
            from bcibench.execution import cluster, store

            theirs = store.software()
        except (ImportError, AttributeError):
            return "A worker has no bcibench, or an older one. Install this version on all workers."
        other = [name for name in ours if theirs.get(name) != ours[name]]
        if other == ["rounding"]:
            return (
                "Only some of the machines use the sse2 kernel, whose scores can differ. Leave out "
                "those without AVX2, or set BCIBENCH_KERNEL=sse2 on all, and on this one too."
            )
        if other:
            return (
                f"A worker has {other[0]} {theirs.get(other[0])}, but this run has "
                f"{ours[other[0]]}. Install the same versions on all workers."
            )
        return cluster.perform_pickled(pickled, *contents)

    return run_unit


def perform_pickled(pickled: bytes, *contents: bytes) -> dict[str, Record] | str:
    """Return the results, or the message for bad input, which is no crash of the worker."""
    unit: Unit = cloudpickle.loads(pickled)
    pairs = zip(unit.sessions.items(), contents, strict=True)
    sessions = {name: replace(saved, content=content) for (name, saved), content in pairs}
    try:
        return perform(replace(unit, sessions=sessions))
    except InputError as error:
        return str(error)

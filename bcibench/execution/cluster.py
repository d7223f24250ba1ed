"""Perform units on a Dask cluster. The workers need bcibench, but no file of this machine."""

import logging
import warnings
from collections.abc import Sequence
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

import cloudpickle

from bcibench.base.errors import InputError, WorkerLostError
from bcibench.data import Session
from bcibench.execution.executors import Finished, Sessions
from bcibench.execution.store import Record
from bcibench.execution.worker import Unit, perform

logger = logging.getLogger(__name__)

CONNECT_SECONDS = 10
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
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"There is no Dask scheduler at {address} ({error}). Start one with "
                "`dask scheduler`, or correct --scheduler."
            ) from None
        self._sent: dict[str, Any] = {}

    @property
    def n_workers(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def run(self, units: Sequence[Unit], sessions: Sessions) -> Finished:
        from distributed import KilledWorker, as_completed

        if not self._client.nthreads():
            logger.info("The scheduler has no workers yet. Waiting for them.")
        waiting, running = iter(units), dict[Any, Unit]()
        completed = as_completed(loop=self._client.loop, with_results=True)
        try:
            while True:
                room = max(_FEWEST_RUNNING, 3 * self.n_workers) - len(running)
                for unit in islice(waiting, max(room, 0)):
                    shared = map(self._share, sessions(unit))
                    work = cloudpickle.dumps(unit.work)
                    future = self._client.submit(_perform_there, work, *shared, pure=False)
                    running[future] = unit
                    completed.add(future)
                if not running:
                    return
                future, outcome = next(completed)
                if isinstance(outcome, Exception):
                    raise outcome
                yield running.pop(future), outcome
        except (KilledWorker, CancelledError, ConnectionError) as error:
            raise WorkerLostError(f"The cluster failed: {error}") from error
        except ModuleNotFoundError as error:
            raise InputError(f"A worker lacks the module {error.name}. Install it there.") from None

    def close(self) -> None:
        self._client.close()

    def _share(self, session: Session) -> Any:
        # As a task, unlike scattered data, it stays with the scheduler and outlives its worker.
        if session.checksum not in self._sent:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                sent = self._client.submit(
                    cloudpickle.loads, cloudpickle.dumps(session), pure=False
                )
            self._sent[session.checksum] = sent
        return self._sent[session.checksum]


def _perform_there(work: bytes, *sessions: Session) -> list[Record] | InputError:
    try:
        return perform(cloudpickle.loads(work), *sessions)
    except InputError as error:
        return error  # raised, it would fill the worker's log as a crash

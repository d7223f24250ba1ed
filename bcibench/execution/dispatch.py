"""Hand tasks to the workers, and keep their results in the store."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from bcibench.base.digest import digest
from bcibench.execution.executors import Executor
from bcibench.execution.progress import Progress
from bcibench.execution.sessions import SavedSession
from bcibench.execution.store import Record, Store, software
from bcibench.execution.worker import Task, Unit
from bcibench.splits.protocol import Protocol
from bcibench.splits.sides import SessionId, SessionTrials, Side

UNIT_SECONDS = 0.25
"""Shorter tasks are bundled, since each unit costs a message and a file."""


@dataclass
class Dispatcher:
    store: Store
    executor: Executor
    sessions: Mapping[SessionId, SavedSession]
    protocol: Protocol
    seed: int
    progress: Progress
    _part_keys: dict[SessionTrials, str] = field(default_factory=dict, init=False)

    def context(self, *also: str) -> str:
        """Return a hash of the software and of the search's settings, with those named."""
        return digest(software(), self.protocol.search_settings(*also), self.seed)

    def key_of(self, side: Side) -> str:
        """Return a hash of a side's signals and labels, and of which trials it holds."""
        for part in side:
            if part not in self._part_keys:
                inner_folds = part.trials and self.protocol.inner_folds.model_dump()
                checksum = self.sessions[part.session].checksum
                self._part_keys[part] = digest(checksum, part.trials, inner_folds)
        keys = [self._part_keys[part] for part in side]
        if len(keys) == 1:
            return keys[0]
        # Which sessions belong to the first subject decides what a filter is calibrated on.
        return digest(keys, [part.session.subject == side[0].session.subject for part in side])

    def stored(self, session: SessionId, key: str) -> Record | None:
        return self.store.get(self.sessions[session].checksum, key)

    def result(self, session: SessionId, key: str) -> Record:
        record = self.stored(session, key)
        assert record is not None
        return record

    def perform(self, label: str, tasks: Sequence[Task]) -> None:
        """Get the tasks done, and store each unit as it finishes."""
        if not tasks:
            return
        with self.progress.task(label, sum(task.cost for task in tasks)) as advance:
            for unit, records in self.executor.run(list(self._units(tasks))):
                self.store.put(self.sessions[unit.tasks[0].sessions[0]].checksum, records)
                advance(sum(task.cost for task in unit.tasks))

    def _units(self, tasks: Sequence[Task]) -> Iterator[Unit]:
        bundle: list[Task] = []
        seconds = 0.0
        for task, following in zip(tasks, [*tasks[1:], None], strict=True):
            bundle.append(task)
            seconds += task.cost
            if (
                following is None
                or (following.sessions[0], following.sweeps) != (task.sessions[0], task.sweeps)
                or seconds + following.cost > UNIT_SECONDS
            ):
                sessions = {name: self.sessions[name] for one in bundle for name in one.sessions}
                yield Unit(tuple(bundle), sessions, self.protocol, self.seed)
                bundle, seconds = [], 0.0

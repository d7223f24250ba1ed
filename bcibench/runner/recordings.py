"""A study's sessions: loaded when needed, checked once, and kept while memory allows."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bcibench.base.cache import Cache
from bcibench.base.errors import InputError
from bcibench.data import Session, Source, check_pair
from bcibench.data.artifacts import eog_amplitudes
from bcibench.extraction.limits import MAX_CLASSES
from bcibench.results.manifest import DataRecord, SessionRecord
from bcibench.splits.folds import check_folds
from bcibench.study import Study

CACHE_BYTES = 1024 * 2**20


class Recordings:
    def __init__(self, study: Study, source: Source, note: Callable[[str], None]) -> None:
        self._study, self._source, self._note = study, source, note
        self._cache = Cache(CACHE_BYTES)
        self._records: dict[tuple[str, int], SessionRecord] = {}

    def session(self, subject: str, number: int) -> Session:
        return self._cache.get((subject, number), lambda: self._load(subject, number))

    def checksum(self, subject: str, number: int) -> str:
        if (subject, number) not in self._records:
            self.session(subject, number)
        return self._records[subject, number].checksum

    def classes(self, subject: str) -> list[str]:
        return list(self._records[subject, 0].trials)

    def check_second(self, subject: str) -> None:
        check_pair(self.session(subject, 0), self.session(subject, 1))

    def record(self, subjects: Sequence[str], n_sessions: int) -> DataRecord:
        """Describe sessions that have been loaded."""
        return DataRecord(
            description=self._source.description,
            simulated=self._source.simulated,
            subjects={s: [self._records[s, n] for n in range(n_sessions)] for s in subjects},
        )

    def _load(self, subject: str, number: int) -> Session:
        single = self._source.n_sessions(subject) == 1
        session = self._source.load(subject, *((0, number) if single else (number,)))
        try:
            session = self._without_eye_movements(session, subject)
            self._check(session, subject, number)
        except InputError as error:
            raise InputError(f"Subject {subject}, session {number + 1}: {error}") from None
        for note in session.notes:
            self._note(note)
        counts = np.bincount(session.labels, minlength=len(session.classes)).tolist()
        record = SessionRecord(
            checksum=session.checksum,
            rate=session.rate,
            channels=list(session.of_kind("eeg").channels),
            trials=dict(zip(session.classes, counts, strict=True)),
            window=(
                session.first_time,
                round(session.first_time + session.n_times / session.rate, 9),
            ),
        )
        if self._records.setdefault((subject, number), record) != record:
            raise InputError(f"The recordings of {subject} changed during the run. Run it again.")
        return session

    def _without_eye_movements(self, session: Session, subject: str) -> Session:
        if (limit := self._study.file.protocol.reject_eog) is None:
            return session
        if "eog" not in session.kinds:
            note = "The data have no EOG channel (data.eog), so no trial is rejected for its EOG."
            return replace(session, notes=(*session.notes, note))
        large = eog_amplitudes(session) > limit
        if not large.any():
            return session
        kept = session.select(~large)
        if len(np.unique(kept.labels)) < len(session.classes):
            raise InputError(
                f"The EOG of {large.sum()} trials exceeds {limit:g} µV, which leaves a class "
                "without trials. Raise protocol.reject_eog."
            )
        note = (
            f"{large.sum()} of {session.n_trials} trials in a session of {subject} are left out, "
            f"as their EOG exceeds {limit:g} µV."
        )
        return replace(kept, notes=(*session.notes, note))

    def _check(self, session: Session, subject: str, number: int) -> None:
        file = self._study.file
        if len(session.classes) > MAX_CLASSES:
            raise InputError(f"There are more than {MAX_CLASSES} classes. Check data.classes.")
        folded = number == 0 or any(name.startswith("XV") for name in file.protocol.evaluations)
        folds = file.protocol.folds
        if folded and (few := check_folds(folds, session.labels, session.classes, file.seed)):
            self._note(f"Subject {subject}, session {number + 1}: {few}")

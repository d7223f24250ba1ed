"""Read and check one subject's sessions. Workers do this too, so it returns no signals."""

from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from bcibench.base.digest import digest
from bcibench.base.errors import InputError
from bcibench.data import Session, Source
from bcibench.data.artifacts import eog_amplitudes
from bcibench.data.matching import SessionTraits, check_match, check_separate
from bcibench.execution.sessions import SavedSession
from bcibench.execution.worker import one_thread
from bcibench.extraction.limits import MAX_CLASSES
from bcibench.results.manifest import SessionRecord
from bcibench.runner.views import class_views
from bcibench.splits.folds import check_folds
from bcibench.splits.protocol import Protocol
from bcibench.splits.sessions import SubjectSessions
from bcibench.splits.sides import SessionId

_SHORTEST_SEQUENCE = 12


@dataclass(frozen=True, eq=False)
class CheckedSession:
    saved: SavedSession
    record: SessionRecord
    traits: SessionTraits
    kinds: tuple[str, ...]
    n_samples: int


@dataclass(frozen=True, eq=False)
class CheckedSubject:
    uses: SubjectSessions
    sessions: dict[SessionId, CheckedSession]
    notes: tuple[str, ...]
    views: dict[str, pd.DataFrame]
    """The class averages and spectra of the first training session, for the report."""

    @property
    def first(self) -> CheckedSession:
        return next(iter(self.sessions.values()))


@dataclass(frozen=True)
class SubjectReader:
    source: Source
    protocol: Protocol
    seed: int
    folder: Path
    """Where the sessions are saved for the workers."""
    training_only: bool = False

    def __call__(self, subject: str) -> CheckedSubject | InputError:
        """A fault is returned and not raised, so that every bad subject can be named."""
        try:
            with one_thread():
                return self._read(subject)
        except InputError as error:
            return InputError(str(error))  # without the traceback, which holds the signals

    def _read(self, subject: str) -> CheckedSubject:
        uses = SubjectSessions.of(subject, self.source.n_sessions(subject), self.protocol)
        if self.training_only and uses.train:
            uses = SubjectSessions(uses.train)
        sessions, notes, views = {}, [], dict[str, pd.DataFrame]()
        for name in uses.used:
            session = self.source.load(subject, name.number, name.half)
            try:
                session = self._without_eye_movements(session, subject)
                notes += [*session.notes, *self._check(session, name, uses)]
            except InputError as error:
                raise InputError(f"Session {name.number + 1}: {error}") from None
            views = views or class_views(subject, session)
            sessions[name] = CheckedSession(
                SavedSession.of(session, self.folder),
                _record(session, name, uses),
                SessionTraits.of(session),
                session.kinds,
                session.signal.shape[1],
            )
        for first, second in combinations(sessions, 2):
            if (first.half is None) == (second.half is None):  # a half is part of its whole
                check_match(sessions[first].traits, sessions[second].traits)
                check_separate(sessions[first].traits, sessions[second].traits)
        return CheckedSubject(uses, sessions, tuple(notes), views)

    def _without_eye_movements(self, session: Session, subject: str) -> Session:
        if (limit := self.protocol.reject_eog) is None:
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

    def _check(self, session: Session, name: SessionId, uses: SubjectSessions) -> list[str]:
        if len(session.classes) > MAX_CLASSES:
            raise InputError(f"There are more than {MAX_CLASSES} classes. Check data.classes.")
        has_xv = any(evaluation.startswith("XV") for evaluation in self.protocol.evaluations)
        if name not in (*uses.train, *uses.every) and not has_xv:
            return []
        few = check_folds(self.protocol.folds, session.labels, session.classes, self.seed)
        return [f"Subject {name}: {few}"] if few else []


def _record(session: Session, name: SessionId, uses: SubjectSessions) -> SessionRecord:
    counts = np.bincount(session.labels, minlength=len(session.classes)).tolist()
    end = round(session.first_time + session.n_times / session.rate, 9)
    return SessionRecord(
        checksum=session.checksum,
        rate=session.rate,
        channels=list(session.of_kind("eeg").channels),
        trials=dict(zip(session.classes, counts, strict=True)),
        window=(session.first_time, end),
        session=name.number + 1,
        half=None if name.half is None else name.half + 1,
        role="train" if name in uses.train else "test" if name in uses.test else None,
        class_order=session.order,
        sequences=_sequences(session),
    )


def _sequences(session: Session) -> list[str]:
    """Stored epochs are runs of one trial each, so the whole session stands for them."""
    runs = [session.labels[session.run_ends == end] for end in np.unique(session.run_ends)]
    runs = [labels for labels in runs if len(labels) >= _SHORTEST_SEQUENCE] or [session.labels]
    # The classes are numbered as they occur, since their names and order are the study's choice.
    return [digest(pd.factorize(labels)[0].tolist())[:12] for labels in runs]

"""The evaluations. Each is a function from the outline of a data set to a subject's splits."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from bcibench.base.arrays import Ints
from bcibench.splits.folds import assign_folds, each_fold
from bcibench.splits.protocol import Evaluation, Folds
from bcibench.splits.sessions import SubjectSessions
from bcibench.splits.sides import SessionId, SessionTrials, Split, whole


@dataclass(frozen=True)
class Outline:
    """A data set without its signals."""

    sessions: Mapping[str, SubjectSessions]
    """By subject."""
    labels: Mapping[SessionId, Ints]
    folds: Folds
    seed: int

    def labels_of(self, part: SessionTrials) -> Ints:
        labels = self.labels[part.session]
        return labels if part.trials is None else labels[list(part.trials)]


def session_transfer(outline: Outline, subject: str) -> Iterator[Split]:
    """Test the subject's test sessions, after training on the subject's training sessions."""
    sessions = outline.sessions[subject]
    yield Split(whole(*sessions.train), whole(*sessions.test))


def training_trials(outline: Outline, subject: str) -> Iterator[Split]:
    """Test the training sessions themselves. This shows overfitting, and is no estimate."""
    training = whole(*outline.sessions[subject].train)
    yield Split(training, training)


def nested(outline: Outline, subject: str) -> Iterator[Split]:
    """Test each fold of each training session, after training on that session's other folds."""
    return _folds_of(outline, outline.sessions[subject].train)


def within_session(outline: Outline, subject: str) -> Iterator[Split]:
    """Test each fold of each session, after training on that session's other folds."""
    return _folds_of(outline, outline.sessions[subject].every)


def cross_session(outline: Outline, subject: str) -> Iterator[Split]:
    """Test each session, after training on the subject's other sessions."""
    sessions = outline.sessions[subject].every
    for tested in sessions:
        yield Split(whole(*(other for other in sessions if other != tested)), whole(tested))


def cross_subject(outline: Outline, subject: str) -> Iterator[Split]:
    """Test all of the subject's sessions, after training on all other subjects."""
    others = (sessions.every for name, sessions in outline.sessions.items() if name != subject)
    training = whole(*(session for sessions in others for session in sessions))
    yield Split(training, whole(*outline.sessions[subject].every))


SPLITS: dict[Evaluation, Callable[[Outline, str], Iterator[Split]]] = {
    "ST": session_transfer,
    "ST-bias": session_transfer,
    "ST-max": session_transfer,
    # These two take only their parameters and calibration from the training side.
    "XV": session_transfer,
    "XV-nested-segment": session_transfer,
    "train": training_trials,
    "nested": nested,
    "within-session": within_session,
    "cross-session": cross_session,
    "cross-subject": cross_subject,
}


def _folds_of(outline: Outline, sessions: Iterable[SessionId]) -> Iterator[Split]:
    for session in sessions:
        assigned = assign_folds(outline.folds, outline.labels[session], outline.seed)
        for repeat, test in each_fold(assigned):
            training, tested = (
                SessionTrials(session, tuple(np.flatnonzero(trials).tolist()))
                for trials in (~test, test)
            )
            yield Split((training,), (tested,), repeat)

"""A split: the trials that train, and the trials that test."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SessionId:
    """Names one session of one subject."""

    subject: str
    number: int
    """Counted from 0."""
    half: int | None = None
    """The earlier (0) or the later (1) half, where a subject's only session is halved."""

    def __str__(self) -> str:
        half = "" if self.half is None else f", {('first', 'second')[self.half]} half"
        return f"{self.subject}, session {self.number + 1}{half}"


@dataclass(frozen=True)
class SessionTrials:
    """Some or all of the trials of one session."""

    session: SessionId
    trials: tuple[int, ...] | None = None
    """Their ascending numbers, counted from 0. None stands for all."""


Side = tuple[SessionTrials, ...]
"""One side of a split. It may hold trials of several sessions and subjects."""


@dataclass(frozen=True)
class Split:
    """Everything is chosen and fitted on `train`, and then scored on `test`."""

    train: Side
    test: Side
    repeat: int = 0
    """Where folds are drawn several times, which drawing this split is from."""


def whole(*sessions: SessionId) -> Side:
    """Return the side that holds all trials of these sessions."""
    return tuple(map(SessionTrials, sessions))


def sessions_of(*sides: Side) -> tuple[SessionId, ...]:
    return tuple(dict.fromkeys(part.session for side in sides for part in side))

"""Which of a subject's sessions a protocol trains on, tests on and reads at all."""

from dataclasses import dataclass
from typing import Self

from bcibench.base.errors import InputError
from bcibench.splits.protocol import ALL_SESSIONS, TWO_SIDED, Protocol
from bcibench.splits.sides import SessionId


@dataclass(frozen=True)
class SubjectSessions:
    """One subject's sessions, by their use. A use that no evaluation needs is empty."""

    train: tuple[SessionId, ...] = ()
    """The training sessions of session transfer, on which `optimize` searches."""
    test: tuple[SessionId, ...] = ()
    every: tuple[SessionId, ...] = ()
    """All sessions, for the evaluations within and across sessions and subjects."""

    @classmethod
    def of(cls, subject: str, n_sessions: int, protocol: Protocol) -> Self:
        evaluations = set(protocol.evaluations)
        sessions = tuple(SessionId(subject, number) for number in range(n_sessions))
        if "cross-session" in evaluations and n_sessions < 2:
            raise InputError(
                "cross-session needs two sessions or more, but there is one. Use within-session, "
                "or state the runs as sessions of their own in data.sessions."
            )
        every = sessions if evaluations & set(ALL_SESSIONS) else ()
        if not protocol.has_transfer:
            return cls(every=every)
        tests = bool(evaluations & set(TWO_SIDED))
        for key in ("train", "test"):
            if (last := max(getattr(protocol, key) or (1,))) > n_sessions:
                raise InputError(
                    f"protocol.{key} names session {last}, but there "
                    f"{'is only one' if n_sessions == 1 else f'are only {n_sessions}'}. "
                    f"Correct protocol.{key}."
                )
        if n_sessions == 1 and tests:
            return cls((SessionId(subject, 0, 0),), (SessionId(subject, 0, 1),), every)
        if n_sessions == 1:
            return cls(sessions, (), every)
        numbers = range(1, n_sessions + 1)
        if protocol.train is None:
            test = protocol.test or (n_sessions,)
        else:
            test = protocol.test or tuple(n for n in numbers if n not in protocol.train)
        train = protocol.train or tuple(n for n in numbers if n not in test)
        if not train or (tests and not test):
            stated, empty = ("train", "test") if train else ("test", "train")
            raise InputError(
                f"protocol.{stated} names all {n_sessions} sessions, so none is left to {empty} "
                f"on. Remove one from protocol.{stated}."
            )
        return cls(
            tuple(sessions[number - 1] for number in sorted(train)),
            tuple(sessions[number - 1] for number in sorted(test)) if tests else (),
            every,
        )

    @property
    def used(self) -> tuple[SessionId, ...]:
        return tuple(dict.fromkeys((*self.train, *self.test, *self.every)))

"""Load the sessions that a study needs, and check that they fit together."""

import logging
from collections.abc import Iterator, Sequence

from bcibench.base.errors import InputError
from bcibench.data import Session, Source
from bcibench.data.matching import SessionTraits, check_match, check_separate
from bcibench.splits.protocol import Protocol

logger = logging.getLogger(__name__)

_ON_ALL_SESSIONS = {"within-session", "cross-session", "cross-subject"}


def checked_sessions(
    source: Source, subjects: Sequence[str], protocol: Protocol
) -> Iterator[tuple[str, int, Session]]:
    """Yield each subject, a session's number from 0, and the session. Loading may download."""
    evaluations: set[str] = set(protocol.evaluations)
    if "cross-subject" in evaluations:
        source.check_alike(subjects)
    for count, subject in enumerate(subjects, start=1):
        logger.info("Subject %s (%d of %d)", subject, count, len(subjects))
        numbers: Sequence[int] = range(source.n_sessions(subject))
        if protocol.train and protocol.test and not evaluations & _ON_ALL_SESSIONS:
            named = sorted(number - 1 for number in {*protocol.train, *protocol.test})
            if named[-1] not in numbers:
                raise InputError(
                    f"[protocol] names session {named[-1] + 1}, but subject {subject} has "
                    f"{len(numbers)}. Correct protocol.train and protocol.test."
                )
            numbers = named
        earlier: list[SessionTraits] = []
        for number in numbers:
            traits = SessionTraits.of(session := source.load(subject, number))
            for other in earlier:
                check_match(other, traits)
                check_separate(other, traits)
            earlier.append(traits)
            yield subject, number, session

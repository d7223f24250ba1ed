"""Load the sessions that a study needs, and check that they fit together."""

import logging
from collections.abc import Iterator, Sequence

from bcibench.base.errors import InputError
from bcibench.data import Session, Source
from bcibench.data.matching import SessionTraits, check_match, check_separate
from bcibench.splits.protocol import Protocol
from bcibench.splits.sessions import SubjectSessions

logger = logging.getLogger(__name__)


def checked_sessions(
    source: Source, subjects: Sequence[str], protocol: Protocol
) -> Iterator[tuple[str, int, Session]]:
    """Yield each subject, a session's number from 0, and the session. Loading may download."""
    if "cross-subject" in protocol.evaluations:
        source.check_alike(subjects)
    for count, subject in enumerate(subjects, start=1):
        logger.info("Subject %s (%d of %d)", subject, count, len(subjects))
        try:
            used = SubjectSessions.of(subject, source.n_sessions(subject), protocol).used
        except InputError as error:
            raise InputError(f"Subject {subject}: {error}") from None
        numbers = sorted({session.number for session in used})
        earlier: list[SessionTraits] = []
        for number in numbers:
            traits = SessionTraits.of(session := source.load(subject, number))
            for other in earlier:
                check_match(other, traits)
                check_separate(other, traits)
            earlier.append(traits)
            yield subject, number, session

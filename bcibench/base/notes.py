"""Group warnings that say the same thing about different subjects, files or methods."""

import re
from collections.abc import Iterable

_NAME = re.compile(r"'[^']*'|\S*[\d/\\_]\S*")
_SHARED_WORDS = 0.6


def by_kind(notes: Iterable[str]) -> list[list[str]]:
    """Return the notes in groups, in the order in which each kind first occurs."""
    groups: list[tuple[set[str], list[str]]] = []
    for note in notes:
        words = set(re.findall(r"\w+", _NAME.sub(" ", note).casefold()))
        for known, group in groups:
            if len(words & known) >= _SHARED_WORDS * len(words | known):
                group.append(note)
                break
        else:
            groups.append((words, [note]))
    return [group for _, group in groups]

"""Write the files of all subjects as few patterns as possible."""

import os
from collections import Counter
from collections.abc import Collection
from itertools import takewhile
from pathlib import Path

from bcibench.data.advice import listed
from bcibench.data.discovery.inventory import Inventory
from bcibench.data.discovery.naming import PATTERN_ADVICE, Arrangement, with_subject
from bcibench.data.patterns import SUBJECT, matches
from bcibench.study.drafting.draft import Draft

Sessions = list[list[str]]

_MOST_LISTED = 2  # files of a session; more get a * if that fits


def state_sessions(
    draft: Draft,
    inventory: Inventory,
    arranged: Arrangement,
    subjects: Collection[str],
    folder: Path,
) -> None:
    """State the files of `subjects` for a study in `folder`."""
    for key in ("sessions", "sessions_of", "subjects"):
        draft.tables["data"].pop(key, None)
    root, prefix = inventory.root, _prefix(inventory.root, folder)
    files = {subject: _with_events(arranged.sessions[subject], inventory) for subject in subjects}

    def placed(sessions: Sessions) -> Sessions:
        return [[prefix + path for path in paths] for paths in sessions]

    reason = _explain(arranged, subjects)
    if len(arranged.sessions) == 1:
        draft.state("sessions", placed(*files.values()), reason)
        return
    templates = {
        subject: [[_template(path, subject, arranged) for path in paths] for paths in sessions]
        for subject, sessions in files.items()
    }
    commonest = Counter(tuple(map(tuple, each)) for each in templates.values()).most_common(1)[0][0]
    literal = [list(paths) for paths in commonest]
    wild = [
        _with_stars(
            [path for each in templates.values() for paths in each[n : n + 1] for path in paths],
            arranged,
        )
        for n in range(len(literal))
    ]
    candidates = [wild, literal] if max(map(len, literal)) > _MOST_LISTED else [literal, wild]
    fitting = [[s for s in subjects if _gives(each, s, files[s], root)] for each in candidates]
    patterns, regular = max(zip(candidates, fitting, strict=True), key=lambda pair: len(pair[1]))

    found: set[str] = set()
    if len(regular) > 1 or len(regular) == len(subjects):
        draft.state("sessions", placed(patterns), reason)
        found = {m.subject for paths in patterns for path in paths for m in matches(path, root)}
        reason = "The files of some subjects are named otherwise, and are listed one by one."
    else:
        regular = []
    if others := {s: placed(files[s]) for s in subjects if s not in regular}:
        draft.state("sessions_of", others, reason)
    if found - set(subjects):
        draft.state("subjects", list(subjects))


def state_transfer(draft: Draft, arranged: Arrangement, subjects: Collection[str]) -> None:
    """Of more than two sessions, let those test that are named so, if all subjects agree."""
    roles = {tuple(paths[0] in arranged.tests for paths in arranged.sessions[s]) for s in subjects}
    if len(roles) > 1 or len(is_test := roles.pop()) <= 2 or len(set(is_test)) < 2:
        return
    train, test = (
        [n for n, role in enumerate(is_test, 1) if role == side] for side in (False, True)
    )
    reason = (
        f"By their names, session(s) {listed(map(str, train))} train and {listed(map(str, test))} "
        "test."
    )
    draft.state("train", train, reason, "protocol")
    draft.state("test", test, "", "protocol")


def _prefix(root: Path, folder: Path) -> str:
    """The way from the study to the recordings."""
    try:
        way = Path(os.path.relpath(root, folder))
    except ValueError:  # on another drive
        way = root
    # A path through a folder that is yet to be made, or up to the root, helps nobody.
    if way.parts.count("..") > (2 if folder.is_dir() else 0) or not folder.is_dir():
        way = root
    return "" if way == Path() else way.as_posix().rstrip("/") + "/"


def _with_events(sessions: Sessions, inventory: Inventory) -> Sessions:
    return [
        [file for path in paths for file in (path, inventory.entries[path].events) if file]
        for paths in sessions
    ]


def _template(path: str, subject: str, arranged: Arrangement) -> str:
    return arranged.templates.get(path) or with_subject(path, subject)


def _with_stars(templates: list[str], arranged: Arrangement) -> list[str]:
    """Return a pattern for the signals and one for the events, with * where the paths differ."""
    signals = set(arranged.templates.values())
    patterns = []
    for are_signals in (True, False):
        paths = [path.split("/") for path in templates if (path in signals) == are_signals]
        if paths:
            patterns.append("/".join(map(_common, zip(*paths, strict=False))))
    return patterns


def _common(names: tuple[str, ...]) -> str:
    if len(set(names)) == 1:
        return names[0]
    marked = [name.replace(SUBJECT, "\0") for name in names]  # so that it is never cut in two
    start = _shared_start(marked).rstrip("0123456789")
    end = _shared_start([name[len(start) :][::-1] for name in marked])[::-1]
    return f"{start}*{end.lstrip('0123456789')}".replace("\0", SUBJECT)


def _shared_start(names: list[str]) -> str:
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in alike)


def _gives(patterns: Sessions, subject: str, files: Sessions, root: Path) -> bool:
    """Whether the patterns find a subject's files, and no others."""
    if len(patterns) != len(files) or any(SUBJECT not in p for paths in patterns for p in paths):
        return False
    for session, expected in zip(patterns, files, strict=True):
        found = [matches(pattern, root, subject) for pattern in session]
        wanted = [match for path in expected for match in matches(path, root)]
        paths = sorted((m.path, m.part or "") for each in found for m in each)
        if not all(found) or paths != sorted((m.path, m.part or "") for m in wanted):
            return False
    return True


def _explain(arranged: Arrangement, subjects: Collection[str]) -> str:
    counts = sorted({len(arranged.sessions[subject]) for subject in subjects})
    first = arranged.sessions[next(iter(subjects))]
    is_one_file = len({path.partition("#")[0] for path in arranged.templates}) == 1
    if len(arranged.sessions) > 1:
        names = listed(subjects, most=4)
        sentences = [
            f"Going by {arranged.subjects_from}, there are {len(subjects)} subjects: {names}."
        ]
    elif arranged.subjects_from or is_one_file:
        sentences = ["There is one subject."]
    else:
        sentences = ["The names tell no subjects apart, so all files are taken to be of one."]

    if counts == [1]:
        sentences.append(
            f"There is one session{' each' * (len(subjects) > 1)}, which is split in time: its "
            "earlier half trains, and its later half tests."
        )
    elif arranged.sessions_from == arranged.subjects_from != "":
        sentences.append(f"They have {' or '.join(map(str, counts))} sessions.")
    elif arranged.sessions_from:
        numbers = " or ".join(map(str, counts))
        sentences.append(f"Going by {arranged.sessions_from}, there are {numbers} sessions.")
    else:
        sentences.append("They tell no sessions apart, so the files are halved in their order.")
    if counts == [2]:
        sentences.append(f"Training: {listed(first[0], 3)}. Test: {listed(first[1], 3)}.")
    elif counts != [1] and not arranged.tests:
        sentences.append("The last one tests, and the others train.")
    if arranged.subjects_from not in ("--pattern", "the BIDS names") and not is_one_file:
        sentences.append(PATTERN_ADVICE)
    return " ".join(sentences)

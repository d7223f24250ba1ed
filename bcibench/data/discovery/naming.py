"""Tell subjects and sessions from the names of files and folders."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from bcibench.base.errors import InputError
from bcibench.data.markers import natural_order
from bcibench.data.patterns import ONLY_SUBJECT, SUBJECT, as_regex
from bcibench.data.readers.bids import entities_of

PATTERN_ADVICE = 'If that is wrong, give the form of the names: --pattern "{subject}_{session}.*".'

_SUBJECT_WORDS = r"subject|subj|sub|participant|patient|person|user|volunteer|vp"
_SUBJECT = re.compile(rf"(?<![a-z])(?:{_SUBJECT_WORDS})[-_ ]?\d+", re.IGNORECASE)
_SUBJECT_LETTER = re.compile(r"(?<![a-z])[spa][-_ ]?\d+|(?<![^/])[bkl]\d+", re.IGNORECASE)
_SESSION = re.compile(
    r"(?<![a-z])(?:session|sess|ses|day|visit|week|[sd])[-_ ]?(\d+)|(?<![a-z])(pre|post)(?![a-z])",
    re.IGNORECASE,
)
_RUN = re.compile(r"(?<![a-z])(?:run|block|part|r)[-_ ]?\d+", re.IGNORECASE)
_DATE = re.compile(r"(?<!\d)(?:19|20)\d\d[-_.]?(?:0\d|1[0-2])[-_.]?[0-3]\d")
_TRAINS = re.compile(r"(?i:train|calib|offline)|(?:\d|\})T\.")
_TESTS = re.compile(r"(?i:(?<!la)test|eval|feedback|online)|(?:\d|\})E\.")
_BCI2000 = re.compile(r"(?:.*/)?(?P<subject>[^/]+?)S(?P<session>\d{3})R\d{2,}\.dat")
_BY_FOLDERS = "their folders"
_MOST_FILES = 0.75
_EARLY = ("pre", "before", "baseline")


class Place(NamedTuple):
    subject: str
    template: str
    """The path, with {subject} for the subject's name."""
    session: str | None = None


@dataclass(frozen=True)
class Arrangement:
    sessions: dict[str, list[list[str]]]
    """Each subject's sessions, and the paths of their runs, both in the order of time."""
    templates: dict[str, str]
    tests: set[str]
    """The paths that are named as test data."""
    strays: list[str]
    """A sentence for each path that belongs to no subject."""
    subjects_from: str
    sessions_from: str
    """What told them apart, as the end of a sentence. Empty where nothing did."""


def arrange(paths: Sequence[str], folder: str = "", pattern: str | None = None) -> Arrangement:
    """Sort relative paths into subjects and sessions. `folder` is the name of the one above."""
    places, subjects_from = _places(paths, folder, pattern)
    by_subject: dict[str, list[str]] = defaultdict(list)
    for path in sorted(places, key=natural_order):
        by_subject[places[path].subject].append(path)
    groups = [*by_subject.values()]

    tests = {path for path, place in places.items() if _TESTS.search(place.template)}
    tests = tests if _differs({path: path in tests for path in places}, groups) else set()
    labels, sessions_from = _session_labels(places, groups, subjects_from)
    if tests and pattern is None and sessions_from in ("", _BY_FOLDERS):
        sessions_from = "the words for training and test in the names"
        labels = {path: f"{int(path in tests)} {label}" for path, label in labels.items()}
    elif tests and pattern is None:
        labels = {path: f"{label} {int(path in tests)}" for path, label in labels.items()}
    elif not sessions_from and not all(map(_is_run, places.values())):
        labels = {p: str(2 * n // len(files)) for files in groups for n, p in enumerate(files)}

    return Arrangement(
        {s: _in_sessions(by_subject[s], labels) for s in sorted(by_subject, key=natural_order)},
        {path: place.template for path, place in places.items()},
        tests,
        [
            f"{p} names no subject, as the others do, and is left out."
            for p in paths
            if p not in places
        ],
        subjects_from,
        sessions_from,
    )


def _differs(values: Mapping[str, object], groups: list[list[str]]) -> bool:
    """Whether the paths of any one subject have different values."""
    return any(len({values[path] for path in paths}) > 1 for paths in groups)


def _session_labels(
    places: dict[str, Place], groups: list[list[str]], subjects_from: str
) -> tuple[dict[str, str], str]:
    """Return each path's session, by the first sign that differs within a subject, and that."""
    signs: dict[str, Callable[[Place], str]] = {
        "the session numbers in the names": lambda place: _session_in(place.template),
        "the dates in the names": lambda place: re.sub(r"\D", "", _found(_DATE, place.template)),
        _BY_FOLDERS: lambda place: _RUN.sub("", place.template.rpartition("/")[0]),
    }
    if any(place.session is not None for place in places.values()):
        signs = {subjects_from: lambda place: place.session or ""}
    for description, sign in signs.items():
        labels = {path: sign(place) for path, place in places.items()}
        if _differs(labels, groups):
            return labels, description
    return dict.fromkeys(places, ""), ""


def _is_run(place: Place) -> bool:
    return place.session is not None or _RUN.search(place.template) is not None


def _in_sessions(paths: list[str], labels: dict[str, str]) -> list[list[str]]:
    def order(label: str) -> tuple[bool, object]:
        return not label.casefold().startswith(_EARLY), natural_order(label)

    ordered = sorted({labels[path] for path in paths}, key=order)
    return [[path for path in paths if labels[path] == label] for label in ordered]


def fits(path: str, pattern: str) -> re.Match[str] | None:
    """Match --pattern to the end of a path, from the start of a file's or a folder's name."""
    fields = ("subject", "session", "run")
    if unknown := set(re.findall(r"\{(\w*)\}", pattern)) - set(fields):
        raise InputError(
            f"--pattern knows {{subject}}, {{session}} and {{run}}, not {{{min(unknown)}}}."
        )
    regex = as_regex(pattern.replace("\\", "/").removeprefix("./"), fields)
    return re.fullmatch(rf"(?:.*/)?{regex}(?:#\w+)?", path)


def _found(regex: re.Pattern[str], text: str) -> str:
    return found[0] if (found := regex.search(text)) else ""


def _session_in(template: str) -> str:
    return "/".join(number or word for number, word in _SESSION.findall(template))


def _places(paths: Sequence[str], folder: str, pattern: str | None) -> tuple[dict[str, Place], str]:
    if pattern is not None:
        return {path: _by_match(path, fits(path, pattern)) for path in paths}, "--pattern"
    if all(entities_of(Path(path)) for path in paths):
        return {path: _by_bids(path) for path in paths}, "the BIDS names"
    if all(map(_BCI2000.fullmatch, paths)):
        return {
            path: _by_match(path, _BCI2000.fullmatch(path)) for path in paths
        }, "BCI2000's names"
    one = {path: Place(ONLY_SUBJECT, path) for path in paths}
    is_of_one = _SUBJECT.fullmatch(folder) or _SUBJECT_LETTER.fullmatch(folder)
    for regex in (_SUBJECT, _SUBJECT_LETTER):
        names = {path: name for path in paths if (name := _found(regex, path))}
        if is_of_one and regex is _SUBJECT_LETTER:
            return one, "the name of their folder"
        is_of_several = len({*names.values()}) > 1
        if len(names) >= len(paths) * (_MOST_FILES if is_of_several else 1):
            return _by_two_numbers(names) or _by_names(names), "the numbers in the names"
    if names := _by_folders(paths):
        return _by_names(names), _BY_FOLDERS
    if names := _by_first_words(paths):
        return _by_names(names), "the first word of the names"
    return one, ""


def _by_match(path: str, match: re.Match[str] | None) -> Place:
    fields = match.groupdict() if match else {}
    if not match or "subject" not in fields:
        return Place(ONLY_SUBJECT, path, fields.get("session", ""))
    before, after = path[: match.start("subject")], path[match.end("subject") :]
    template = SUBJECT.join(with_subject(part, match["subject"]) for part in (before, after))
    return Place(match["subject"], template, fields.get("session", ""))


def _by_bids(path: str) -> Place:
    entities = entities_of(Path(path))
    template = re.sub(rf"sub-{re.escape(entities['sub'])}(?=[/_])", f"sub-{SUBJECT}", path)
    return Place(entities["sub"], template, entities.get("ses", ""))


def with_subject(path: str, subject: str) -> str:
    """Put {subject} wherever the name stands apart from other letters or digits like its ends."""
    before, after = (r"\d" if end.isdigit() else "[a-z]" for end in (subject[0], subject[-1]))
    return re.sub(rf"(?<!{before}){re.escape(subject)}(?!{after})", SUBJECT, path)


def _by_names(names: dict[str, str]) -> dict[str, Place]:
    return {path: Place(name, with_subject(path, name)) for path, name in names.items()}


def _by_two_numbers(names: dict[str, str]) -> dict[str, Place]:
    """B0103 is the third session of the first subject, if the subjects have the same sessions."""
    split = {path: re.fullmatch(r"(\D+)(\d\d)(\d\d)", name) for path, name in names.items()}
    found = {path: match for path, match in split.items() if match}
    subjects, sessions = ({match[group] for match in found.values()} for group in (2, 3))
    is_grid = len(set(names.values())) >= 0.8 * len(subjects) * len(sessions)
    if len(found) < len(names) or not is_grid or not 1 < len(sessions) <= 20 or "00" in subjects:
        return {}
    return {
        path: Place(match[2], path.replace(match[0], match[1] + SUBJECT + match[3]), match[3])
        for path, match in found.items()
    }


def _names_no_subject(word: str) -> bool:
    return any(regex.search(word) for regex in (_SESSION, _RUN, _DATE, _TRAINS, _TESTS))


def _by_folders(paths: Sequence[str]) -> dict[str, str]:
    """The subject is the first level of folders that differs and is not named for a session."""
    levels = zip(*(PurePosixPath(path).parts[:-1] for path in paths), strict=False)
    for names in levels:
        if len(set(names)) > 1 and not all(map(_names_no_subject, names)):
            return dict(zip(paths, names, strict=True))
    return {}


def _by_first_words(paths: Sequence[str]) -> dict[str, str]:
    """In anna_day1 and ben_day1, the rest of the name says which recording of the subject it is."""
    names, rests = {}, defaultdict(set)
    for path in paths:
        word, rest = re.split(r"(?=[-_ .])|$", PurePosixPath(path).name, maxsplit=1)
        if not word or _names_no_subject(word) or _DATE.match(word + rest):
            return {}
        names[path] = word
        rests[word].add(path.replace(word, "", 1))
    has_several = any(len(rest) > 1 for rest in rests.values())
    return names if len(rests) > 1 and has_several else {}

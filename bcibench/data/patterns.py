"""The patterns by which a study names its files. Only * and {subject} are special in them."""

import glob
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from bcibench.data.markers import natural_order
from bcibench.data.readers import main_file

SUBJECT = "{subject}"
ONLY_SUBJECT = "1"
"""The subject's name where the patterns do not give one."""

_PART = re.compile(r"(?P<file>.*\.(?:mat|npz))#(?P<part>\w+)", re.IGNORECASE)


class Match(NamedTuple):
    path: Path
    subject: str
    part: str | None
    """The session within the file, as in "both.mat#train"."""


def matches(pattern: str, root: Path, subject: str | None = None) -> list[Match]:
    """Return the files that match, in natural order. `subject` keeps only that one's."""
    pattern, part = found.groups() if (found := _PART.fullmatch(pattern)) else (pattern, None)
    pattern = composed(pattern.replace("\\", "/"))
    if pattern.startswith("~/"):
        pattern = Path.home().as_posix() + pattern[1:]
    pattern = Path(pattern).as_posix()
    exact = re.compile(as_regex(pattern))
    # Accents may be stored in either Unicode form, so the search passes over them.
    narrowed = pattern if subject is None else pattern.replace(SUBJECT, subject)
    loose = "*".join(map(glob.escape, re.split(r"(?:\*|\{subject\}|[^\0-\x7f])+", narrowed)))
    files = []
    for text in sorted(glob.glob(loose, root_dir=root), key=natural_order):  # noqa: PTH207
        path, match = root / text, exact.fullmatch(composed(Path(text).as_posix()))
        beside = pattern.endswith("*") and main_file(path) != path
        if match and path.is_file() and not beside:
            files.append(Match(path, match.groupdict().get("subject", ONLY_SUBJECT), part))
    has_subjects = subject is not None and SUBJECT in pattern
    return [file for file in files if not has_subjects or file.subject == subject]


def composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def as_regex(pattern: str, fields: tuple[str, ...] = ("subject",)) -> str:
    """A field in braces is a group, and must be the same wherever it recurs."""
    pieces, seen = [], set()
    for piece in re.split(rf"(\*+|\{{(?:{'|'.join(fields)})\}})", pattern):
        if piece.startswith("*"):
            pieces.append("[^/]*")
        elif (field := piece[1:-1]) in fields and piece == f"{{{field}}}":
            pieces.append(f"(?P={field})" if field in seen else f"(?P<{field}>[^/]+?)")
            seen.add(field)
        else:
            pieces.append(re.escape(piece))
    return "".join(pieces)

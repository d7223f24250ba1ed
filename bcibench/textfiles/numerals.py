"""Numbers as people and spreadsheets spell them."""

import math
import re
import unicodedata
from collections.abc import Iterable

MISSING = frozenset(
    {"", "-", "--", "NA", "N/A", "n/a", "na", "NaN", "nan", "NAN", "-nan", "NULL", "null", "#N/A"}
)
_PLAIN = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?|[-+]?[iI]nf")
_GROUPED = re.compile(
    r"(?P<whole>[-+]?[1-9][0-9]{0,2}(?P<group>[.,' ])[0-9]{3}(?:(?P=group)[0-9]{3})*)"
    r"(?P<fraction>(?!(?P=group))[.,][0-9]+)?"
)
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_ZERO_PADDED = re.compile(r"0[0-9]+")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2019", "--'")


class AmbiguousNumberError(ValueError):
    """A cell such as 1,234, whose mark is not the file's decimal mark."""


def is_number(cell: str) -> bool:
    """Tell whether `cell` is a number with either decimal mark."""
    spelled = _bare(cell)
    return bool(_PLAIN.fullmatch(spelled) or _GROUPED.fullmatch(spelled))


def holds_numbers(cells: Iterable[str]) -> bool:
    """Tell whether a column is numbers and blanks. Zero padding, as in 01, marks names."""
    return all(
        cell in MISSING or (is_number(cell) and not _ZERO_PADDED.fullmatch(cell)) for cell in cells
    )


def parse_number(cell: str, decimal: str) -> float:
    """Return the value of a cell that is missing or `is_number`; 47 % is 0.47."""
    if cell in MISSING:
        return math.nan
    spelled = _bare(cell)
    if _EITHER_WAY.fullmatch(spelled) and decimal not in spelled:
        raise AmbiguousNumberError(cell)
    if not _PLAIN.fullmatch(spelled) and (grouped := _GROUPED.fullmatch(spelled)):
        spelled = grouped["whole"].replace(grouped["group"], "") + (grouped["fraction"] or "")
    value = float(spelled.replace(",", "."))
    return float(f"{value / 100:.15g}") if cell.endswith("%") else value


def decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """Return the decimal mark that most of the cells that show it use."""
    votes = {".": 0, ",": 0}
    has_commas = False
    for spelled in map(_bare, filter(is_number, cells)):
        has_commas |= "," in spelled
        if _EITHER_WAY.fullmatch(spelled):
            continue
        mark = spelled[max(spelled.rfind("."), spelled.rfind(","), 0)]
        if mark in votes and spelled.count(mark) == 1:
            votes[mark] += 1
    if not any(votes.values()):
        # Spreadsheets write semicolons where the comma is taken by the decimals.
        return "," if has_commas and delimiter == ";" else "."
    return "," if votes[","] > votes["."] else "."


def _bare(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY).removesuffix("%").strip()

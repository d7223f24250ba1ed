"""Markers: how they are named, counted and matched to classes."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from difflib import SequenceMatcher

from bcibench.data.recording import Marker

_NUMBER = re.compile(r"[-+]?\d+([.,]\d*)?(e[-+]?\d+)?", re.IGNORECASE)
_NOTHING = {"", "nan", "na", "n/a", "#n/a", "null"}
_ALIKE = 0.75  # reached by two swapped letters of four


def marker_name(value: object) -> str:
    """Spell a marker as text: 1.0 is "1", and a missing value is ""."""
    text = (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
    if _NUMBER.fullmatch(text):
        return f"{float(text.replace(',', '.')):.15g}"
    return "" if text.casefold() in _NOTHING else text


def marker_key(name: str) -> str:
    """What is left of a marker without its case, spaces and BrainVision's "Stimulus/"."""
    folded = unicodedata.normalize("NFKC", marker_name(name)).casefold()
    return "".join(folded.split()).removeprefix("stimulus/")


def class_of_markers(names: Iterable[str], classes: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """Map those of the markers `names` that belong to a class to its index."""
    exact = {marker: label for label, markers in enumerate(classes.values()) for marker in markers}
    loose: dict[str, set[int]] = {}
    for marker, label in exact.items():
        loose.setdefault(marker_key(marker), set()).add(label)
    labels = {}
    for name in set(names):
        candidates = {exact[name]} if name in exact else loose.get(marker_key(name), set())
        if len(candidates) == 1:
            labels[name] = min(candidates)
    return labels


def misspelled_markers(
    markers: Sequence[Marker], classes: Mapping[str, Sequence[str]]
) -> dict[str, str]:
    """Map each rare marker of no class that is spelled nearly like a class's marker to that one."""
    counts = count_markers(markers)
    used = class_of_markers(counts, classes)
    return {
        name: other
        for other in sorted(used)
        for name, count in counts.items()
        if name not in used
        and 2 * count < counts[other]
        and re.findall(r"\d+", name) == re.findall(r"\d+", other)
        and SequenceMatcher(None, marker_key(name), marker_key(other)).ratio() >= _ALIKE
    }


def count_markers(markers: Iterable[Marker]) -> dict[str, int]:
    """How often each marker occurs, numbers in their order."""
    counts = Counter(marker.name for marker in markers if not marker.hidden)
    return {name: counts[name] for name in sorted(counts, key=natural_order)}


def natural_order(text: str) -> tuple[list[str | int], str]:
    """A sort key that puts run2 before run10."""
    parts = re.split(r"(\d{1,18})", text.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], text

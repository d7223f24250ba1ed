"""Annotations are markers, the seams between runs, artifacts or gaps. Their text tells which."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from bcibench.base.errors import InputError
from bcibench.data.markers import marker_name
from bcibench.data.recording import Marker
from bcibench.textfiles.code_pages import choose_code_page

_BREAKS = ("boundary", "bad boundary", "edge boundary", "new segment/")


class Annotation(NamedTuple):
    onset: float
    duration: float
    """Both in seconds."""
    text: str


@dataclass(frozen=True)
class SortedAnnotations:
    markers: list[Marker] = field(default_factory=list)
    breaks: list[int] = field(default_factory=list)
    bad_spans: list[tuple[int, int]] = field(default_factory=list)
    skipped: list[tuple[int, int]] = field(default_factory=list)


def sort_annotations(annotations: Iterable[Annotation], rate: float) -> SortedAnnotations:
    found = SortedAnnotations()
    for onset, duration, text in annotations:
        start = round(onset * rate)
        span = (max(start, 0), start + max(round(duration * rate), 1))
        if text.casefold() in _BREAKS:
            found.breaks.append(start)
        elif text == "BAD_ACQ_SKIP":
            found.skipped.append(span)
        elif text.casefold().startswith("bad"):
            found.bad_spans.append(span)
        elif marker_name(text):
            found.markers.append(Marker(start, marker_name(text)))
    return found


def decoded(texts: Sequence[bytes], encoding: str | None, name: str) -> tuple[list[str], str]:
    """Decode texts of which some are not UTF-8. Return them, and a warning if that was a guess."""
    foreign = dict.fromkeys(text for text in texts if "\ufffd" in text.decode(errors="replace"))
    if not foreign:
        return [text.decode() for text in texts], ""
    code_page, warning = choose_code_page([*foreign], encoding, f"The text in {name}")
    try:
        return [text.decode(code_page if text in foreign else "utf-8") for text in texts], warning
    except UnicodeError:
        raise InputError(f"The text in {name} is not {code_page}. Correct `encoding`.") from None

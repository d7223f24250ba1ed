"""Find the markers in a channel or column that has a value for every sample."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bcibench.base.arrays import Ints
from bcibench.data.markers import marker_name
from bcibench.data.recording import Marker

_SHORTEST_STATE = 0.5  # seconds; anything shorter is a trigger pulse
_MOST_CODES = 1000
_MOST_CHANGES = 25.0  # a second; a fast speller makes 12
_FLICKER = 0.1  # seconds
_JOINED = re.compile(r"\s*[:;|]\s*")


def markers_at_changes(values: NDArray[Any], rate: float) -> list[Marker] | None:
    """Return a marker wherever the values change, or None if they are a signal or noise.

    A value that fills the samples between events is no event. That is mostly 0, but where the
    samples between events are empty, 0 is a marker like any other.
    """
    starts, codes, names = _stretches(values)
    lengths = np.diff(starts, append=len(values))
    if _is_noise(values[starts], lengths, len(names), rate):
        return None
    filler, are_pulses = _filler(codes, lengths, names, rate)
    events = {name: _events_in(name, names) for name in names}
    markers = []
    for start, code in zip(starts.tolist(), codes.tolist(), strict=True):
        if (name := names[code]) and not (are_pulses and name == filler == "0"):
            is_event = name != filler
            markers.append(Marker(start, name, hidden=not is_event or len(events[name]) > 1))
            if is_event and len(events[name]) > 1:
                markers += [Marker(start, event) for event in events[name]]
    return markers


def noise_note(channel: str, name: str) -> str:
    return f"'{channel}' in {name} varies like a signal or like noise, so it gives no markers."


def _stretches(values: NDArray[Any]) -> tuple[Ints, Ints, list[str]]:
    """Return where each stretch of one value starts, its index into the names, and the names."""
    later, earlier = values[1:], values[:-1]
    changed = (later != earlier) & ((later == later) | (earlier == earlier))  # NaN equals nothing
    starts = np.flatnonzero(np.r_[True, changed][: len(values)])
    held = values[starts]
    distinct, codes = np.unique(
        held.astype(str) if held.dtype.kind == "O" else held, return_inverse=True
    )
    if len(distinct) > _MOST_CODES:
        return starts, codes, [""] * len(distinct)
    names, merged = np.unique([marker_name(value) for value in distinct], return_inverse=True)
    codes = merged[codes]
    new = np.diff(codes, prepend=-1) != 0
    return starts[new], codes[new], names.tolist()


def _is_noise(levels: NDArray[Any], lengths: Ints, n_codes: int, rate: float) -> bool:
    n_changes = len(lengths) - 1
    if n_codes > _MOST_CODES or n_changes > max(100, _MOST_CHANGES * lengths.sum() / rate):
        return True
    if n_changes < 20 or n_codes < 3 or levels.dtype.kind not in "iuf":
        return False
    # A quiet input flickers between neighbouring levels, at times twice in quick succession.
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.abs(np.diff(levels.astype(float)))
        to_neighbour = np.mean(steps < 1.5 * steps.min())
    quick = np.mean(lengths[1:] + lengths[:-1] <= _FLICKER * rate)
    return bool(to_neighbour > 0.9 and quick > 0.03)


def _filler(codes: Ints, lengths: Ints, names: list[str], rate: float) -> tuple[str, bool]:
    """Return the name that stands between the events, or "", and whether they are pulses."""
    samples = np.bincount(codes, lengths, minlength=1)
    if not len(codes) or names[commonest := int(samples.argmax())] == "":
        return "", True
    is_named = np.array([bool(name) for name in names])[codes]
    for code in (names.index("0"), commonest) if "0" in names else (commonest,):
        is_zero, is_event = names[code] == "0", (codes != code) & is_named
        if not is_event.any():
            return "0" * is_zero, True
        follows = codes[1:][is_event[:-1]]
        separates = len(follows) > 0 and np.mean(follows == code) >= 0.9
        if np.median(lengths[is_event]) < _SHORTEST_STATE * rate:
            if separates or samples[code] > samples.sum() / 2:
                return names[code], True
        # Of two lasting states, each lies between those of the other, and both are classes.
        elif is_zero and separates and len(np.unique(codes[is_event])) > 1:
            return "0", False
    return "", False


def _events_in(cell: str, cells: list[str]) -> list[str]:
    """Split a cell of several codes. Words are split only if one of them also stands alone."""
    parts = [marker_name(part) for part in _JOINED.split(cell)]
    if len(parts) > 1 and (all(map(str.isdigit, parts)) or any(p and p in cells for p in parts)):
        return list(dict.fromkeys(filter(None, parts)))
    return [cell]

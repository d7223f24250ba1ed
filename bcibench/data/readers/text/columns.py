"""What the columns of a table hold, by their names and their values."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError, unknown_name
from bcibench.data.advice import option
from bcibench.data.channels import StoredKind, is_electrode, kind_by_name
from bcibench.data.units import Unit, unit_named
from bcibench.textfiles import numeric_column
from bcibench.textfiles.numerals import is_number

_TIME = re.compile(
    r"(?:(?:unix|lsl|elapsed)[ _-]?)?"
    r"(?:time[ _-]?stamps?|times?|datetime|zeit|t|(?P<bare>seconds|secs?|ms))"
    r"(?:[ _\-(\[/]*(?:in )?(?P<unit>s|secs?|seconds?|ms|msec|milliseconds?|[uµμ]s|ns)[)\]]?)?"
)
_WITH_UNIT = re.compile(
    r"(?P<name>.+?)(?:\s*[(\[](?P<inner>[^()\[\]]+)[)\]]|[ _/](?P<outer>[^ _/]+))"
)
_AXES = {"x", "y", "z"}


def cells_of(line: str) -> list[str]:
    """Cut a line roughly into cells, which is enough to recognise a layout."""
    delimiter = "\t" if "\t" in line else ";" if line.count(";") > 2 else ","
    return [cell.strip(' "\u00a0') for cell in line.rstrip(" ,;\t").split(delimiter)]


def numbered(names: Sequence[str]) -> list[str]:
    """Tell the columns of one name apart: "Other", "Other 2" and so on."""
    seen: dict[str, int] = {}
    distinct = []
    for name in names:
        seen[name] = seen.get(name, 0) + 1
        distinct.append(f"{name} {seen[name]}" if name and seen[name] > 1 else name)
    return distinct


def column_named(names: Sequence[str], *wanted: str) -> str | None:
    """Return the first of `wanted` that is among `names`, in any letter case."""
    folded = {name.casefold(): name for name in reversed(names)}
    found = (name if name in names else folded.get(name.casefold()) for name in wanted)
    return next(filter(None, found), None)


def stated_column(names: Sequence[str], stated: str | None, file: str) -> str | None:
    if stated is None:
        return None
    if (found := column_named(names, stated)) is None:
        raise InputError(f"In {file}: {unknown_name('column', stated, names)}")
    return found


def only_column(candidates: Sequence[str], key: str, file: str) -> str | None:
    if len(candidates) > 1:
        raise InputError(
            f"{file} has {len(candidates)} columns that may hold the {key}: "
            f"{', '.join(candidates)}. Name one as {option(key)}."
        )
    return candidates[0] if candidates else None


def names_time(column: str) -> bool:
    return _TIME.fullmatch(column.casefold()) is not None


def read_times(frame: Any, column: str, path: Path) -> tuple[Floats, str | None]:
    """Return a column of numbers, dates or times of day, and its unit if that is known."""
    import pandas as pd

    if has_numbers(frame[column]):
        stated = _TIME.fullmatch(column.casefold())
        word = (stated["unit"] or stated["bare"] or "") if stated else ""
        unit = {"s": "s", "m": "ms", "n": "ns", "": None}.get(word[:1], "us")
        return numeric_column(frame, column, path).to_numpy(float), unit
    dates = pd.to_datetime(frame[column], format="ISO8601", utc=True, errors="coerce")
    if dates.notna().any():
        times = dates - pd.Timestamp(0, unit="s", tz="UTC")
    else:
        times = pd.to_timedelta(frame[column], errors="coerce")
    return times.dt.total_seconds().to_numpy(float), "s"


def has_numbers(column: Any) -> bool:
    """A channel with a stray word is still a channel, and is refused when it is read."""
    return bool(column.dtype.kind in "iuf" or column.iloc[:100].map(is_number).mean() > 0.5)


def name_and_unit(column: str) -> tuple[str, Unit | None]:
    parts = _WITH_UNIT.fullmatch(column[:200])
    unit = unit_named(parts["inner"] or parts["outer"]) if parts else None
    return (parts["name"], unit) if parts and unit else (column, None)


def kinds_of(frame: Any, columns: Sequence[str]) -> list[StoredKind]:
    """Tell EEG from what is saved beside it: by the name, and else by how the values move."""
    names = [name_and_unit(column)[0] for column in columns]
    has_axes = {str(column).casefold() for column in frame} >= _AXES
    kinds = [
        "other" if has_axes and name.casefold() in _AXES else kind_by_name(name) for name in names
    ]
    eeg = [place for place, kind in enumerate(kinds) if kind == "eeg"]
    counters = [place for place in eeg if _is_counter(frame[columns[place]])]
    slow = [p for p in eeg if not is_electrode(names[p]) and _is_slow(frame[columns[p]])]
    for place in counters + (slow if len({*counters, *slow}) < len(eeg) else []):
        kinds[place] = "other"
    return kinds


def _is_counter(column: Any) -> bool:
    """A counter never falls, or rises by one step until it starts anew."""
    if column.dtype.kind not in "iuf" or len(steps := np.diff(column.to_numpy(float))) < 2:
        return False
    if (steps >= 0).all():
        return bool(steps.any())
    return bool((step := np.median(steps)) > 0 and np.mean(steps == step) > 0.9)


def _is_slow(column: Any) -> bool:
    """Band powers and contact quality come more slowly than samples: they are held, or blank."""
    if column.dtype.kind not in "iuf":
        return False
    values = column.to_numpy(float)
    present = ~np.isnan(values)
    if present.any() and np.mean(present[1:] & present[:-1]) < 0.1 * present.mean():
        return True
    changes = np.diff(values[present]) != 0
    return bool(changes.sum() > 3 and (changes[1:] & changes[:-1]).sum() < 0.1 * changes.sum())

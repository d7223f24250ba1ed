"""CSV and TSV: a column for each channel, one for the markers and perhaps one for the time."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError, unknown_name
from bcibench.data.channels import StoredKind, kind_by_name, names_markers
from bcibench.data.files_spec import FileOptions
from bcibench.data.limits import check_size, check_values
from bcibench.data.markers import markers_at_changes
from bcibench.data.readers.clock import Clock, read_clock
from bcibench.data.recording import Recording
from bcibench.data.units import Unit, unit_named
from bcibench.textfiles import numeric_column, read_table
from bcibench.textfiles.numerals import is_number

_TIME = re.compile(
    r"(?:(?:unix|lsl|elapsed)[ _-]?)?"
    r"(?:time[ _-]?stamps?|times?|datetime|zeit|t|(?P<bare>seconds|secs?|ms))"
    r"(?:[ _\-(\[/]*(?:in )?(?P<unit>s|secs?|seconds?|ms|msec|milliseconds?|[uµμ]s|ns)[)\]]?)?"
)
_WITH_UNIT = re.compile(
    r"(?P<name>.+?)(?:\s*[(\[](?P<inner>[^()\[\]]+)[)\]]|[ _/](?P<outer>[^ _/]+))"
)
_BYTES_PER_VALUE = 8  # as text, about


def read_delimited(path: Path, options: FileOptions, name: str) -> Recording:
    check_values(name, path.stat().st_size // _BYTES_PER_VALUE)
    table = read_table(path)
    marker_column = _column(table, options.markers, names_markers, "markers", name)
    time_column = _column(
        table, options.time, lambda own: _TIME.fullmatch(own.casefold()), "time", name
    )
    clock = _clock(table, time_column, options, path, name)
    n_samples = int(clock.samples[-1]) + 1

    columns = [
        own for own in table if own not in (marker_column, time_column) and _has_numbers(table[own])
    ]
    check_size(name, len(columns), n_samples)
    named = [_name_and_unit(column) for column in columns]

    def read(picks: Sequence[int]) -> Floats:
        signal = np.full((len(picks), n_samples), np.nan)
        for row, pick in zip(signal, picks, strict=True):
            row[clock.samples] = numeric_column(table, columns[pick], path)
        return signal

    marked = (
        markers_at_changes(table[marker_column].to_numpy(), clock.rate) if marker_column else []
    )
    return Recording(
        name=name,
        rate=clock.rate,
        channels=tuple(own for own, _ in named),
        kinds=tuple(
            _kind(own, table[column]) for (own, _), column in zip(named, columns, strict=True)
        ),
        units=tuple(unit for _, unit in named),
        n_samples=n_samples,
        read=read,
        markers=tuple(own._replace(sample=int(clock.samples[own.sample])) for own in marked),
        breaks=clock.breaks,
        notes=clock.notes,
    )


def _column(
    table: Any, stated: str | None, is_likely: Callable[[str], object], key: str, name: str
) -> str | None:
    if stated is not None:
        matches = [own for own in table if own == stated] or [
            own for own in table if own.casefold() == stated.casefold()
        ]
        if not matches:
            raise InputError(f"In {name}: {unknown_name('column', stated, table.columns)}")
    else:
        matches = [own for own in table if is_likely(own)]
        if key == "markers" and len(matches) > 1:  # such as an accelerometer's x, y and z
            matches = [
                own for own in matches if 1 < table[own].nunique(dropna=False) < len(table) / 4
            ]
    if len(matches) > 1:
        raise InputError(
            f"{name} has {len(matches)} columns that may hold the {key}: {', '.join(matches)}. "
            f"Name one as `{key}` in [data]."
        )
    return str(matches[0]) if matches else None


def _clock(table: Any, column: str | None, options: FileOptions, path: Path, name: str) -> Clock:
    import pandas as pd

    if column is None or len(table) < 2:
        if options.rate is None:
            raise InputError(
                f"{name} has no time column to tell its sampling rate. State `rate` in [data] "
                "(for inspect and init, --rate), or name the column as `time`."
            )
        return Clock(options.rate, np.arange(len(table)))
    stated = _TIME.fullmatch(column.casefold())
    word = (stated["unit"] or stated["bare"] or "") if stated else ""
    unit = {"s": "s", "m": "ms", "n": "ns", "": None}.get(word[:1], "us")
    if _has_numbers(table[column]):
        stamps = numeric_column(table, column, path)
    else:
        dates = pd.to_datetime(table[column], format="ISO8601", utc=True, errors="coerce")
        times = dates if dates.notna().any() else pd.to_timedelta(table[column], errors="coerce")
        stamps, unit = (times - times.iloc[0]).dt.total_seconds(), "s"
    if not (known := np.isfinite(stamps)).all():
        if options.rate is not None:
            return Clock(options.rate, np.arange(len(table)))
        raise InputError(
            f"{path}, line {known.idxmin()}: column '{column}' holds no time that can be read. "
            "Correct it, or state `rate` in [data]."
        )
    return read_clock(stamps.to_numpy(float), unit, options.rate, f"column '{column}' of {name}")


def _has_numbers(column: Any) -> bool:
    """A channel with a stray word is still a channel, and is refused when it is read."""
    return bool(column.dtype.kind in "iuf" or column.iloc[:100].map(is_number).mean() > 0.5)


def _name_and_unit(column: str) -> tuple[str, Unit | None]:
    parts = _WITH_UNIT.fullmatch(column)
    unit = unit_named(parts["inner"] or parts["outer"]) if parts else None
    return (parts["name"], unit) if parts and unit else (column, None)


def _kind(name: str, column: Any) -> StoredKind:
    is_counter = (
        column.dtype.kind in "iuf" and column.is_monotonic_increasing and column.nunique() > 1
    )
    return "other" if is_counter else kind_by_name(name)

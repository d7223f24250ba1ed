"""Find the rows in which two result folders differ."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bcibench.base.errors import InputError
from bcibench.results.folder import ResultFolder
from bcibench.textfiles import read_result_table

TOLERANCE = 0.005
"""Rounding moves a vote at the odd sample, which moves no score this far."""
MEAN_SHARE = 0.1
"""Of the tolerance: what a method's whole grid may differ by on average."""

_KEYS = {
    "grid": None,  # every column that is not a score
    "optimum": ("subject", "method"),
    "scores": ("subject", "method", "optimization", "evaluation"),
    "anova": ("analysis", "effect"),
}
_SCORES = ("accuracy", "kappa", "status", "balanced_accuracy")
_NEWER = ("accuracy_chosen_time", "balanced_accuracy", "auc")
"""Folders of format 1 lack these, so they are compared only where both have them."""
_COMPARED = {
    "scores": tuple(dict.fromkeys((*_SCORES, *_NEWER, "trials", "chance", "parameters"))),
    "anova": ("F", "df1", "df2"),
}
_SCALES = {"kappa": 2.0, "F": 10.0}
"""Kappa moves up to twice as far as accuracy. F is compared relative to 1 + F."""


@dataclass(frozen=True)
class Difference:
    table: str
    row: str
    column: str
    first: object
    second: object


@dataclass(frozen=True)
class Comparison:
    rows: dict[str, int]
    """How many were compared, by table."""
    differences: list[Difference]


def compare(
    first: Path, second: Path, tolerance: float = TOLERANCE, *, subset: bool = False
) -> Comparison:
    """Compare the main tables. With `subset`, rows that only `first` has do not count."""
    if not tolerance >= 0:
        raise InputError(f"The tolerance must be 0 or more, not {tolerance}.")
    ours, theirs = _tables(first), _tables(second)
    rows, differences = {}, list[Difference]()
    for name in _KEYS:
        if name in ours and name in theirs:
            a, b = _indexed(name, ours[name], theirs[name])
            differences += _differences(name, a, b, tolerance, subset)
            rows[name] = len(a.index.intersection(b.index))
        elif name != "grid" and (name in theirs or (name in ours and not subset)):
            present = ["present" if name in tables else "missing" for tables in (ours, theirs)]
            differences.append(Difference(name, "the whole table", "", *present))
    if not differences and not any(rows.values()):
        raise InputError(f"{first} and {second} have no row in common, so nothing was compared.")
    return Comparison(rows, differences)


def _tables(path: Path) -> dict[str, pd.DataFrame]:
    manifest = ResultFolder(path).manifest()
    listed = manifest and {file for stage in manifest.stages.values() for file in stage.files}
    tables = {
        name: read_result_table(file)
        for name in _KEYS
        if (file := path / f"{name}.csv").is_file() and (listed is None or file.name in listed)
    }
    if not tables:
        raise InputError(f"{path} holds no finished results. Name a folder that --out wrote.")
    return tables


def _indexed(name: str, *tables: pd.DataFrame) -> list[pd.DataFrame]:
    """Index each table by a text that names the row."""
    columns = dict.fromkeys(column for table in tables for column in table)
    keys = _KEYS[name] or [column for column in columns if column not in _SCORES]
    indexed = []
    for table in tables:
        rows = table.reindex(columns=list(keys)).itertuples(index=False)
        names = [
            " ".join(
                text if key in (_KEYS[name] or keys[:2]) else f"{key}={text}"
                for key, text in zip(keys, map(_text, row), strict=True)
                if text
            )
            for row in rows
        ]
        indexed.append(table.set_axis(names).drop(columns=list(keys), errors="ignore"))
        if indexed[-1].index.has_duplicates:
            raise InputError(f"A {name}.csv has a row twice. Run its study again.")
    return indexed


def _differences(
    name: str, a: pd.DataFrame, b: pd.DataFrame, tolerance: float, subset: bool
) -> Iterator[Difference]:
    for row in [] if subset else a.index.difference(b.index, sort=False):
        yield Difference(name, row, "", "present", "missing")
    for row in b.index.difference(a.index, sort=False):
        yield Difference(name, row, "", "missing", "present")
    common = a.index.intersection(b.index, sort=False)
    columns = list(_COMPARED.get(name) or dict.fromkeys([*a, *b]))
    columns = [name for name in columns if name not in _NEWER or (name in a and name in b)]
    a, b = (table.reindex(index=common, columns=columns) for table in (a, b))
    for column in columns:
        if column in ("accuracy", "kappa", "chance", "F", *_NEWER):
            x, y = (pd.to_numeric(t[column], errors="coerce").astype(float) for t in (a, b))
            scale = _SCALES.get(column, 1.0) * (1 + x.abs() if column == "F" else 1)
            differs = ~((x == y) | ((x - y).abs() <= tolerance * scale) | (x.isna() & y.isna()))
            drift = float(np.nan_to_num((x - y).abs().mean()))
            if (name, column) == ("grid", "accuracy") and drift > MEAN_SHARE * tolerance:
                yield Difference(name, "on average", "accuracy differs by", "", drift)
        else:
            x, y = a[column].map(_text), b[column].map(_text)
            differs = x != y
        for row in common[differs.to_numpy(dtype=bool)]:
            yield Difference(name, row, column, x[row], y[row])


def _text(value: object) -> str:
    """Spell a cell alike whatever type its column was read as."""
    if pd.isna(value):
        return ""
    return f"{value:.12g}" if isinstance(value, float) else str(value)

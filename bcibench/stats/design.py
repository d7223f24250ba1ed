"""From the rows of a tidy table to a full within-subject design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bcibench.base.errors import InputError, unknown_name
from bcibench.stats.analysis import Analysis, Selection, Value

_CELLS_NAMED = 5


class NoDesignError(InputError):
    """The rows are sound, but there is no ANOVA to be made of them."""


@dataclass(frozen=True)
class Design:
    """One value for each subject and cell: `values` is (subjects, *levels of each factor)."""

    levels: dict[str, tuple[str, ...]]
    values: NDArray[np.float64]

    @property
    def n_subjects(self) -> int:
        return len(self.values)

    def means(self, effect: Sequence[str]) -> NDArray[np.float64]:
        """Return (subjects, *levels in `effect`), averaged over the other factors."""
        others = tuple(axis for axis, name in enumerate(self.levels, 1) if name not in effect)
        return np.asarray(self.values.mean(axis=others))


def as_tuple(wanted: Value | tuple[Value, ...]) -> tuple[Value, ...]:
    return wanted if isinstance(wanted, tuple) else (wanted,)


def require_columns(table: pd.DataFrame, names: Sequence[str]) -> None:
    for name in names:
        if name not in table:
            raise unknown_name("column", name, map(str, table.columns))


def select(table: pd.DataFrame, where: Selection) -> pd.DataFrame:
    """Return the rows in which each named column has one of the wanted values."""
    require_columns(table, list(where))
    for name, wanted in where.items():
        column = table[name]
        if column.dtype.kind in "iuf":
            numbers = pd.to_numeric(pd.Series(as_tuple(wanted)), errors="coerce").dropna()
            table = table[column.isin(numbers)]
        else:
            table = table[column.astype(str).isin([str(value) for value in as_tuple(wanted)])]
    return table


def rows_of(table: pd.DataFrame, analysis: Analysis) -> pd.DataFrame:
    """Return the rows that `analysis` covers, with a column for each factor that it derives."""
    for factor, levels in analysis.factors.items():
        require_columns(table, ["method"])
        level_of = {method: level for level, methods in levels.items() for method in methods}
        table = table[table["method"].isin(level_of)]
        table = table.assign(**{factor: table["method"].map(level_of).astype(str)})
    return select(table, analysis.where)


def build_design(table: pd.DataFrame, analysis: Analysis, subject: str) -> tuple[Design, list[str]]:
    """Return the design, and a note for each factor left out for having a single level."""
    rows = rows_of(table, analysis)
    keys = [subject, *analysis.within]
    require_columns(rows, [*keys, analysis.value])
    if len({*keys, analysis.value}) <= len(keys):
        raise InputError(
            "The subject, each factor and the value need a column of their own, but these are "
            f"{', '.join([*keys, analysis.value])}. Name each column once."
        )
    if rows.empty:
        raise NoDesignError("the table has none of the rows that it analyses")
    cells = rows[keys].astype(str).fillna("")
    levels = {name: tuple(cells[name].unique()) for name in keys}
    if len(levels[subject]) < 2:
        raise NoDesignError("no ANOVA is possible with one subject")
    _refuse_duplicates(rows, cells, analysis.value)

    within = {name: levels[name] for name in analysis.within}
    if absent := _absent(cells, within):
        raise NoDesignError(f"the factors do not cross fully, as no subject has {absent}")
    values = pd.to_numeric(rows[analysis.value], errors="coerce").to_numpy(float, na_value=np.nan)
    if absent := _absent(cells[np.isfinite(values)], levels):
        raise InputError(
            f"There is no {analysis.value} for {absent}. A repeated-measures ANOVA needs every "
            "cell of every subject: add what is missing, or leave that subject or level out."
        )

    varying = {name: found for name, found in within.items() if len(found) > 1}
    if not varying:
        raise NoDesignError(f"there is only one {' and one '.join(within)}, so nothing to compare")
    notes = [
        f"the factor '{name}' is left out, as its only level is '{found[0]}'"
        for name, found in within.items()
        if name not in varying
    ]
    in_order = pd.Series(values, index=pd.MultiIndex.from_frame(cells)).reindex(
        pd.MultiIndex.from_product(list(levels.values()))
    )
    return Design(varying, in_order.to_numpy().reshape(-1, *map(len, varying.values()))), notes


def _refuse_duplicates(rows: pd.DataFrame, cells: pd.DataFrame, value: str) -> None:
    repeated = cells[cells.duplicated()]
    if repeated.empty:
        return
    cell = repeated.iloc[0]
    twins = rows[(cells == cell).all(axis=1).to_numpy()]
    differing = [
        f"'{name}'"
        for name, column in twins.items()
        if name != value and column.dtype.kind != "f" and column.nunique() > 1
    ]
    remedy = (
        f"They differ in {', '.join(differing)}: make that a factor, or select one with 'where'."
        if differing
        else "Remove or average the repeats."
    )
    raise InputError(f"There are {len(twins)} rows for {_name(cell.to_dict())}. {remedy}")


def _absent(cells: pd.DataFrame, levels: Mapping[str, tuple[str, ...]]) -> str:
    """Name the first few combinations of `levels` that no row has."""
    present = set(cells[list(levels)].itertuples(index=False, name=None))
    n_absent = prod(map(len, levels.values())) - len(present)
    absent = (cell for cell in product(*levels.values()) if cell not in present)
    named = [
        _name(dict(zip(levels, next(absent), strict=True)))
        for _ in range(min(n_absent, _CELLS_NAMED))
    ]
    more = f"; and {n_absent - len(named)} more" if n_absent > len(named) else ""
    return "; ".join(named) + more


def _name(cell: Mapping[str, str]) -> str:
    return ", ".join(f"{column} '{level}'" for column, level in cell.items())

"""Analyse anyone's table, long (a row for each value) or wide (a column for each level)."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from bcibench.base.errors import InputError, unknown_name
from bcibench.stats.analysis import Analysis, Selection
from bcibench.stats.design import NoDesignError, as_tuple, build_design
from bcibench.stats.findings import Findings, findings_of
from bcibench.textfiles import numeric_column, read_table

_SUMMARY = re.compile(
    r"(?:(?:grand )?(?:mean|average)|avg|median|std?|sd|stdev|sem|total|sum|min|max)[.:]?",
    re.IGNORECASE,
)
_ROW_INDEX = re.compile(r"column 1|Unnamed: [\d.]+|index|level_0|\.\.\.1")
_LEVEL_SEPARATORS = "_:/| -."


def analyse_file(
    path: Path | str,
    within: Sequence[str],
    where: Selection | None = None,
    value: str = "accuracy",
    subject: str = "subject",
    encoding: str | None = None,
) -> Findings:
    """Run one analysis, named after the file, on a CSV or TSV table.

    Names match in any letter case. A table without the column `value` is wide: its headers are
    the levels of the factors that are not columns, as in `AR_ST` for "method" and "evaluation".
    `encoding` is the code page of a file that is not Unicode.
    """
    path = Path(path)
    if not within or not all(within):
        raise InputError("Name the factors to analyse, as in --within method,evaluation.")
    where = where or {}
    table = read_table(path, text=[subject, *within, *where], encoding=encoding)
    table = _with_names(table, [subject, value, *within, *where], subject)
    if subject not in table:
        raise _no_column(path, subject, table, "--subject")
    table = _without_row_index(table, [subject, value, *within, *where])
    table, notes = _without_summaries(table, subject, [value, *within, *where])

    in_headers = [factor for factor in within if factor not in table]
    if value in table:
        if in_headers:
            raise _no_column(path, in_headers[0], table, "--within")
        table = _select(table, where, path)
        table[value] = numeric_column(table, value, path)
    elif in_headers:
        table = _lengthen(table, in_headers, value, [subject, *within, *where], path, notes)
        table = _select(table, where, path)
    else:
        raise _no_column(path, value, table, "--value")
    table = _with_one_spelling(table, [subject, *within], path)

    if table[subject].nunique() == 1:
        return findings_of({}, [*notes, "No ANOVA is possible with one subject."])
    try:
        design, remarks = build_design(table, Analysis(within=tuple(within), value=value), subject)
    except NoDesignError as reason:
        raise InputError(f"{path}: {reason}. Check --within and --where.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return findings_of({path.stem: design}, [*notes, *(f"{path.name}: {r}." for r in remarks)])


def _matching(name: str, known: Iterable[str]) -> list[str]:
    """Return `name` if it is known, else whatever equals it but for letter case."""
    known = list(known)
    return [name] if name in known else [k for k in known if k.casefold() == name.casefold()]


def _with_names(table: pd.DataFrame, names: Sequence[str], subject: str) -> pd.DataFrame:
    """Spell the table's columns as the user did."""
    matches = {name: _matching(name, table.columns) for name in names}
    renamed = {found[0]: name for name, found in matches.items() if len(found) == 1}
    if not matches[subject]:
        renamed["column 1"] = subject  # the empty corner above row names
    return table.rename(columns=renamed)


def _no_column(path: Path, name: str, table: pd.DataFrame, option: str) -> InputError:
    return InputError(f"{path}: {unknown_name('column', name, table.columns)} Set it by {option}.")


def _without_row_index(table: pd.DataFrame, asked_for: Sequence[str]) -> pd.DataFrame:
    """Drop the row numbers that pandas and R save in front, which would pass for a level."""
    indices = [
        name
        for name in table
        if name not in asked_for
        and _ROW_INDEX.fullmatch(name)
        and table[name].astype(str).str.fullmatch(r"\d+(\.0)?").all()
    ]
    return table.drop(columns=indices)


def _without_summaries(
    table: pd.DataFrame, subject: str, asked_for: Sequence[str]
) -> tuple[pd.DataFrame, list[str]]:
    """Drop rows and columns like "Mean", which would pass for a subject or a level."""
    subjects = table[subject].astype(str)
    rows = [name for name in subjects.unique() if _SUMMARY.fullmatch(name)]
    columns = [name for name in table if _SUMMARY.fullmatch(name) and name not in asked_for]
    notes = [f"'{name}' is taken for a summary and left out." for name in rows + columns]
    return table[~subjects.isin(rows)].drop(columns=columns), notes


def _lengthen(
    table: pd.DataFrame,
    factors: Sequence[str],
    value: str,
    named: Sequence[str],
    path: Path,
    notes: list[str],
) -> pd.DataFrame:
    keys = [name for name in table if name in named]
    # A column with a single number in it, even one with a unit or "± 0.1", is a level. All its
    # cells must then be plain numbers, so that no level is dropped for how it was typed.
    headers = [
        name
        for name in table
        if name not in keys and table[name].astype(str).str.match(r"\W{0,3}\d").any()
    ]
    if len(headers) < 2:
        raise _no_column(path, factors[0], table, "--within")
    notes.append(f"{path.name} is read as wide: {', '.join(headers)} give {', '.join(factors)}.")
    others = table.drop(columns=headers)
    return pd.concat(
        others.assign(
            **dict(zip(factors, levels, strict=True)), **{value: numeric_column(table, name, path)}
        )
        for name, levels in zip(headers, _levels(headers, factors, path), strict=True)
    )


def _levels(headers: Sequence[str], factors: Sequence[str], path: Path) -> list[list[str]]:
    if len(factors) == 1:
        return [[header] for header in headers]
    for separator in _LEVEL_SEPARATORS:
        levels = [[part.strip() for part in header.split(separator)] for header in headers]
        if all(len(parts) == len(factors) for parts in levels):
            return levels
    raise InputError(
        f"{path} has no columns {', '.join(factors)}, and its headers ({', '.join(headers[:3])}) "
        f"do not name a level of each. Write them as {'_'.join(factors)}, or check --within."
    )


def _select(table: pd.DataFrame, where: Selection, path: Path) -> pd.DataFrame:
    keep = pd.Series(True, index=table.index).to_numpy(copy=True)
    for name, wanted in where.items():
        if name not in table:
            raise _no_column(path, name, table, "--where")
        column = table[name].astype(str)
        known = list(column.unique())
        levels = []
        for level in map(str, as_tuple(wanted)):
            folded = [other for other in known if other.casefold() == level.casefold()]
            if not folded:
                raise InputError(f"{path}: {unknown_name(name, level, known)}")
            levels += _matching(level, folded)
        keep &= column.isin(levels).to_numpy()
    return table[keep].copy()


def _with_one_spelling(table: pd.DataFrame, keys: Sequence[str], path: Path) -> pd.DataFrame:
    """Merge names that differ in letter case alone, unless they stand for different cells."""
    keys = list(dict.fromkeys(keys))
    for name in keys:
        column = table[name].astype(str)
        if (blank := column.isna() | (column == "")).any():
            raise InputError(
                f"{path}, line {blank.idxmax()}: column '{name}' is empty. Fill it in every row."
            )
        first = {spelling.casefold(): spelling for spelling in reversed(column.unique())}
        merged = table.assign(**{name: column.str.casefold().map(first)})
        if merged.duplicated(keys).sum() == table.duplicated(keys).sum():
            table = merged
    return table

"""Users' CSV and TSV files, as people and their programs save them."""

from __future__ import annotations

import io
import unicodedata
import warnings
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from bcibench.base.errors import InputError
from bcibench.textfiles import numerals
from bcibench.textfiles.files import read_text
from bcibench.textfiles.layout import Layout, find_layout

if TYPE_CHECKING:
    import pandas as pd


def read_table(path: Path | str, *, text: Collection[str] = ()) -> pd.DataFrame:
    """Read a delimited table with a header, indexed by the line that each row stands on.

    A column of numbers and blanks (or NA, NaN and the like) comes back as numbers. Any other is
    text without padding, with "" for a blank; so are a column with zero padding (01) and the
    columns named in `text`, in any letter case. A column without a name is called "column 1"
    and so on, or is dropped if it is empty.
    """
    import numpy as np
    import pandas as pd

    path = Path(path)
    layout = find_layout(read_text(path), path)
    names = _column_names(layout.header, path)
    sample = dict(zip(names, zip(*layout.sample(), strict=True), strict=True))
    wanted = {name.casefold() for name in text}
    kept_as_text = {name for name in names if name.casefold() in wanted}
    numeric = [
        name
        for name, cells in sample.items()
        if name not in kept_as_text and any(cells) and numerals.holds_numbers(cells)
    ]
    decimal = numerals.decimal_mark(
        (cell for name in numeric for cell in sample[name]), layout.delimiter
    )

    table = _parse(layout, names, numeric, decimal)
    # pandas gave up on these: a spelling that it does not know, or text beyond the sample.
    if unread := [name for name in numeric if table[name].dtype.kind not in "if"]:
        numeric = [name for name in numeric if name not in unread]
        table = _parse(layout, names, numeric, decimal)
    table.index = pd.Index(np.array([number for number, _ in layout.rows]), name="line")
    table.attrs["decimal"] = decimal

    for name, given in zip(names, layout.header, strict=True):
        if name in numeric:
            continue
        cells = table[name].fillna("")
        tidy = {cell: _tidy(cell) for cell in cells.unique()}
        table[name] = cells.map(tidy).astype(str)
        if not given and not any(tidy.values()):
            del table[name]
        elif name not in kept_as_text and numerals.holds_numbers(tidy.values()):
            table[name] = numeric_column(table, name, path)
    return table


def numeric_column(table: pd.DataFrame, name: str, path: Path | str) -> pd.Series:
    """Return a column of `read_table` as floats, or name the line that holds something else."""
    column = table[name]
    if column.dtype.kind in "iuf":
        return column.astype(float)
    decimal = table.attrs.get("decimal", ".")
    values = {}
    for line, cell in column.drop_duplicates().items():
        place = f"{path}, line {line}: {cell[:40]!r} in column {name!r}"
        if cell not in numerals.MISSING and not numerals.is_number(cell):
            raise InputError(f"{place} is not a number. Correct it, or leave the cell empty.")
        try:
            values[cell] = numerals.parse_number(cell, decimal)
        except numerals.AmbiguousNumberError:
            raise InputError(
                f"{place} may have a decimal mark or a thousands separator. Save the file "
                "with decimal points and without thousands separators."
            ) from None
    return column.map(values).astype(float)


def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", cell.replace("\u200b", "").strip())


def _column_names(header: list[str], path: Path) -> list[str]:
    names = [_tidy(name) or f"column {number}" for number, name in enumerate(header, start=1)]
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{path} has {count} columns named {name!r}. Give each its own name.")
    return names


def _parse(layout: Layout, names: list[str], numeric: list[str], decimal: str) -> pd.DataFrame:
    import pandas as pd

    # A full first line tells pandas the width, even if every row leaves out its last cells.
    first = layout.delimiter.join("x" * len(names))
    body = "\n".join([first, *(text for _, text in layout.rows)]).encode()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # such columns are read again
        return pd.read_csv(
            io.BytesIO(body),
            sep=r"\s+" if layout.delimiter == " " else layout.delimiter,
            header=0,
            names=names,
            usecols=range(len(names)),
            index_col=False,
            dtype={name: str for name in names if name not in numeric},
            na_values={name: list(numerals.MISSING) for name in numeric},
            keep_default_na=False,
            skipinitialspace=True,
            decimal=decimal,
        )

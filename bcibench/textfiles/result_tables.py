"""Our own tables: tidy UTF-8 CSV that is byte-stable and safe to open in a spreadsheet."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from bcibench.base.errors import InputError
from bcibench.textfiles.files import read_bytes

if TYPE_CHECKING:
    import pandas as pd

NAME_COLUMNS = frozenset(
    {
        "analysis",
        "channel",
        "claim",
        "class",
        "effect",
        "evaluation",
        "feature",
        "higher",
        "lower",
        "method",
        "optimization",
        "predicted",
        "status",
        "subject",
        "true",
    }
)
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_FLOAT = re.compile(r"-?(?:(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:e[-+][0-9]+)?|inf)")
# An apostrophe makes a spreadsheet take a cell as text. A leading one is doubled, to be reversible.
_NEEDS_APOSTROPHE = re.compile(r"\s*[-=+@\uff0b\uff0d\uff1d\uff20]|['\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def table_bytes(frame: pd.DataFrame) -> bytes:
    """Return `frame`, without its index, as CSV that `read_result_table` reads back.

    Floats keep every digit and missing values are blank. Whole numbers in a column with blanks
    are written as integers, since it is the blanks that made pandas hold them as floats.
    """
    columns = [[_text_cell(str(name)), *_cells(column)] for name, column in frame.items()]
    lines = (",".join(row) or '""' for row in zip(*columns, strict=True))
    return "".join(f"{line}\n" for line in lines).encode("utf-8", errors="backslashreplace")


def _cells(column: pd.Series) -> list[str]:
    blank = column.isna()
    if column.dtype.kind == "f" and blank.any():
        present = column[~blank]
        if ((present.abs() < 2**53) & (present == present.round())).all():
            column = column.astype("Int64")
    write = str if column.dtype.kind in "biuf" else _text_cell
    return [
        "" if missing else write(str(value))
        for value, missing in zip(column.tolist(), blank.tolist(), strict=True)
    ]


@lru_cache(maxsize=4096)  # a column repeats a few names
def _text_cell(text: str) -> str:
    is_number = _FLOAT.fullmatch(text) and text != "-inf"
    if _NEEDS_APOSTROPHE.match(text) and not is_number:
        text = f"'{text}"
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text


def read_result_table(path: Path | str, *, text: Collection[str] = ()) -> pd.DataFrame:
    """Read a table that `table_bytes` wrote.

    The columns in `NAME_COLUMNS` and in `text` stay text whatever they look like. A blank is ""
    in a column of text, NaN among floats and `pd.NA` among integers (dtype `Int64`).
    """
    import pandas as pd

    path = Path(path)
    remedy = "Delete it and run the command that wrote it again."
    try:
        content = read_bytes(path).decode("utf-8-sig")
        rows = [row for row in csv.reader(io.StringIO(content, newline=""), strict=True) if row]
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"{path} is damaged ({error}). {remedy}") from None
    if not rows or not content.endswith("\n"):
        raise InputError(f"{path} is cut short. {remedy}")
    for number, row in enumerate(rows, start=1):
        if len(row) != len(rows[0]):
            raise InputError(
                f"{path} is damaged: row {number} has {len(row)} cells, "
                f"not {len(rows[0])}. {remedy}"
            )
    columns = {}
    for header, *cells in zip(*rows, strict=True):
        name = header.removeprefix("'")
        columns[name] = _column(cells, is_text=name in NAME_COLUMNS or name in text)
    return pd.DataFrame(columns)


def _column(cells: Sequence[str], *, is_text: bool) -> pd.Series:
    import pandas as pd

    distinct = set(cells)
    has_blanks = "" in distinct
    distinct.discard("")
    if not is_text:
        if distinct and distinct <= {"True", "False"}:
            flags = [cell == "True" if cell else None for cell in cells]
            return pd.Series(flags, dtype="boolean" if has_blanks else "bool")
        if distinct and all(map(_INTEGER.fullmatch, distinct)):
            integers = [int(cell) if cell else None for cell in cells]
            return pd.Series(integers, dtype="Int64" if has_blanks else "int64")
        if all(map(_FLOAT.fullmatch, distinct)):
            return pd.Series([float(cell or "nan") for cell in cells], dtype="float64")
    return pd.Series([cell.removeprefix("'") for cell in cells], dtype=str)

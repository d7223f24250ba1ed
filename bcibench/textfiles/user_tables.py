"""Users' CSV and TSV files, as people and their programs save them."""

from __future__ import annotations

import io
import logging
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from bcibench.base.errors import InputError
from bcibench.textfiles import files, numerals
from bcibench.textfiles.files import TextFile, open_text
from bcibench.textfiles.layout import Layout, Line, filled_lines, find_layout

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)


def read_table(
    path: Path | str, *, text: Collection[str] = (), encoding: str | None = None
) -> pd.DataFrame:
    """Read a delimited table with a header, indexed by the line that each row stands on.

    A column of numbers and blanks (or NA, NaN and the like) comes back as numbers. Any other is
    text without padding, with "" for a blank; so are a column with zero padding (01) and the
    columns named in `text`, in any letter case. A column without a name is called "column 1"
    and so on, or is dropped if it is empty.
    """
    file = open_text(path, encoding)
    table = TableFile(file, text=text)
    frame = table.read(table.names)
    if file.warning:
        logger.warning("%s", file.warning)
    return frame.drop(columns=[name for name in table.unnamed if frame[name].isna().all()])


class TableFile:
    """A table of which only the first rows have been read. The rest is read in blocks, on demand.

    `rename` turns the header's cells, which are empty without `has_header`, into the names of
    the columns. `repair` is applied to the text before it is cut into cells. Lines before
    `first_line` are passed over.
    """

    def __init__(
        self,
        file: TextFile,
        *,
        text: Collection[str] = (),
        has_header: bool = True,
        first_line: int = 1,
        rename: Callable[[list[str]], list[str]] = list,
        repair: Callable[[str], str] = str,
    ) -> None:
        self.file, self._first_line, self._repair = file, first_line, repair
        lines, is_last = next(self._blocks_of_lines())
        self._layout, below = find_layout(lines, file.path, has_header=has_header)
        self._first_rows, self._is_short = self._layout.rows(below, is_last=is_last), is_last
        if not self._first_rows or not self._layout.header:
            raise InputError(f"{file.path} has a header but no rows. Export the table again.")
        header = rename(self._layout.header)
        self.names = _column_names(header, file.path)
        self.unnamed = [name for name, cell in zip(self.names, header, strict=True) if not cell]

        cells = zip(*self._layout.sample(self._first_rows), strict=True)
        sample = dict(zip(self.names, cells, strict=True))
        wanted = {name.casefold() for name in text}
        self._text = {name for name in self.names if name.casefold() in wanted}
        self._numeric = {
            name
            for name, cells in sample.items()
            if name not in self._text and any(cells) and numerals.holds_numbers(cells)
        }
        self._decimal = numerals.decimal_mark(
            (cell for name in self._numeric for cell in sample[name]), self._layout.delimiter
        )

    @cached_property
    def top(self) -> pd.DataFrame:
        """The rows of the first few megabytes, which for most tables is all of them."""
        return self._frame(self.names, lambda: iter([self._first_rows]))

    @property
    def estimated_rows(self) -> int:
        if self._is_short:
            return len(self._first_rows)
        characters = sum(len(text) + 1 for _, text in self._first_rows)
        return self.file.path.stat().st_size * len(self._first_rows) // characters

    def read(self, names: Sequence[str]) -> pd.DataFrame:
        """Return all rows of these columns, as `read_table` describes them."""
        names = list(dict.fromkeys(names))
        return self.top[names] if self._is_short else self._frame(names, self._blocks_of_rows)

    def _blocks_of_lines(self) -> Iterator[tuple[list[Line], bool]]:
        """Yield the lines of each block, and whether it is the last."""
        block: list[Line] = []
        size = 0
        for line in filled_lines(map(self._repair, self.file.blocks()), self.file.path):
            if line[0] < self._first_line:
                continue
            if size > files.BLOCK:
                yield block, False
                block, size = [], 0
            block.append(line)
            size += len(line[1])
        yield block, True

    def _blocks_of_rows(self) -> Iterator[list[Line]]:
        blocks = self._blocks_of_lines()
        next(blocks)
        later = (self._layout.rows(lines, is_last=is_last) for lines, is_last in blocks)
        return chain([self._first_rows], filter(None, later))

    def _frame(self, names: list[str], blocks: Callable[[], Iterator[list[Line]]]) -> pd.DataFrame:
        import pandas as pd

        def parse(names: list[str], numeric: Collection[str]) -> pd.DataFrame:
            return pd.concat(
                _parse(self._layout, rows, self.names, names, numeric, self._decimal)
                for rows in blocks()
            )

        numeric = [name for name in names if name in self._numeric]
        frame = parse(names, numeric)
        # pandas gave up on these: a spelling that it does not know, or text beyond the sample.
        if unread := [name for name in numeric if frame[name].dtype.kind not in "if"]:
            frame[unread] = parse(unread, ())[unread]
        frame.attrs["decimal"] = self._decimal
        for name in names:
            if name in numeric and name not in unread:
                continue
            cells = frame[name].fillna("")
            tidy = {cell: _tidy(cell) for cell in cells.unique()}
            frame[name] = cells.map(tidy).astype(str)
            if name not in self._text and numerals.holds_numbers(tidy.values()):
                frame[name] = numeric_column(frame, name, self.file.path)
        return frame[names]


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


def _parse(
    layout: Layout,
    rows: list[Line],
    all_names: list[str],
    names: list[str],
    numeric: Collection[str],
    decimal: str,
) -> pd.DataFrame:
    import numpy as np
    import pandas as pd

    # A full first line tells pandas the width, even if every row leaves out its last cells.
    first = layout.delimiter.join("x" * len(all_names))
    numbers, texts = zip(*rows, strict=True)
    body = "\n".join([first, *texts]).encode()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # such columns are read again
            frame = pd.read_csv(
                io.BytesIO(body),
                sep=r"\s+" if layout.delimiter == " " else layout.delimiter,
                header=0,
                names=all_names,
                usecols=names,
                index_col=False,
                dtype={name: str for name in names if name not in numeric},
                na_values={name: list(numerals.MISSING) for name in numeric},
                keep_default_na=False,
                skipinitialspace=True,
                decimal=decimal,
            )
        frame.index = pd.Index(np.array(numbers), name="line")
    except ValueError:
        raise InputError(
            f"{layout.path}: lines {numbers[0]} to {numbers[-1]} cannot be cut into cells. Look "
            "for a stray quotation mark."
        ) from None
    return frame

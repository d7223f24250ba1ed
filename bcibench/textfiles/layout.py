"""Find the table in a text: its delimiter, its header and the lines that hold its rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from bcibench.base.errors import InputError
from bcibench.textfiles.numerals import MISSING, is_number

_DELIMITERS = ("\t", ";", ",", "|", " ")  # on a tie, the first wins
_COMMENT = re.compile(r'\s*"?(?:#(?!N/A)|%|//)+')
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_EMPTY = re.compile(r'[\s,;|"]*')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*$')
_UNIT = re.compile(r"[\[(]?(?:[munµμ]?V|m?s|%)[\])]?")
# A row of these says nothing new. Any other unit stays, and is refused as not being a number.
_DEFAULT_UNIT = re.compile(r"[\[(]?(?:[uµμ]V|s|sec|%|-|)[\])]?")
_SAMPLE_LINES = 200
_MAX_TITLE_LINES = 1000

# A line's number and its text. A plain tuple, as a recording has millions.
Line = tuple[int, str]


@dataclass(frozen=True)
class Layout:
    """What every row of a table must fit. A column without a name has "" in `header`."""

    path: Path
    delimiter: str
    header: list[str]
    usual_width: int

    def sample(self, rows: list[Line]) -> list[list[str]]:
        """Return the cells of rows from all over `rows`, padded to the header's length."""
        width = len(self.header)
        return [(_split(row, self.delimiter) + [""] * width)[:width] for row in _spread(rows)]

    def rows(self, lines: list[Line], *, is_last: bool) -> list[Line]:
        """Pass over comments and footers, and check the length of every row."""
        delimiter, header, width = self.delimiter, self.header, len(self.header)
        while is_last and lines and _is_footer(_trim(_split(lines[-1], delimiter)), width):
            lines.pop()
        # Some programs leave out the empty cells at the end of every row.
        shortest = min(width, self.usual_width)
        can_count = delimiter != " " and not is_number(header[0])
        rows = []
        for line in lines:
            text = line[1]
            # The rows of a long recording are checked without splitting them.
            is_plain = text[0] in "-0123456789" and '"' not in text and can_count
            if is_plain and shortest <= text.count(delimiter) + 1 <= width:
                rows.append(line)
                continue
            cells = _split(line, delimiter)
            if _is_comment(text, cells, shortest) or cells[:width] == header:
                continue
            if len(cells) < shortest or any(cells[width:]):
                raise _wrong_length(line, len(cells), width, delimiter, self.path)
            rows.append(line)
        return rows


def find_layout(lines: list[Line], path: Path, *, has_header: bool) -> tuple[Layout, list[Line]]:
    """Pass over titles and comments. Return the layout, and the lines below the header."""
    declared = _SEP_LINE.fullmatch(lines[0][1]) if lines else None
    lines = lines[1:] if declared else lines
    if len(lines) < 2:
        raise InputError(f"{path} holds no table. It needs a header and at least one row.")
    sample = [line for line in _spread(lines) if not _COMMENT.match(line[1])] or lines[-1:]
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda d: _fit(sample, d))
    if delimiter in '"\n' or not delimiter.isascii():
        raise InputError(f"{path} begins with sep={delimiter}, which is no delimiter. Remove it.")
    usual_width = _usual(sample, delimiter)
    if not has_header:
        return Layout(path, delimiter, [""] * usual_width, usual_width), lines
    start, header = _find_header(lines, delimiter, _usual(sample, delimiter, filled=True), path)
    if start < len(lines) and all(map(_DEFAULT_UNIT.fullmatch, _split(lines[start], delimiter))):
        start += 1
    return Layout(path, delimiter, header, usual_width), lines[start:]


def filled_lines(blocks: Iterable[str], path: Path) -> Iterator[Line]:
    """Yield the lines that are not empty. A quoted cell over several lines makes them one."""
    texts = (line for block in blocks for line in block.removesuffix("\n").split("\n"))
    numbered = enumerate(texts, start=1)
    for number, line in numbered:
        if '"' in line and not line.startswith(("#", "%", "//")):
            is_open = bool(line.count('"') % 2 and _OPEN_QUOTE.search(line))
            parts = [line]
            while is_open:
                if (following := next(numbered, None)) is None:
                    raise InputError(
                        f"{path}, line {number}: a quotation mark opens and never closes. "
                        "Close or remove it."
                    )
                parts.append(following[1])
                is_open = following[1].count('"') % 2 == 0
            line = " ".join(parts)
        if line[:1].isdigit() or not _EMPTY.fullmatch(line):
            yield number, line


def _spread(lines: list[Line]) -> list[Line]:
    return lines[:: max(1, len(lines) // _SAMPLE_LINES)]


def _split(line: Line, delimiter: str) -> list[str]:
    text = line[1].strip() if delimiter == " " else line[1]
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # a cell of absurd length: the wrong delimiter, or no table
        cells = [text]
    return [cell.strip() for cell in cells]


def _trim(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def _usual(lines: list[Line], delimiter: str, *, filled: bool = False) -> int:
    """Return the most common number of cells in a line, or of cells that are not empty."""
    rows = (_split(line, delimiter) for line in lines)
    counts = Counter(sum(map(bool, row)) if filled else len(row) for row in rows)
    return max(counts, key=lambda width: (counts[width], width))


def _fit(lines: list[Line], delimiter: str) -> tuple[bool, bool]:
    """Rank a delimiter: it must cut most lines, and should leave numbers in the cells."""
    rows = [_split(line, delimiter) for line in lines[-_SAMPLE_LINES // 4 :]]
    cuts_most = _usual(lines, delimiter) > 1
    return cuts_most, cuts_most and any(is_number(cell) for row in rows for cell in row)


def _find_header(
    lines: list[Line], delimiter: str, n_filled: int, path: Path
) -> tuple[int, list[str]]:
    """Return the index of the first row and the names of the columns."""
    top = [_trim(_split(line, delimiter)) for line in lines[:_MAX_TITLE_LINES]]
    # The corner above the row names may be empty.
    wide_enough = [
        index
        for index, cells in enumerate(top)
        if 1 + sum(map(bool, cells[1:])) >= n_filled and not _COMMENT.match(lines[index][1])
    ]
    for position, index in enumerate(wide_enough):
        cells, below = top[index], top[index + 1 :]
        if _is_names(cells, below):
            # A title can have as many commas as the header below it.
            follows = wide_enough[position + 1 : position + 2]
            if follows and _is_header_of_numbers(top[follows[0]], top[follows[0] + 1 :], cells):
                continue
            return index + 1, cells
        above = top[index - 1] if index else []
        if above and (mark := _COMMENT.match(lines[index - 1][1])):  # as numpy.savetxt writes
            names = _trim(_split((0, lines[index - 1][1][mark.end() :]), delimiter))
            if len(names) >= len(cells):
                return index, names
        elif len(above) > 1 and _is_names(above, top[index:]) and len(above) < len(cells):
            raise _wrong_length(lines[index], len(cells), len(above), delimiter, path)
        has_names = any(cell not in MISSING and not is_number(cell) for cell in cells)
        if has_names and not _recurs(cells, below):  # some names are numbers: subject,4,6,8
            return index + 1, cells
        break
    number = lines[wide_enough[0] if wide_enough else 0][0]
    raise InputError(
        f"{path}, line {number}: found no header. Add a line above the data "
        "that gives each column a name."
    )


def _is_names(cells: list[str], below: list[list[str]]) -> bool:
    has_values = any(cell and (cell in MISSING or is_number(cell)) for cell in cells)
    return not has_values and not _recurs(cells, below)


def _recurs(cells: list[str], below: list[list[str]]) -> bool:
    """Tell whether a name in `cells` comes again in its column, which makes it a value."""
    return any(
        cell and cell == other and not is_number(cell)
        for row in below
        if row != cells and any(map(is_number, row))
        for cell, other in zip(cells, row, strict=False)
    )


def _is_header_of_numbers(cells: list[str], below: list[list[str]], above: list[str]) -> bool:
    # Distinct names rule out a row of units, and the first row of a table that is all text.
    return (
        _is_names(cells, below)
        and cells != above
        and len(set(cells)) == len(cells)
        and not any(map(_UNIT.fullmatch, cells))
        and any(is_number(cell) for row in below[:_SAMPLE_LINES] for cell in row)
    )


def _is_footer(cells: list[str], width: int) -> bool:
    return width > 2 and len(cells) == 1 and " " in cells[0] and not is_number(cells[0])


def _is_comment(text: str, cells: list[str], width: int) -> bool:
    """Tell a comment from a row whose first cell is a name like #1."""
    mark = _COMMENT.match(text)
    if not mark:
        return False
    is_row = len(cells) >= width and any(map(is_number, cells))
    return not is_row or text[mark.end() :].startswith(" ")


def _wrong_length(line: Line, found: int, width: int, delimiter: str, path: Path) -> InputError:
    if found < width:
        remedy = "Complete the row or remove it; the file may be cut short."
    elif delimiter == ",":
        remedy = "If its numbers have decimal commas, save it with semicolons between the cells."
    else:
        remedy = "Give every column a name, and put quotes around a cell that holds the delimiter."
    return InputError(
        f"{path}, line {line[0]}: {line[1][:60]!r} has {found} cells "
        f"where the header has {width}. {remedy}"
    )

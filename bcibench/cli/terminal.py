"""Print to the terminal. Users' text stays text: no markup, no control characters."""

import codecs
import errno
import math
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_UNLIMITED_WIDTH = 10_000

errors = Console(stderr=True, soft_wrap=True)
_PLAIN_SIGNS = {
    "≥": ">=",
    "≤": "<=",
    "×": "x",
    "µ": "u",
    "–": "-",
    "…": "...",
    "²": "^2",
    "σ": "sigma",
    "±": "+-",
}


def tolerate_any_encoding() -> None:
    """Spell out what a console cannot show, as cp1252 or the C locale, and never fail on it."""

    def spell_out(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        signs = error.object[error.start : error.end]
        return "".join(_PLAIN_SIGNS.get(sign, ascii(sign)[1:-1]) for sign in signs), error.end

    codecs.register_error("bcibench", spell_out)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="bcibench")


def plain(text: str, style: str = "") -> Text:
    """Return `text` with its control characters spelled out."""
    return Text(_CONTROL.sub(lambda found: ascii(found[0])[1:-1], text), style=style)


def say(text: str) -> None:
    """Print a result."""
    with writing():
        Console(soft_wrap=True).print(plain(text))


def inform(text: str) -> None:
    """Print something about the work under way."""
    errors.print(plain(text))


def warn(text: str) -> None:
    errors.print(Text.assemble(("Warning: ", "yellow"), plain(text)))


def complain(text: str) -> None:
    errors.print(Text.assemble(("Error: ", "bold red"), plain(text)))


def show_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table. Floats get three decimals, and no cell is ever cut short."""
    body = [list(row) for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, column in enumerate(columns):
        numeric = any(isinstance(row[place], int | float) for row in body)
        table.add_column(plain(column), justify="right" if numeric else "left", overflow="fold")
    for row in body:
        table.add_row(*(plain(_cell(value)) for value in row))
    console = Console()
    if not console.is_terminal:
        console = Console(width=_UNLIMITED_WIDTH)
    with writing():
        console.print(plain(title, "bold"), soft_wrap=True)
        console.print(table)
        console.print()


@contextmanager
def writing() -> Iterator[None]:
    """Windows reports a closed pipe as an invalid argument."""
    try:
        yield
    except OSError as error:
        if error.errno == errno.EINVAL:
            raise BrokenPipeError from error
        raise


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.3f}"
    return "" if value is None else str(value)

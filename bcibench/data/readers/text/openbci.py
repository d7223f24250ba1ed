"""The OpenBCI GUI's text files: lines of %, then a counter, the channels in µV and other columns.

Versions 5 and 6 have a row of names. Version 4 and earlier have none.
"""

import re

from bcibench.base.errors import InputError
from bcibench.data.readers.request import Request
from bcibench.data.readers.text.columns import column_named, numbered
from bcibench.data.readers.text.signal import SignalTable
from bcibench.data.recording import Recording
from bcibench.textfiles import TableFile, TextFile

NAME = "OpenBCI GUI"
EXG = "EXG Channel {}"
RATES = (125, 200, 250, 500, 1000, 1600)

_BOARD_SIZES = (4, 8, 16)
_AUX_COLUMNS = 3
_UNIX_TIME = 1e9


def recognises(lines: list[str]) -> bool:
    return any(
        re.match(r'"?%\s*(OpenBCI Raw|OBCI SD)|"?Sample Index\W+EXG Channel 0', line, re.IGNORECASE)
        for line in lines[:20]
    )


def read(file: TextFile, request: Request) -> Recording:
    lines = file.first_lines()
    comments = "\n".join(line for line in lines if line.lstrip('"').startswith("%"))
    rows = [line for line in lines if re.match(r'\s*"?\d[\d.]*"?\s*[,;\t]', line)]
    if not rows:
        raise InputError(f"{request.name} holds no samples. Check that the file is complete.")
    # In some languages, old versions write "0, -187500,02, 12,50".
    has_decimal_commas = ", " in rows[0] and "." not in rows[0].partition(":")[0]
    has_decimal_commas &= re.search(r"\d,\d\d+, ", rows[0]) is not None

    def repair(text: str) -> str:
        return text.replace(", ", ";") if has_decimal_commas else text

    stated = re.search(r"Number of channels\s*=\s*(\d{1,3})\b", comments, re.IGNORECASE)
    above = lines[max(lines.index(rows[0]) - 1, 0)].lstrip(' "')
    if above[:1].isalpha():
        table = TableFile(file, rename=numbered, repair=repair)
        eeg = [name for name in table.names if re.match(r"E[XE]G\W*Channel", name, re.IGNORECASE)]
        eeg = eeg or table.names[1 : 1 + int(stated[1] if stated else 8)]
    else:
        cells = re.split("[;\t]" if re.search("[;\t]", repair(rows[0])) else ",", repair(rows[0]))
        names = _names([cell.strip(' "') for cell in cells], int(stated[1]) if stated else None)
        table = TableFile(
            file,
            has_header=False,
            rename=lambda cells: (names + cells)[: len(cells)],
            repair=repair,
        )
        eeg = [name for name in table.names if name.startswith("EXG")]

    time = column_named(table.names, "Timestamp", "Timestamp (Formatted)")
    # Version 5 calls the markers' column "Other".
    after_time = table.names[table.names.index(time) + 1 :] if time else []
    others = [name for name in after_time[:1] if name.casefold().startswith("other")]
    added = column_named(table.names, "Marker Channel", "Marker", "Label", "Event", *others)
    signal = SignalTable(table, request, time=time, markers=added, eeg={n: n for n in eeg})
    rate = re.search(r"Sample Rate\s*=\s*(\d+(\.\d+)?)", comments, re.IGNORECASE)
    return signal.recording(signal.clock(float(rate[1]) if rate else None, None, RATES), "uV")


def _names(cells: list[str], n_channels: int | None) -> list[str]:
    """Name the columns of a file without a header, from its first row."""
    names = [""] * len(cells)
    for place, cell in enumerate(cells):
        if ":" in cell:
            names[place] = "Timestamp (Formatted)"
        elif re.fullmatch(r"\d+(\.\d*)?([eE]\+?\d\d?)?", cell) and float(cell) > _UNIX_TIME:
            names[place] = "Timestamp"
    n_values = next((place for place, name in enumerate(names) if name), len(cells)) - 1
    if n_channels is None:
        with_aux = [n for n in _BOARD_SIZES if n_values - n in (_AUX_COLUMNS, 13)]
        n_channels = max(with_aux or [n for n in _BOARD_SIZES if n <= n_values] or [n_values])
    if "Timestamp" in names[:-1] and not names[after := names.index("Timestamp") + 1]:
        names[after] = "Marker Channel"
    for place in range(1, n_values + 1):
        is_exg = place <= n_channels
        names[place] = EXG.format(place - 1) if is_exg else f"Aux Channel {place - n_channels - 1}"
    return numbered(["Sample Index", *names[1:]])

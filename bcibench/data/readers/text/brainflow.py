"""BrainFlow's files: numbers without a header, of which the last two are Unix time and markers.

The file does not name its board. The number of columns tells where the EEG is, as BrainFlow's
descriptions of its boards give it, and the time stamps tell the rate.
"""

import re
from dataclasses import replace

from bcibench.base.errors import InputError
from bcibench.data.readers.request import Request
from bcibench.data.readers.text.columns import cells_of
from bcibench.data.readers.text.openbci import EXG
from bcibench.data.readers.text.signal import SignalTable
from bcibench.data.recording import Recording
from bcibench.textfiles import TableFile, TextFile
from bcibench.textfiles.numerals import MISSING, is_number

NAME = "BrainFlow"

_RATES = (125, 200, 250, 256, 500, 512, 1000, 1600, 2000, 4096, 16000)
_N_CHANNELS = {
    **{4: (1,), 6: (2,), 7: (4,), 8: (4,), 11: (4, 7, 8), 12: (4, 8), 13: (8,), 14: (8,)},
    **{15: (4,), 19: (8,), 22: (8, 16), 24: (8,), 25: (4, 8), 27: (23,), 32: (16,), 34: (24,)},
    **{35: (32,), 36: (32,), 38: (32,), 62: (32,), 70: (64,), 94: (64,), 131: (128,)},
}
"""By the number of columns: the EEG channels of the boards that write as many."""
_UNICORN_COLUMNS = 19  # the only board that has no counter before its EEG
_UNIX_SECONDS = re.compile(r"[12]\d{9}([.,]\d*)?|[12][.,]\d+e\+?0?9", re.IGNORECASE)


def recognises(lines: list[str]) -> bool:
    rows = [cells_of(line) for line in lines[_has_column_numbers(lines) :][:3]]
    return bool(rows) and all(
        len(row) > 3
        and all(is_number(cell) or cell in MISSING for cell in row)
        and _UNIX_SECONDS.fullmatch(row[-2])
        for row in rows
    )


def read(file: TextFile, request: Request) -> Recording:
    lines = file.first_lines()
    width = len(cells_of(lines[_has_column_numbers(lines)]))
    if width not in _N_CHANNELS:
        raise InputError(
            f"{request.name} looks like a file of BrainFlow, but no board that bcibench knows has "
            f"{width} columns. Add a line above the data that gives each column a name."
        )
    n_channels, *larger = _N_CHANNELS[width]
    eeg = [EXG.format(number) for number in range(n_channels)]
    names = eeg if width == _UNICORN_COLUMNS else ["Sample Index", *eeg]
    names = [*names, *(f"Other {n}" for n in range(len(names), width - 2)), "Timestamp", "Marker"]
    table = TableFile(
        file,
        has_header=False,
        first_line=1 + _has_column_numbers(lines),
        rename=lambda cells: (names + cells)[: len(cells)],
    )
    signal = SignalTable(
        table, request, time=names[-2], markers=names[-1], eeg={name: name for name in eeg}
    )
    recording = signal.recording(signal.clock(None, "s", _RATES), "uV")
    if not larger:
        return recording
    note = (
        f"{request.name} may come from a board with {n_channels} to {larger[-1]} EEG channels. The "
        f"first {n_channels} are taken; name 'Other {n_channels + 1}' and so on to use more."
    )
    return replace(recording, notes=(*recording.notes, note))


def _has_column_numbers(lines: list[str]) -> bool:
    """pandas saves the array below a row of 0, 1, 2 and so on."""
    cells = cells_of(lines[0])
    return cells == [str(number) for number in range(len(cells))]

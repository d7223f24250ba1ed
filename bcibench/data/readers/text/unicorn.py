"""The Unicorn Recorder's CSV: eight channels in µV at 250 Hz, motion, battery and a counter."""

from dataclasses import replace

import numpy as np

from bcibench.data.channels import kind_by_name, names_markers
from bcibench.data.readers.request import Request
from bcibench.data.readers.text.columns import cells_of, column_named, names_time, only_column
from bcibench.data.readers.text.signal import SignalTable
from bcibench.data.recording import Recording
from bcibench.textfiles import TableFile, TextFile
from bcibench.textfiles.numerals import is_number

NAME = "Unicorn"

_RATE, _N_CHANNELS = 250.0, 8
_NAMES = [
    *(f"EEG {number}" for number in range(1, _N_CHANNELS + 1)),
    *(f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"),
    *("Battery Level", "Counter", "Validation Indicator", "Trig"),
]
_COUNTER = _NAMES.index("Counter")
_LONGEST_LOSS = _RATE  # samples; after a longer one, a new run begins


def recognises(lines: list[str]) -> bool:
    return any(map(_is_header, lines[:20])) or _is_without_header(lines)


def read(file: TextFile, request: Request) -> Recording:
    if _is_without_header(file.first_lines()):
        table = TableFile(file, has_header=False, rename=lambda row: (_NAMES + row)[: len(row)])
    else:
        table = TableFile(file)
    columns = [] if request.options.markers else [*filter(names_markers, table.names)]
    if len(columns) > 1:
        columns = [name for name in columns if name.casefold() != "status"]
    counter = column_named(table.names, "Counter")
    named = [name for name in table.names if name not in table.unnamed]
    signal = SignalTable(
        table,
        request,
        time=next(filter(names_time, table.names), None),
        markers=only_column(columns, "markers", request.name),
        eeg={name: name for name in _eeg(named)[:_N_CHANNELS]},
        also=[counter] if counter else [],
    )
    clock = signal.clock(_RATE)
    if signal.time is None and counter and signal.frame[counter].dtype.kind in "if":
        steps = np.diff(signal.frame[counter].to_numpy(float))
        is_sound = (steps >= 1) & (steps <= _LONGEST_LOSS)
        if len(steps) and np.mean(steps == 1) > 0.5 and (steps != 1).any():
            samples = np.cumsum(np.r_[0, np.where(is_sound, steps, 1)]).astype(np.int64)
            note = (
                f"The counter of {request.name} skips {samples[-1] + 1 - len(samples):,} samples, "
                f"which count as missing, and starts a new run {np.sum(~is_sound)} time(s)."
            )
            breaks = tuple(samples[1:][~is_sound].tolist())
            clock = replace(clock, samples=samples, breaks=breaks, notes=(note,))
    return signal.recording(clock, "uV")


def _eeg(names: list[str]) -> list[str]:
    return [name for name in names if name and kind_by_name(name) == "eeg" and not names_time(name)]


def _is_header(line: str) -> bool:
    names = cells_of(line.casefold())
    has_status = all(any(word in name for name in names) for word in ("battery", "valid"))
    return "counter" in names and has_status and len(_eeg(names)) >= _N_CHANNELS


def _is_without_header(lines: list[str]) -> bool:
    """Then a counter is in its place, with a validation flag after it."""
    rows = [cells_of(line) for line in lines[:10]]
    widths = (len(_NAMES) - 1, len(_NAMES))
    if len(rows) < 3 or not all(len(row) in widths and all(map(is_number, row)) for row in rows):
        return False
    try:
        counts, flags = np.array([row[_COUNTER : _COUNTER + 2] for row in rows], dtype=float).T
    except ValueError:
        return False
    return bool(np.median(np.diff(counts)) == 1 and np.isin(flags, (0, 1)).all())

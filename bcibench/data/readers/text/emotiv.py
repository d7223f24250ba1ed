"""Emotiv's CSV, in µV. The first line holds pairs of key:value.

EmotivPRO puts the names in the second line, with "EEG." before each electrode. TestBench and
the first versions of EmotivPRO put them in the first line, after "labels:".
"""

import re

from bcibench.base.errors import InputError
from bcibench.data.channels import kind_by_name
from bcibench.data.readers.request import Request
from bcibench.data.readers.text.columns import cells_of, column_named, numbered
from bcibench.data.readers.text.signal import SignalTable
from bcibench.data.recording import Recording
from bcibench.textfiles import TableFile, TextFile

NAME = "Emotiv"

_RATES = (128, 256)
_RATE = re.compile(r"sampling(?: rate)?:\s*(?:[^,]*eeg_)?(\d+)", re.IGNORECASE)
_LABELS = re.compile(r'labels:([^,;\t"]*)', re.IGNORECASE)
_PREFIX = "eeg."


def recognises(lines: list[str]) -> bool:
    return _has_metadata(lines) or "eeg.counter" in map(str.casefold, cells_of(lines[0]))


def read(file: TextFile, request: Request) -> Recording:
    lines = file.first_lines()
    if labels := _LABELS.search(lines[0]):
        names = numbered(labels[1].split())
        table = TableFile(
            file, has_header=False, first_line=2, rename=lambda cells: (names + cells)[: len(cells)]
        )
        filled = [name for name in table.unnamed if table.top[name].notna().any()]
        if len(table.names) < len(names) or filled:
            raise InputError(
                f"{request.name} has {len(names)} labels in its first line, but "
                f"{len(table.names)} columns. Export it again."
            )
    else:
        table = TableFile(file, first_line=1 + _has_metadata(lines), rename=numbered)
    prefixed = [name for name in table.names if name.casefold().startswith(_PREFIX)]
    channels = {name: name[len(_PREFIX) :] for name in prefixed} or {n: n for n in table.names}
    eeg = {
        column: channel
        for column, channel in channels.items()
        if kind_by_name(channel) != "other" and column not in table.unnamed
    }
    markers = column_named(table.names, "MarkerValueInt", "MARKER")
    kind = column_named(table.names, "MarkerType")
    time = column_named(table.names, "Timestamp") if prefixed else None
    signal = SignalTable(
        table, request, time=time, markers=markers, eeg=eeg, also=[kind] if kind else []
    )
    if kind and markers and signal.frame[kind].dtype.kind in "if":
        # The end of an interval repeats the value of its start, with a negative type.
        ends = signal.frame[kind] < 0
        signal.frame = signal.frame.assign(**{markers: signal.frame[markers].mask(ends)})
    rate = _RATE.search(lines[0])
    return signal.recording(signal.clock(float(rate[1]) if rate else None, None, _RATES), "uV")


def _has_metadata(lines: list[str]) -> bool:
    return lines[0].lstrip('"').casefold().startswith("title:") and bool(_RATE.search(lines[0]))

"""Mind Monitor's CSV of a Muse: band powers, then the EEG in µV as RAW_TP9 and so on.

An event has a row of its own, with a time and no sample.
"""

import re

import numpy as np

from bcibench.base.errors import InputError
from bcibench.data.markers import marker_name
from bcibench.data.readers.request import Request
from bcibench.data.readers.text.columns import cells_of, column_named
from bcibench.data.readers.text.signal import SignalTable
from bcibench.data.recording import Marker, Recording
from bcibench.textfiles import TableFile, TextFile

NAME = "Mind Monitor"

_RATES = (220, 256, 500)
_LOWEST_RATE = 50
_PREFIX = "raw_"
_FROM_THE_HEADBAND = re.compile(r"/muse/", re.IGNORECASE)  # blinks, jaw clenches, connections


def recognises(lines: list[str]) -> bool:
    return any({"timestamp", "raw_tp9"} <= {*cells_of(line.casefold())} for line in lines[:20])


def read(file: TextFile, request: Request) -> Recording:
    table = TableFile(file)
    eeg = {
        name: name[len(_PREFIX) :] for name in table.names if name.casefold().startswith(_PREFIX)
    }
    time, elements = column_named(table.names, "TimeStamp"), column_named(table.names, "Elements")
    signal = SignalTable(table, request, time=time, markers=elements, eeg=eeg, also=[*eeg][:1])
    events = []
    if elements and eeg and signal.markers == elements:
        texts = signal.frame[elements].fillna("").astype(str).to_numpy()
        is_sample = (texts == "") | ~signal.frame[next(iter(eeg))].isin(["", np.nan]).to_numpy()
        next_rows = np.cumsum(is_sample) - is_sample
        events = [(next_rows[row], texts[row]) for row in np.flatnonzero(texts != "")]
        signal.keep_rows(is_sample)
    clock = signal.clock(None, None, _RATES)
    if clock.rate < _LOWEST_RATE or len(signal.frame) < 2:
        raise InputError(
            f"{request.name} has too few rows a second to hold the EEG itself. In Mind Monitor, "
            "set the recording interval to Constant, and record again."
        )
    markers = [
        Marker(
            int(clock.samples[min(row, len(clock.samples) - 1)]),
            marker_name(text.removeprefix("/Marker/")),
            hidden=bool(_FROM_THE_HEADBAND.match(text)),
        )
        for row, text in events
    ]
    return signal.recording(clock, "uV", markers if signal.markers == elements else None)

"""OpenViBE's CSV, from version 2: the rate is in the first name, and events in three columns.

The events of one row are joined with colons, and each has its own time.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.base.errors import InputError
from bcibench.data.markers import marker_name
from bcibench.data.readers.clock import Clock
from bcibench.data.readers.request import Request
from bcibench.data.readers.text.columns import cells_of, column_named
from bcibench.data.readers.text.signal import SignalTable
from bcibench.data.recording import Marker, Recording
from bcibench.textfiles import TableFile, TextFile

NAME = "OpenViBE"

_TIME = re.compile(r"Time:\s*(\d+(?:\.\d+)?)\s*Hz", re.IGNORECASE)
_CODES, _DATES, _DURATIONS = "Event Id", "Event Date", "Event Duration"


def recognises(lines: list[str]) -> bool:
    return any(_TIME.fullmatch(cells_of(line)[0]) for line in lines[:20])


def read(file: TextFile, request: Request) -> Recording:
    table = TableFile(file, text=[_CODES, _DATES, _DURATIONS])
    if not (stated := _TIME.fullmatch(time := table.names[0])):
        raise InputError(
            f"{request.name}: OpenViBE's header does not fit the rows. Export it again."
        )
    codes, dates = column_named(table.names, _CODES), column_named(table.names, _DATES)
    also = [dates] if dates else []
    signal = SignalTable(table, request, time=time, markers=codes, also=also)
    clock = signal.clock(float(stated[1]), "s")
    if not codes or not dates or signal.markers != codes:
        return signal.recording(clock)
    events = signal.frame[[codes, dates]].reset_index()
    return signal.recording(clock, markers=_markers(events[events[codes] != ""], clock, file.path))


def _markers(events: Any, clock: Clock, path: Path) -> list[Marker]:
    markers = []
    for row, line, joined, dates in events.itertuples():
        names, times = joined.split(":"), _seconds(dates)
        if len(times) != len(names):
            raise InputError(
                f"{path}, line {line}: the events '{joined[:40]}' do not each have a time. "
                "Correct the line, or export the file again."
            )
        for name, time in zip(names, times, strict=True):
            late = 0.0 if clock.stamps is None else time - clock.stamps.seconds[row]
            sample = np.clip(clock.samples[row] + late * clock.rate, 0, clock.samples[-1])
            markers.append(Marker(round(sample), marker_name(name)))
        if len(names) > 1:
            markers.append(Marker(int(clock.samples[row]), joined, hidden=True))
    return sorted({marker for marker in markers if marker.name})


def _seconds(dates: str) -> list[float]:
    try:
        times = [float(date.replace(",", ".")) for date in dates.split(":")]
    except ValueError:
        return []
    return times if np.isfinite(times).all() else []

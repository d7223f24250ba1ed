"""Make a recording of a table that has a row for each sample."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bcibench.base.arrays import Bools, Floats
from bcibench.base.errors import InputError
from bcibench.data.advice import option
from bcibench.data.channels import StoredKind, channel_key, kind_by_name
from bcibench.data.limits import MAX_VALUES, check_size
from bcibench.data.readers.clock import Clock, read_clock
from bcibench.data.readers.request import Request
from bcibench.data.readers.text.columns import (
    has_numbers,
    kinds_of,
    name_and_unit,
    read_times,
    stated_column,
)
from bcibench.data.readers.triggers import markers_at_changes, noise_note
from bcibench.data.recording import Marker, Recording
from bcibench.data.units import Unit
from bcibench.textfiles import TableFile, numeric_column

_HELD_AT_MOST = MAX_VALUES // 2
"""A larger table is read anew for each group of channels that is asked for."""


class SignalTable:
    """A table whose time, markers and wanted channels have been read, in one pass.

    `time` and `markers` are the layout's columns, which the user's options override. `eeg` maps
    the columns of the EEG to their channels, where the layout fixes them. `also` are further
    columns that the layout needs in `frame`.
    """

    def __init__(
        self,
        table: TableFile,
        request: Request,
        *,
        time: str | None,
        markers: str | None,
        eeg: Mapping[str, str] | None = None,
        also: Sequence[str] = (),
    ) -> None:
        self._table, self._request, name = table, request, request.name
        self.time = stated_column(table.names, request.options.time, name) or time
        self.markers = stated_column(table.names, request.options.markers, name) or markers
        check_size(name, len(table.names) - 2, 1)
        top = table.top
        self._columns = [
            column
            for column in table.names
            if column not in (self.time, self.markers)
            and (column in (eeg or ()) or has_numbers(top[column]))
            and not (column in table.unnamed and top[column].isna().all())
        ]
        self._named = [name_and_unit((eeg or {}).get(column, column)) for column in self._columns]
        self._kinds = kinds_of(top, self._columns) if eeg is None else self._kinds_from(eeg)

        beside = [*filter(None, (self.time, self.markers)), *also]
        first = self._wanted()
        if len(first) * table.estimated_rows > _HELD_AT_MOST:
            first = []
        self.frame: Any = table.read([*beside, *first] or table.names[:1])
        self._rows: Bools | slice = slice(None)

    def keep_rows(self, rows: Bools) -> None:
        """Leave out the other rows, which hold no sample."""
        self.frame, self._rows = self.frame[rows], rows

    def clock(
        self, rate: float | None = None, unit: str | None = None, usual_rates: Sequence[float] = ()
    ) -> Clock:
        """Place the rows in time. The arguments are what the layout says about the clock."""
        name, path, n_rows = self._request.name, self._request.path, len(self.frame)
        stated = self._request.options.rate or rate
        if self.time is None or n_rows < 2:
            if stated is None:
                raise InputError(
                    f"{name} has no time column to tell its sampling rate. State {option('rate')}, "
                    "or name the column as `time` (--time)."
                )
            return Clock(stated, np.arange(n_rows))
        stamps, stored_unit = read_times(self.frame, self.time, path)
        if not (known := np.isfinite(stamps)).all():
            if stated is not None:
                return Clock(stated, np.arange(n_rows))
            raise InputError(
                f"{path}, line {self.frame.index[known.argmin()]}: column '{self.time}' holds no "
                f"time that can be read. Correct it, or state {option('rate')}."
            )
        where = f"column '{self.time}' of {name}"
        return read_clock(stamps, stored_unit or unit, stated, where, usual_rates)

    def recording(
        self, clock: Clock, unit: Unit | None = None, markers: Sequence[Marker] | None = None
    ) -> Recording:
        """Without `markers`, they are those of the marker column."""
        table, columns, rows, held = self._table, self._columns, self._rows, self.frame
        name, path, notes = self._request.name, self._request.path, clock.notes
        n_samples = int(clock.samples[-1]) + 1 if len(clock.samples) else 0

        def read(picks: Sequence[int]) -> Floats:
            picked = [columns[pick] for pick in picks]
            frame = held if all(column in held for column in picked) else table.read(picked)[rows]
            signal = np.full((len(picks), n_samples), np.nan)
            for row, column in zip(signal, picked, strict=True):
                row[clock.samples] = numeric_column(frame, column, path)
            return signal

        if markers is None and self.markers is not None:
            by_row = markers_at_changes(held[self.markers].to_numpy(), clock.rate)
            notes += (noise_note(self.markers, name),) if by_row is None else ()
            markers = [m._replace(sample=int(clock.samples[m.sample])) for m in by_row or ()]
        return Recording(
            name=name,
            rate=float(clock.rate),
            channels=tuple(channel for channel, _ in self._named),
            kinds=tuple(self._kinds),
            units=tuple(stated or unit for _, stated in self._named),
            n_samples=n_samples,
            read=read,
            markers=tuple(markers or ()),
            breaks=clock.breaks,
            notes=notes,
            stamps=clock.stamps,
            rate_is_estimated=clock.is_estimated,
        )

    def _kinds_from(self, eeg: Mapping[str, str]) -> list[StoredKind]:
        return [kind_by_name(eeg[column]) if column in eeg else "other" for column in self._columns]

    def _wanted(self) -> list[str]:
        wanted = self._request.wanted
        keys = {channel_key(name) for name in wanted or ()}
        return [
            column
            for column, (name, _), kind in zip(self._columns, self._named, self._kinds, strict=True)
            if (kind != "other" if wanted is None else channel_key(name) in keys)
        ]

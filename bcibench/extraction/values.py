"""Feature values as (trials, times, values), without a copy for each trial."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bcibench.base.arrays import Bools, Floats, Ints
from bcibench.base.errors import InputError
from bcibench.data.session import Session
from bcibench.splits.protocol import Protocol

Segment = tuple[int, int]
"""A stretch of the trial, as indices into its times; the end is excluded."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """The times at which the trials of a session are classified."""

    times: Floats
    """(times,): seconds from the marker."""
    segments: tuple[Segment, ...]
    """The candidates for training."""
    samples: Ints
    """(rows,): the samples that need values, ascending."""
    index: Ints
    """(trials, times): places in `samples`; -1 where the signal is missing or the run is over."""

    @classmethod
    def of(cls, session: Session, protocol: Protocol) -> Self:
        stride = max(1, round((protocol.time_step or 0) * session.rate))
        offsets = np.arange(0, session.n_times, stride)
        wanted = np.ascontiguousarray(session.trial_samples()[:, offsets])
        samples = np.flatnonzero(np.bincount(wanted[wanted >= 0]))  # as unique, but far faster
        index = np.where(wanted >= 0, np.searchsorted(samples, wanted), -1)

        length = min(max(stride, round(protocol.segment * session.rate)), session.n_times)
        step = max(1.0, protocol.segment_step * session.rate)
        starts = np.round(np.arange(0, session.n_times - length + 0.5, step))
        bounds = np.searchsorted(offsets, np.column_stack([starts, starts + length]))
        segments = dict.fromkeys((int(start), int(stop)) for start, stop in bounds)
        return cls(session.times[offsets], tuple(segments), samples, index)


@dataclass(frozen=True, eq=False)
class TrialValues:
    """The values of trial i at time t are `rows[index[i, t]]`; it has no vote where that is -1."""

    rows: Floats
    index: Ints
    times: Floats
    segments: tuple[Segment, ...] = ((0, 1),)
    part_widths: tuple[int, ...] = ()
    """Where the values of several features stand side by side, how many each has."""
    row_shape: tuple[int, ...] = ()
    """Where a row is a whole trial, its shape: (channels, samples)."""

    @classmethod
    def on_timeline(cls, rows: Floats, timeline: Timeline) -> Self:
        return cls(rows, timeline.index, timeline.times, timeline.segments)

    @classmethod
    def per_trial(cls, rows: Floats, usable: Bools, time: float) -> Self:
        """`rows` has a row for each usable trial."""
        index = np.where(usable, np.cumsum(usable) - 1, -1)
        return cls(rows, index[:, None], np.array([time]))

    @classmethod
    def side_by_side(cls, parts: Sequence[Self]) -> Self:
        first = parts[0]
        if len(parts) == 1:
            return first
        if len(first.times) > 1 and not all(np.array_equal(first.times, p.times) for p in parts):
            raise InputError("Continuous features can be combined only if they have one window.")
        valid = np.all([part.index >= 0 for part in parts], axis=0)
        return cls(
            rows=np.hstack([part.rows[part.index[valid]] for part in parts]),
            index=np.where(valid, np.cumsum(valid).reshape(valid.shape) - 1, -1),
            times=np.max([part.times for part in parts], axis=0),
            segments=first.segments,
            part_widths=tuple(part.width for part in parts),
        )

    @property
    def width(self) -> int:
        return int(self.rows.shape[1])

    def finite(self) -> Self:
        """Take the vote from rows that are not all numbers."""
        finite = np.append(np.isfinite(self.rows).all(axis=1), False)
        return replace(self, index=np.where(finite[self.index], self.index, -1))

    @property
    def widths(self) -> tuple[int, ...]:
        """How many values each feature has."""
        return self.part_widths or (self.width,)

    def of(self, trials: Ints | Bools) -> Self:
        """Return the values of some trials. The rows are shared, not copied."""
        return replace(self, index=self.index[trials])

    def leading(self, width: int) -> Self:
        return replace(self, rows=self.rows[:, :width])

    def samples(self, segment: Segment) -> tuple[Floats, Ints]:
        """Return the rows within the segment, and each row's trial."""
        index = self.index[:, slice(*segment)]
        rows = self.rows[index[index >= 0]]
        shaped = rows.reshape(len(rows), *self.row_shape) if self.row_shape else rows
        return shaped, np.nonzero(index >= 0)[0]

    def dense(self) -> Floats:
        """Return a copy, (trials, times, values), with NaN where a trial has no vote."""
        values = self.rows[self.index]
        values[self.index < 0] = np.nan
        return values

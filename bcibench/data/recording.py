"""A recording: what one file holds, before a study picks channels and trials from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bcibench.base.arrays import Bools, Floats, Ints
from bcibench.base.errors import InputError
from bcibench.data.channels import StoredKind, kind_by_name
from bcibench.data.limits import MAX_RATE, check_size
from bcibench.data.units import MICROVOLTS, Unit


class Marker(NamedTuple):
    sample: int
    name: str
    rejected: bool = False


class Rails(NamedTuple):
    """The values at which each channel saturates, in its stored unit."""

    low: Floats
    high: Floats
    shortest: int
    """Fewer samples in a row than this are a peak that merely touches the rail."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    """One signal and its markers. The samples are read on demand, a few channels at a time."""

    name: str
    rate: float
    channels: tuple[str, ...]
    kinds: tuple[StoredKind, ...]
    units: tuple[Unit | None, ...]
    """Of each channel's stored numbers; None where the file does not say, which is taken as µV."""
    n_samples: int
    read: Callable[[Sequence[int]], Floats]
    """Return a new (channels, samples) array of these channels' stored numbers."""
    markers: tuple[Marker, ...]
    breaks: tuple[int, ...] = ()
    """The samples at which a new run begins."""
    bad_spans: tuple[tuple[int, int], ...] = ()
    """Stretches that are annotated as artifacts, end excluded."""
    epoch: tuple[float, float] | None = None
    """Where each run is one stored trial: its extent in seconds from its marker."""
    rails: Rails | None = None
    notes: tuple[str, ...] = ()
    lacks: str = ""
    """Why its trials have no classes, where that is known."""

    def __post_init__(self) -> None:
        if not 1 <= self.rate <= MAX_RATE:
            raise InputError(
                f"{self.name} gives a sampling rate of {self.rate:g} Hz, outside 1 to "
                f"{MAX_RATE:g}. State the right one as `rate` in [data]."
            )
        if not self.channels or self.n_samples < 1:
            raise InputError(f"{self.name} holds no signal. Check that the file is complete.")
        check_size(self.name, len(self.channels), 1)

    @property
    def runs(self) -> list[tuple[int, int]]:
        """Each run's first sample and the one after its last."""
        inner = {sample for sample in self.breaks if 0 < sample < self.n_samples}
        return list(pairwise([0, *sorted(inner), self.n_samples]))

    def microvolts(self, picks: Sequence[int]) -> tuple[Floats, Bools]:
        """Return (channels, samples) in µV, NaN where missing or saturated, and which saturated."""
        check_size(self.name, len(picks), self.n_samples)
        signal = self.read(picks)
        saturated = np.zeros(signal.shape, dtype=bool)
        for channel, flags, pick in zip(signal, saturated, picks, strict=True):
            if self.rails is not None:
                at_rail = (channel <= self.rails.low[pick]) | (channel >= self.rails.high[pick])
                for start, stop in stretches(at_rail, self.rails.shortest):
                    flags[start:stop] = True
            channel[flags | np.isinf(channel)] = np.nan
            channel *= MICROVOLTS[self.units[pick] or "uV"]
        return signal, saturated


def from_array(
    name: str,
    signal: Floats,
    rate: float,
    channels: Sequence[str],
    markers: Sequence[Marker],
    *,
    unit: Unit | None = None,
    breaks: Sequence[int] = (),
    epoch: tuple[float, float] | None = None,
    notes: Sequence[str] = (),
) -> Recording:
    """Wrap a (channels, samples) array."""
    return Recording(
        name=name,
        rate=float(rate),
        channels=tuple(channels),
        kinds=tuple(kind_by_name(channel) for channel in channels),
        units=(unit,) * len(channels),
        n_samples=signal.shape[1],
        read=lambda picks: np.ascontiguousarray(signal[list(picks)], dtype=np.float64),
        markers=tuple(markers),
        breaks=tuple(breaks),
        epoch=epoch,
        notes=tuple(notes),
    )


def from_trials(
    name: str,
    trials: Floats,
    rate: float,
    channels: Sequence[str],
    labels: Sequence[str],
    *,
    first_time: float = 0.0,
    unit: Unit | None = None,
    notes: Sequence[str] = (),
) -> Recording:
    """Wrap a (trials, channels, samples) array that starts at `first_time`; a trial is a run."""
    n_trials, n_channels, n_times = trials.shape
    firsts = range(0, n_trials * n_times, max(n_times, 1))
    # Stored trials need not contain their marker, so it is put at their first sample.
    return from_array(
        name,
        trials.swapaxes(0, 1).reshape(n_channels, n_trials * n_times),
        rate,
        channels,
        [Marker(first, label) for first, label in zip(firsts, labels, strict=False)],
        unit=unit,
        breaks=firsts,
        epoch=(first_time, first_time + n_times / max(rate, 1)),
        notes=notes,
    )


def stretches(flags: Bools, shortest: int = 1) -> Ints:
    """(stretches, 2): the start and the excluded end of each row of at least `shortest` Trues."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    long_enough: Ints = edges[edges[:, 1] - edges[:, 0] >= shortest]
    return long_enough

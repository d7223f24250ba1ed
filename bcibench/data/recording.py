"""A recording: what one file holds, before a study picks channels and trials from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bcibench.base.arrays import Bools, Floats, Ints
from bcibench.base.errors import InputError
from bcibench.data.advice import option
from bcibench.data.channels import StoredKind, kind_by_name
from bcibench.data.limits import MAX_RATE, check_size
from bcibench.data.units import MICROVOLTS, Unit


class Marker(NamedTuple):
    sample: int
    name: str
    rejected: bool = False
    hidden: bool = False
    """It is no event of its own, so it is neither listed nor guessed. A study may still name it."""


class Stamps(NamedTuple):
    """The times that a file gives its rows, by which a separate file of events is aligned."""

    seconds: Floats
    samples: Ints
    """The sample of each row."""
    unit: float
    """What the file counts time in, in seconds."""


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
    layout: str = ""
    """The format or the program that the file was recognised as."""
    part: str | None = None
    """Its name within a file that holds several sessions, such as "train"."""
    events_from: str = ""
    """The separate file that its markers come from, if any."""
    stamps: Stamps | None = None
    rate_is_estimated: bool = False
    """The rate is the average of irregular time stamps, and not the amplifier's."""
    cue: float = 0.0
    """Seconds from a trial's marker to its cue, where the layout fixes that."""

    def __post_init__(self) -> None:
        if not 1 <= self.rate <= MAX_RATE:
            raise InputError(
                f"{self.name} gives a sampling rate of {self.rate:g} Hz, outside 1 to "
                f"{MAX_RATE:g}. State the right one as {option('rate')}."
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
            rails = self.rails
            low, high = (rails.low[pick], rails.high[pick]) if rails else (-np.inf, np.inf)
            if not low < channel.min() <= channel.max() < high:
                if rails:
                    at_rail = (channel <= low) | (channel >= high)
                    for start, stop in stretches(at_rail, rails.shortest):
                        flags[start:stop] = True
                channel[flags | np.isinf(channel)] = np.nan
            if (factor := MICROVOLTS[self.units[pick] or "uV"]) != 1:
                channel *= factor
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
    n_trials, _, n_times = trials.shape

    def read(picks: Sequence[int]) -> Floats:
        picked = trials.swapaxes(0, 1)[list(picks)]
        return np.ascontiguousarray(picked, dtype=np.float64).reshape(len(picks), -1)

    recording = Recording(
        name=name,
        rate=float(rate),
        channels=tuple(channels),
        kinds=tuple(kind_by_name(channel) for channel in channels),
        units=(unit,) * len(channels),
        n_samples=n_trials * n_times,
        read=read,
        markers=(),
        notes=tuple(notes),
    )
    firsts = np.arange(n_trials) * n_times
    return as_stored_trials(recording, firsts, np.full(n_trials, first_time), labels)


def as_stored_trials(
    recording: Recording, firsts: Ints, first_times: Floats, labels: Sequence[str]
) -> Recording:
    """Cut a signal into trials, each with its first sample, that sample's time and its label.

    Trials of different extent are used where they all overlap. Stored trials need not contain
    their marker, so it is put at the first sample of that overlap.
    """
    rate, start = recording.rate, float(first_times.max())
    skipped = np.round((start - first_times) * rate).astype(np.int64)
    lengths = np.diff(firsts, append=recording.n_samples)
    n_times = int((lengths - skipped).min())
    if n_times < 1 or not np.isfinite(start):
        raise InputError(
            f"The trials of {recording.name} have no stretch of time in common. Give each "
            "trial's times from its own cue."
        )
    stop, notes = start + n_times / rate, recording.notes
    if lengths.max() > n_times + 1:
        notes += (f"The trials of {recording.name} differ; all cover {start:g} to {stop:g} s.",)
    named = zip((firsts + skipped).tolist(), [*labels, *[""] * len(firsts)], strict=False)
    return replace(
        recording,
        markers=tuple(Marker(sample, label, hidden=not label) for sample, label in named),
        breaks=tuple(firsts.tolist()),
        epoch=(start, stop),
        notes=notes,
    )


def stretches(flags: Bools, shortest: int = 1) -> Ints:
    """(stretches, 2): the start and the excluded end of each row of at least `shortest` Trues."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    long_enough: Ints = edges[edges[:, 1] - edges[:, 0] >= shortest]
    return long_enough

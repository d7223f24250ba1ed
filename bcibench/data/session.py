"""A session: one continuous signal and the trials in it."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from bcibench.base.arrays import Bools, Floats, Ints
from bcibench.base.errors import InputError

ChannelKind = Literal["eeg", "eog", "emg"]
ClassOrder = Literal["mixed", "by run", "blocks"]
"""How the classes follow each other: at random, at random only within each run, or in blocks."""


@dataclass(frozen=True, eq=False)
class Session:
    """The runs of one session, joined with one missing sample between them."""

    signal: Floats
    """(channels, samples), in µV. NaN is a missing sample."""
    rate: float
    channels: tuple[str, ...]
    kinds: tuple[ChannelKind, ...]
    classes: tuple[str, ...]
    labels: Ints
    """(trials,): each trial's index into `classes`. Trials are in the order of time."""
    starts: Ints
    """(trials,): the first sample of each trial's window."""
    run_ends: Ints
    """(trials,): the sample after the last one of each trial's run."""
    n_times: int
    """The length of the trial window, in samples."""
    first_time: float
    """The start of the trial window, in seconds from the marker."""
    order: ClassOrder = "mixed"
    notes: tuple[str, ...] = ()
    """What the user should know about these data: whole sentences, shown as warnings."""
    runs: tuple[tuple[str, int], ...] = ()
    """For messages: each run's recording, and the sample after its last one."""

    @property
    def n_trials(self) -> int:
        return len(self.labels)

    @property
    def times(self) -> Floats:
        """(times,): seconds from the marker."""
        return self.first_time + np.arange(self.n_times) / self.rate

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of everything that a score can depend on."""
        names = (self.channels, self.kinds, self.classes)
        timing = (float(self.rate), int(self.n_times), float(self.first_time))
        digest = hashlib.sha256(repr((names, timing, self.signal.shape)).encode())
        for channel in map(np.copy, self.signal):
            channel[np.isnan(channel)] = np.nan  # one pattern of NaN
            digest.update(channel.data)
        for integers in (self.labels, self.starts, self.run_ends):
            digest.update(np.ascontiguousarray(integers, dtype=np.int64).data)
        if self.order != "mixed":
            digest.update(self.order.encode())
        return digest.hexdigest()

    def recording_at(self, sample: int) -> str:
        """The name of the recording that a sample is from."""
        return next((name for name, end in self.runs if sample < end), "the session")

    def trial_samples(self) -> Ints:
        """(trials, times): the sample at each time; -1 where it is missing or the run is over."""
        samples, in_run = self._window_samples()
        missing = np.asarray(np.isnan(self.signal).any(axis=0))
        return np.where(in_run & ~missing[samples], samples, -1)

    def epochs(self) -> Floats:
        """(trials, channels, times): a copy of the trials, NaN once the run is over."""
        epochs = np.empty((self.n_trials, len(self.signal), self.n_times))
        for epoch, start, run_end in zip(epochs, self.starts, self.run_ends, strict=True):
            length = min(max(run_end - start, 0), self.n_times)
            epoch[:, :length] = self.signal[:, start : start + length]
            epoch[:, length:] = np.nan
        return epochs

    def select(self, trials: Ints | Bools) -> Self:
        """Keep the signal, and only these trials."""
        return replace(
            self,
            labels=self.labels[trials],
            starts=self.starts[trials],
            run_ends=self.run_ends[trials],
        )

    def crop(self, start: float, stop: float) -> Self:
        """Narrow the trial window to `start`..`stop` seconds from the marker, end excluded."""
        first, last = (round((time - self.first_time) * self.rate) for time in (start, stop))
        if not 0 <= first < last <= self.n_times:
            end = self.first_time + self.n_times / self.rate
            raise InputError(
                f"The window {start:g} to {stop:g} s is empty or outside the trial, which lasts "
                f"from {self.first_time:g} to {end:g} s. Change the window or data.trial."
            )
        return replace(
            self,
            starts=self.starts + first,
            n_times=last - first,
            first_time=self.first_time + first / self.rate,
        )

    def of_kind(self, kind: ChannelKind) -> Self:
        """Keep the channels of one kind; there may be none."""
        keep = [index for index, found in enumerate(self.kinds) if found == kind]
        if len(keep) == len(self.kinds):
            return self
        return replace(
            self,
            signal=self.signal[keep],
            channels=tuple(self.channels[index] for index in keep),
            kinds=(kind,) * len(keep),
        )

    def _window_samples(self) -> tuple[Ints, Bools]:
        samples = self.starts[:, None] + np.arange(self.n_times)
        in_run = samples < self.run_ends[:, None]
        return np.where(in_run, samples, 0), in_run

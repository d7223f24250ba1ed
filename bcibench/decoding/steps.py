"""The preprocessing steps, for a signal that arrives in chunks of (channels, samples)."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.signal import butter, sosfilt, sosfilt_zi

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError
from bcibench.data.session import Session
from bcibench.decoding.history import History, LiveTrial
from bcibench.preprocessing import (
    CSP,
    Align,
    AverageReference,
    BandPass,
    HighPass,
    Laplacian,
    LowPass,
    Pick,
    Step,
)
from bcibench.preprocessing.align import AMPLITUDE, loaded, whitener
from bcibench.preprocessing.csp import trial_covariances
from bcibench.preprocessing.filters import design

LiveStep = Callable[[Floats], Floats]


class LiveFilter:
    """A causal filter. After a missing sample, a channel starts anew from its next value."""

    def __init__(self, sections: Floats, n_channels: int, *, from_zero: bool = False) -> None:
        """With `from_zero` that value is subtracted, as `data.highpass` does."""
        self._sections, self._from_zero = sections, from_zero
        self._at_rest = sosfilt_zi(sections)[:, None, :] * (not from_zero)
        self._state = np.zeros((len(sections), n_channels, 2))
        self._offsets = np.zeros((n_channels, 1))
        self._running = np.zeros(n_channels, dtype=bool)

    def __call__(self, chunk: Floats) -> Floats:
        present = ~np.isnan(chunk)
        changes = np.flatnonzero((present[:, 1:] != present[:, :-1]).any(axis=0)) + 1
        filtered = np.empty_like(chunk)
        for start, stop in pairwise([0, *changes, chunk.shape[1]]):
            stretch, starting = chunk[:, start:stop], present[:, start] & ~self._running
            if starting.any():
                self._state[:, starting] = self._at_rest * stretch[starting, :1]
                self._offsets[starting] = stretch[starting, :1] * self._from_zero
            filtered[:, start:stop], self._state = sosfilt(
                self._sections, stretch - self._offsets, zi=self._state
            )
            self._running = present[:, start]
        return filtered


class LiveAlignment:
    """Causal alignment: it whitens by the mean covariance of the trials that have ended."""

    def __init__(self, step: Align, n_channels: int, window: range, memory: int) -> None:
        self.trials: deque[LiveTrial] = deque()
        """Those that have not ended yet."""
        self._step, self._window, self._history = step, window, History(memory)
        self._position = self._n_trials = 0
        self._mean = self._whitener = np.eye(n_channels)
        self._counts, self._squares = np.zeros((2, n_channels, 1))

    def __call__(self, chunk: Floats) -> Floats:
        self._history.add(chunk.T)
        first, aligned = self._position, np.empty_like(chunk)
        self._position += chunk.shape[1]
        done = 0
        while done < chunk.shape[1]:
            while self.trials and self._end(self.trials[0]) <= first + done:
                self._learn(self.trials.popleft())
            part = slice(done, self._end(self.trials[0]) - first if self.trials else None)
            aligned[:, part] = self._aligned(chunk[:, part])
            done += chunk[:, part].shape[1]
        return aligned

    def _end(self, trial: LiveTrial) -> int:
        return min(trial.start + self._window.stop, trial.run_end)

    def _learn(self, trial: LiveTrial) -> None:
        rows = self._history.at(trial.start + np.asarray(self._window), trial.run_end)
        rows = rows[~np.isnan(rows).any(axis=1)]
        if len(rows) < 2 or not 0 < np.trace(covariance := trial_covariances(rows.T)) < np.inf:
            return
        covariance, self._n_trials = loaded(covariance), self._n_trials + 1
        before = self._mean if self._n_trials > 1 else covariance
        self._mean = self._step.updated(before, covariance, self._n_trials)
        self._whitener = whitener(self._mean)

    def _aligned(self, signal: Floats) -> Floats:
        if self._n_trials:
            return np.asarray(self._whitener @ signal)
        # Until a trial has ended, each channel is scaled by its root mean square so far.
        counts = np.cumsum(np.hstack([self._counts, ~np.isnan(signal)]), axis=1)[:, 1:]
        squares = np.nancumsum(np.hstack([self._squares, signal**2]), axis=1)[:, 1:]
        self._counts, self._squares = counts[:, -1:], squares[:, -1:]
        sizes = np.sqrt(squares / np.maximum(counts, 1))
        return np.asarray(AMPLITUDE * signal / np.where(sizes > 0, sizes, 1.0))


def data_highpass(edge: float, rate: float, n_channels: int) -> LiveFilter:
    """Return the live form of `data.highpass`."""
    return LiveFilter(
        butter(2, edge, "highpass", fs=rate, output="sos"), n_channels, from_zero=True
    )


def live_step(step: Step, layout: Session, window: range, memory: int) -> tuple[LiveStep, Session]:
    """Return the step's live form, and the layout of its output.

    `layout` is a session with the channels that reach the step. `window` counts samples from the
    trial's start, and `memory` is how many samples may be looked back.
    """
    n_channels = len(layout.channels)
    if isinstance(step, BandPass | HighPass | LowPass):
        edges = step.band if isinstance(step, BandPass) else step.cutoff
        if isinstance(edges, str):
            return lambda chunk: chunk, layout
        sections = design(step.name, edges, rate=layout.rate, order=step.order, family=step.family)
        return LiveFilter(sections, n_channels), layout
    if isinstance(step, Align):
        if not step.causal:
            raise InputError(
                "Its step 'align' uses later trials to align earlier ones. Set causal = true for "
                "that step in the study, and export it again."
            )
        return LiveAlignment(step, n_channels, window, memory), layout
    if isinstance(step, AverageReference | CSP | Laplacian | Pick):  # these have no memory
        return lambda chunk: step.apply(replace(layout, signal=chunk)).signal, step.apply(layout)
    raise InputError(f"Its step '{step.name}' has no live form. Export a method without it.")

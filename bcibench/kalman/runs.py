"""Run 1, run 2, and both for many update coefficients at once."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from bcibench.base.arrays import Floats
from bcibench.base.errors import DivergedError, InputError
from bcibench.kalman import _core
from bcibench.kalman.model import Model, Statistics
from bcibench.kalman.state import (
    advance,
    checked_samples,
    checked_signal,
    filters_at_once,
    start_run_1,
    start_run_2,
    summarize,
)


def calibrate(signal: ArrayLike, model: Model, ucs: Iterable[float]) -> list[Statistics | None]:
    """Return run 1's statistics for each update coefficient, or None where it diverged.

    `signal` is (channels, samples), in µV, with NaN for missing samples.
    """
    signal, ucs = checked_signal(signal), list(ucs)
    n_channels = len(signal)
    model.check(n_channels)
    for uc in ucs:
        if not 0 < uc <= 1:
            raise InputError(f"An update coefficient must be above 0 and at most 1, not {uc}.")
    if flat_channels(signal):
        return [None] * len(ucs)
    filters = {
        uc: start_run_1(model, n_channels, uc)
        for uc in ucs
        if not model.is_unstable(n_channels, uc)
    }
    states = [state for group in filters.values() for state in group]
    advance(model, states, signal, np.empty(0, np.int64), [np.empty((0, 1))] * len(states))
    return [summarize(filters[uc]) if uc in filters else None for uc in ucs]


def flat_channels(signal: Floats) -> list[int]:
    """Return the channels that never change. No model can be calibrated on one."""
    if signal.shape[1] < 2:
        return []
    same = np.fmin.reduce(signal, axis=1) == np.fmax.reduce(signal, axis=1)
    return [int(channel) for channel in np.flatnonzero(same)]


class Filter:
    """Run 2. It can be fed in chunks of any size, and copied or pickled between them.

    A row of its output holds the coefficients, channel by channel, and then ln P of each channel.
    """

    def __init__(self, model: Model, statistics: Statistics) -> None:
        n_channels = statistics.n_channels
        model.check(n_channels)
        self._model = model
        self._states = start_run_2(model, statistics)
        self._n_values = model.n_coefficients(n_channels) + n_channels
        # The vector kernel keeps only whole blocks, so it is given the rest again.
        self._block = _core.VECTOR_BLOCK if model.channels_per_filter(n_channels) > 1 else 1
        self._rest = np.empty((n_channels, 0))

    def advance(self, chunk: ArrayLike) -> Floats:
        """Filter the next (channels, samples) and return (samples, values)."""
        chunk = checked_signal(chunk)
        return self.advance_at(chunk, np.arange(chunk.shape[1]))

    def advance_at(self, chunk: ArrayLike, samples: ArrayLike) -> Floats:
        """Filter the whole chunk, and return the rows of its ascending `samples` only."""
        chunk = checked_signal(chunk)
        samples = checked_samples(samples, chunk.shape[1])
        n_channels, n_again = self._rest.shape
        if len(chunk) != n_channels:
            raise InputError(f"The filter has {n_channels} channels, but the signal {len(chunk)}.")
        signal = np.hstack([self._rest, chunk]) if n_again else chunk
        rows = np.empty((len(samples), self._n_values))
        advance(self._model, self._states, signal, samples + n_again, [rows] * len(self._states))
        if any(state.diverged for state in self._states):
            raise DivergedError(
                "The Kalman filter diverged. Use a smaller update coefficient or a lower order."
            )
        self._rest = signal[:, signal.shape[1] // self._block * self._block :].copy()
        return rows


def sweep(
    signal: ArrayLike, model: Model, ucs: Iterable[float], samples: ArrayLike
) -> Iterator[Floats | None]:
    """Yield, for each update coefficient, what `calibrate` and `Filter.advance_at` would give.

    That is (len(samples), values), or None where either run diverged. **An array is valid only
    until the next one is asked for**, of this sweep or a later one: copy it to keep it.
    """
    signal = checked_signal(signal)
    samples = checked_samples(samples, signal.shape[1])
    n_channels = len(signal)
    filters = [
        start_run_2(model, statistics) if statistics else []
        for statistics in calibrate(signal, model, ucs)
    ]
    # Filters fill the lanes in order, across UCs, so that few outputs are open at a time.
    queue = [(rank, state) for rank, states in enumerate(filter(None, filters)) for state in states]
    width = filters_at_once(model, n_channels)
    batches = [queue[first : first + width] for first in range(0, len(queue), width)]
    n_open = max((batch[-1][0] - batch[0][0] + 1 for batch in batches), default=0)
    n_values = model.n_coefficients(n_channels) + n_channels

    with _recycled((n_open, len(samples), n_values)) as outputs:
        rank = 0
        for states in filters:
            while states and batches and batches[0][0][0] <= rank:
                batch = batches.pop(0)
                rows = [outputs[owner % n_open] for owner, _ in batch]
                advance(model, [state for _, state in batch], signal, samples, rows)
            sound = states and not any(state.diverged for state in states)
            yield outputs[rank % n_open] if sound else None
            rank += bool(states)


_spare = threading.local()


def release() -> None:
    """Free the buffer that this thread keeps from one sweep to the next."""
    vars(_spare).clear()


@contextmanager
def _recycled(shape: tuple[int, int, int]) -> Iterator[Floats]:
    """Lend this thread's buffer, because fresh pages cost about as much as filling them."""
    size = shape[0] * shape[1] * shape[2]
    buffer = vars(_spare).pop("buffer", None)
    if buffer is None or len(buffer) < size:
        del buffer  # before its successor is allocated
        buffer = np.empty(size)
    try:
        yield buffer[:size].reshape(shape)
    finally:
        _spare.buffer = buffer

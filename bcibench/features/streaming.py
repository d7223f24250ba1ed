"""Continuous features that take their signal in chunks, as an online BCI delivers it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bcibench.base.arrays import Floats, Ints
from bcibench.base.parameters import validate
from bcibench.features.base import as_samples, require_channels
from bcibench.features.continuous import ContinuousFeature

Advance = Callable[[Floats], Floats]
"""Maps the next chunk, (channels, samples), to (samples, values), and keeps the state."""

CHUNK = 16384
"""Samples traced at once where only some rows are kept: it bounds the memory."""


class Stream:
    """A feature's state in one signal. Made by `feature.stream()`."""

    def __init__(self, start: Callable[[int], Advance]) -> None:
        self._start = start
        self._advance: Advance | None = None
        self._n_channels = 0

    def push(self, chunk: ArrayLike) -> Floats:
        """Map the next samples, (channels, samples), to their values, (samples, values)."""
        signal = as_samples(chunk, "channels", "samples")
        if self._advance is None:
            self._advance, self._n_channels = self._start(len(signal)), len(signal)
        require_channels(len(signal), self._n_channels)
        return self._advance(signal)


class StreamingFeature(ContinuousFeature):
    """A continuous feature with a state. A subclass writes `start` in place of `trace`."""

    def start(self, n_channels: int) -> Advance:
        """Return a function, in its initial state, that takes consecutive chunks of any length."""
        raise NotImplementedError

    def stream(self) -> Stream:
        """Return a fresh stream. Its values are those of `trace` on the chunks joined."""
        validate(self)
        return Stream(self.start)

    def trace(self, signal: Floats) -> Floats:
        return self.stream().push(signal)

    def trace_at(self, signal: Floats, samples: Ints) -> Floats:
        advance = self.start(len(signal))
        kept = []
        for first in range(0, samples.max(initial=0) + 1, CHUNK):
            low, high = np.searchsorted(samples, [first, first + CHUNK])
            kept.append(advance(signal[:, first : first + CHUNK])[samples[low:high] - first])
        return np.concatenate(kept)

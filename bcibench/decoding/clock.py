"""Relate a stream's time stamps to its samples, and find the samples that were lost."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.decoding.checks import Warnings

LONGEST_GAP = 2.0
"""In seconds. After a longer jump of the time stamps, the signal counts as a new run."""
_JITTER_SECONDS = 5.0
_SETTLING_SECONDS = 1.0
_SETTLING_TOLERANCE, _JITTER_TOLERANCE = 0.5, 0.1
_EXACT = 0.1
"""Time stamps that keep within this share of a sample come from the amplifier's own clock."""
_RATE_SLACK = 0.05


class Clock:
    """The recent time stamps of one unbroken run, with one for each lost sample too."""

    def __init__(self, rate: float, memory: int, warnings: Warnings) -> None:
        self._rate, self._memory, self._warnings = rate, memory, warnings
        self.stamps = np.empty(0)
        self.n_lost = 0
        self._n_samples = self._rate_checked_at = 0

    def restart(self) -> None:
        self.stamps = np.empty(0)

    def pieces(self, signal: Floats, stamps: Floats) -> Iterator[tuple[Floats, Floats] | None]:
        """Yield the signal and its stamps, with NaN for lost samples. None is a break."""
        steps = np.diff(stamps) * self._rate
        jumps = np.flatnonzero((steps > 1.5) | (steps < -LONGEST_GAP * self._rate)) + 1
        for start, stop in pairwise([0, *jumps, len(stamps)]):
            late = stamps[start] - self.stamps[-1] - 1 / self._rate if len(self.stamps) else 0.0
            if abs(late) > LONGEST_GAP:
                self._warn("jump", f"The time stamps jump by {late:.1f} s. The signal starts anew.")
                self.restart()
                yield None
            elif late > 0.5 / self._rate and late > self._tolerance():
                count = round(late * self._rate)
                self.n_lost += count
                self._warn("lost", f"{count} sample(s) were lost. They count as missing.")
                filled = np.linspace(self.stamps[-1], stamps[start], count + 2)[1:-1]
                yield np.full((len(signal), count), np.nan), self._noted(filled)
            yield signal[:, start:stop], self._noted(stamps[start:stop])

    def samples_back(self, stamp: float) -> int:
        """Return how many samples before the latest one a time lies."""
        if stamp < self.stamps[0]:
            return len(self.stamps) - 1 + round(float(self.stamps[0] - stamp) * self._rate)
        return len(self.stamps) - 1 - int(np.abs(self.stamps - stamp).argmin())

    def _tolerance(self) -> float:
        """Return how late a stamp may be without any loss.

        Lost samples only make stamps later. Jitter also makes them earlier, which measures it.
        """
        recent = self.stamps[-round(_JITTER_SECONDS * self._rate) :]
        if len(recent) < _SETTLING_SECONDS * self._rate:
            return _SETTLING_TOLERANCE
        lateness = recent - np.arange(len(recent)) / self._rate
        jitter = float((np.maximum.accumulate(lateness) - lateness).max())
        return 0.0 if jitter * self._rate < _EXACT else max(2 * jitter, _JITTER_TOLERANCE)

    def _noted(self, stamps: Floats) -> Floats:
        self.stamps = np.concatenate([self.stamps[-self._memory :], stamps])
        self._n_samples += len(stamps)
        if (
            len(self.stamps) > self._memory
            and self._n_samples > self._rate_checked_at + self._memory
        ):
            self._rate_checked_at = self._n_samples
            rate = (len(self.stamps) - 1) / max(self.stamps[-1] - self.stamps[0], 1e-9)
            if abs(rate / self._rate - 1) > _RATE_SLACK:
                text = f"The stream delivers {rate:.4g} samples a second, not {self._rate:g}."
                self._warn("rate", f"{text} The scores mean nothing. Check the amplifier's rate.")
        return stamps

    def _warn(self, kind: str, text: str) -> None:
        self._warnings.warn(kind, self._n_samples / self._rate, text)

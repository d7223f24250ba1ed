"""The recent past of a live signal, and the trials in it."""

from dataclasses import dataclass

import numpy as np

from bcibench.base.arrays import Floats, Ints

NEVER = 2**62


@dataclass(eq=False)
class LiveTrial:
    number: int
    start: int
    """The first sample of its window."""
    run_end: int = NEVER
    """The sample at which the signal broke off. What follows is no part of the trial."""


class History:
    """The last `length` rows of a sequence, in memory that never grows."""

    def __init__(self, length: int) -> None:
        self._length, self._count = length, 0
        self._rows = np.empty((0, 0))

    def add(self, rows: Floats) -> None:
        """Append (samples, values). There must be no more of them than `length`."""
        if not self._rows.size:
            self._rows = np.full((self._length, rows.shape[1]), np.nan)
        self._rows[(self._count + np.arange(len(rows))) % self._length] = rows
        self._count += len(rows)

    def at(self, samples: Ints, end: int = NEVER) -> Floats:
        """Return (samples, values), with NaN for what is forgotten, to come, or from `end` on."""
        known = (samples >= max(self._count - self._length, 0)) & (samples < min(self._count, end))
        return np.where(known[:, None], self._rows[samples % self._length], np.nan)

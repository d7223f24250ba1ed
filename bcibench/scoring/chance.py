"""The permutation test of a score against chance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from bcibench.base.arrays import Floats

ALPHA = 0.05
_ROUNDING = 1e-12


@dataclass(frozen=True)
class ChanceTest:
    level: float
    """The mean score with permuted labels."""
    p: float
    level_95: float | None
    """What a score must exceed to be above chance. Fewer than 19 permutations give none."""

    @classmethod
    def of(cls, by_session: Sequence[Sequence[float]], *, independent: bool = True) -> Self:
        """Test the mean over sessions. Each has its observed score, then the permuted ones.

        Where sessions train each other's classifiers, their scores rise and fall together by
        chance. Pairing the permutations by rank allows for the strongest such dependence.
        """
        scores: Floats = np.array(by_session)
        permuted = scores[:, 1:] if independent else np.sort(scores[:, 1:], axis=1)
        ranked = np.sort(permuted.mean(axis=0))[::-1]
        # The observed score counts as one of the permutations.
        n_as_high = 1 + int((ranked >= scores[:, 0].mean() - _ROUNDING).sum())
        n_tolerated = int(ALPHA * (len(ranked) + 1) + _ROUNDING)
        level_95 = float(ranked[n_tolerated - 1]) if n_tolerated else None
        return cls(float(ranked.mean()), n_as_high / (len(ranked) + 1), level_95)

    @property
    def verdict(self) -> str | None:
        if self.level_95 is None:
            return None
        return "yes" if self.p <= ALPHA + _ROUNDING else "no"

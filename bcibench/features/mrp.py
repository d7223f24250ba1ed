"""Movement-related potentials (Dornhege et al. 2003)."""

from typing import Annotated

import numpy as np
from pydantic import Field

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError
from bcibench.base.estimator import part
from bcibench.features.trial import TrialFeature


def jumping_means(signal: Floats, n_means: int) -> Floats:
    """Map (..., samples) to the means of `n_means` consecutive intervals, as equal as can be."""
    bounds = np.arange(n_means + 1) * signal.shape[-1] // n_means
    return np.asarray(np.add.reduceat(signal, bounds[:-1], axis=-1) / np.diff(bounds))


@part
class MRP(TrialFeature):
    """Slow potentials: each channel's means over consecutive intervals, less its baseline."""

    name = "mrp"
    baseline: Annotated[
        float, Field(ge=0, lt=1, description="leading share of the window that is the baseline")
    ] = 0.2
    means: Annotated[int, Field(ge=1, le=256, description="intervals after the baseline")] = 4

    def check(self, n_channels: int, n_times: int) -> None:
        left = n_times - self._baseline_samples(n_times)
        if left < self.means:
            raise InputError(
                f"MRP cannot take {self.means} means of the {left} samples after its baseline. "
                "Take fewer means, or lengthen the window."
            )

    def describe(self, trials: Floats) -> Floats:
        start = self._baseline_samples(trials.shape[-1])
        values = jumping_means(trials[..., start:], self.means)
        if start:
            values -= trials[..., :start].mean(axis=-1, keepdims=True)
        return values.reshape(len(trials), -1)

    def _baseline_samples(self, n_times: int) -> int:
        return max(1, round(self.baseline * n_times)) if self.baseline else 0

"""Time-domain parameters (Vidaurre et al. 2009), as BioSig computes them."""

from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.signal import lfilter

from bcibench.base.arrays import Floats
from bcibench.base.estimator import part
from bcibench.features.base import log_power
from bcibench.features.streaming import Advance, StreamingFeature


@part
class TDP(StreamingFeature):
    """Time-domain parameters: the log power of the signal and of its first k differences.

    Values are ordered by difference, then by channel. They are held through gaps, and NaN until
    the first difference of their order exists.
    """

    name = "tdp"
    k: Annotated[int, Field(ge=0, le=32, description="highest order of difference")] = 4
    u: Annotated[float, Field(gt=0, lt=1, description="update coefficient of the mean")] = 0.0045

    def start(self, n_channels: int) -> Advance:
        return _Recursion(self.k, self.u, n_channels).advance

    def n_values(self, n_channels: int) -> int:
        return (self.k + 1) * n_channels

    def cost(self, n_channels: int) -> float:
        return 25.0 * self.n_values(n_channels)


class _Recursion:
    def __init__(self, k: int, u: float, n_channels: int) -> None:
        self.u = u
        self.previous = np.full((k, n_channels, 1), np.nan)
        self.state = np.zeros((2, k + 1, n_channels, 1))

    def advance(self, chunk: Floats) -> Floats:
        n_orders, n_channels = self.state.shape[1:3]
        if not chunk.shape[1]:
            return np.empty((0, n_orders * n_channels))
        differences = np.empty((n_orders, *chunk.shape))
        differences[0] = chunk
        for order, previous in enumerate(self.previous):
            differences[order + 1] = np.diff(differences[order], prepend=previous)
        self.previous = differences[:-1, :, -1:].copy()

        # Dividing by the smoothed weight removes the start-up bias and holds a value in a gap.
        present = ~np.isnan(differences)
        terms = np.stack([np.where(present, differences**2, 0.0), present])
        (power, weight), self.state = lfilter([self.u], [1, self.u - 1], terms, zi=self.state)
        mean = np.divide(power, weight, out=np.full_like(power, np.nan), where=weight > 0)
        return log_power(mean).reshape(n_orders * n_channels, -1).T

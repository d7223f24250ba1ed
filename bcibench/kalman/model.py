"""The autoregressive models, and what run 1 learns about one."""

import math
from dataclasses import dataclass

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError

# The most coefficients that one filter may have. Time and memory grow with their square.
MAX_SCALAR_STATE = 128
MAX_VECTOR_STATE = 1024


@dataclass(frozen=True)
class Model:
    """An adaptive autoregressive model of order `p`.

    Each channel is predicted from its own past (UAR), and also from the products of its last `q1`
    samples with its last `q2` errors (BAR), or, if `vector`, from the past of all channels (VAR).
    """

    p: int
    q1: int = 0
    q2: int = 0
    vector: bool = False

    def __post_init__(self) -> None:
        if self.p < 1:
            raise InputError(f"The order p must be at least 1, not {self.p}.")
        if min(self.q1, self.q2) < 1 and (self.q1, self.q2) != (0, 0):
            raise InputError(
                f"The bilinear orders must both be at least 1, or both 0, "
                f"not q1 = {self.q1} and q2 = {self.q2}."
            )
        if self.vector and self.q1:
            raise InputError("A vector model has no bilinear terms. Set q1 and q2 to 0.")

    def channels_per_filter(self, n_channels: int) -> int:
        """Return how many channels one Kalman filter predicts."""
        return n_channels if self.vector else 1

    def state_size(self, n_channels: int) -> int:
        """Return the number of coefficients of one Kalman filter."""
        return self.channels_per_filter(n_channels) ** 2 * self.p + self.q1 * self.q2

    def n_coefficients(self, n_channels: int) -> int:
        """Return the number of coefficients of all channels together."""
        return self.state_size(n_channels) * (1 if self.vector else n_channels)

    def check(self, n_channels: int) -> None:
        """Raise InputError if the model is too large to be filtered."""
        size = self.state_size(n_channels)
        if self.vector and size > MAX_VECTOR_STATE:
            raise InputError(
                f"A vector model of order {self.p} on {n_channels} channels has {size:,} "
                f"coefficients, and the limit is {MAX_VECTOR_STATE:,} (channels² × order). "
                "Use fewer channels, a lower order or a univariate model."
            )
        if not self.vector and size > MAX_SCALAR_STATE:
            raise InputError(
                f"The model has {size:,} coefficients a channel, and the limit is "
                f"{MAX_SCALAR_STATE} (p + q1 × q2). Use lower orders."
            )

    def is_unstable(self, n_channels: int, uc: float) -> bool:
        """Return whether run 1's covariance grows without bound, whatever the signal.

        With k regressors, a step multiplies its determinant by at least uc (1 + uc)^(k - 1) for
        each channel.
        """
        n_regressors = self.n_coefficients(n_channels) // n_channels
        return math.log(uc) + (n_regressors - 1) * math.log1p(uc) >= 0

    def cost(self, n_channels: int) -> float:
        """Estimate the nanoseconds that both runs take in a sweep, per sample and UC."""
        size = self.state_size(n_channels)
        if self.channels_per_filter(n_channels) > 1:
            return 250 + 8 * size + 0.095 * (n_channels + 1) * size**2
        return n_channels * (5.5 + 1.3 * size + 0.23 * size**2)


@dataclass(frozen=True, eq=False)
class Statistics:
    """What run 1 hands to run 2.

    There is one filter a channel (m = 1), or a single one for all m channels of a vector model.
    Each has n coefficients.
    """

    uc: float
    mean: Floats  # (filters, n): of the coefficients over time
    covariance: Floats  # (filters, n, n): of the coefficients over time
    process_noise: Floats  # (filters, n, n): second moment of their steps
    measurement_noise: Floats  # (filters, m, m): second moment of the errors, in µV²

    @property
    def n_channels(self) -> int:
        n_filters, channels_per_filter, _ = self.measurement_noise.shape
        return int(n_filters * channels_per_filter)

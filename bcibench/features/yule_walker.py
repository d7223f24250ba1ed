"""Autoregressive coefficients of each trial, from the Yule-Walker equations."""

from typing import ClassVar

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.base.estimator import part
from bcibench.data.session import Session
from bcibench.features import regression
from bcibench.features.ar import propose_order
from bcibench.features.base import Proposal
from bcibench.features.trial import TrialFeature


def yule_walker(signal: Floats, p: int) -> Floats:
    """Map (..., samples) to AR coefficients (..., p), from the biased autocovariance."""
    signal = regression.centred(signal)
    n = signal.shape[-1]
    sums = [np.vecdot(signal[..., lag:], signal[..., : n - lag]) for lag in range(p + 1)]
    autocovariance = np.stack(sums, axis=-1) / n
    toeplitz = autocovariance[..., np.abs(np.arange(p)[:, None] - np.arange(p))]
    return regression.solve_normal(toeplitz, autocovariance[..., 1:, None])[..., 0]


@part
class YuleWalker(TrialFeature):
    """AR coefficients of each channel, from the Yule-Walker equations."""

    name = "yule-walker"
    rules: ClassVar[dict[str, str]] = {"p": "fpe"}
    p: regression.ModelOrder = 6

    def check(self, n_channels: int, n_times: int) -> None:
        regression.check_size(self.name, self.p, self.p, n_times)

    def propose(self, parameter: str, session: Session) -> Proposal:
        return propose_order(session)

    def describe(self, trials: Floats) -> Floats:
        return yule_walker(trials, self.p).reshape(len(trials), -1)

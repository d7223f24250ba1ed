"""AR coefficients with the signal's variance (Dornhege et al. 2003)."""

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.base.estimator import part
from bcibench.features.base import log_power
from bcibench.features.yule_walker import YuleWalker, yule_walker


@part
class ARVariance(YuleWalker):
    """Yule-Walker AR coefficients of each channel, and the logarithm of its variance."""

    name = "ar-variance"

    def describe(self, trials: Floats) -> Floats:
        level = log_power(trials.var(axis=-1, keepdims=True))
        values = np.concatenate([yule_walker(trials, self.p), level], axis=-1)
        return values.reshape(len(trials), -1)

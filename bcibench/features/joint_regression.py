"""Joint regression (Hu et al. 2013): each channel predicted from the past of all."""

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.base.estimator import part
from bcibench.features import regression
from bcibench.features.trial import TrialFeature


def joint_regression(trials: Floats, p: int) -> Floats:
    """Fit x_i[t] = sum of a_ijl x_j[t-l] + e_i[t] to each of (trials, channels, samples).

    Returns a as (trials, channels i, channels j, lags l).
    """
    n_trials, n_channels, _ = trials.shape
    lags = np.moveaxis(regression.lagged(trials, p), 1, 2)
    past = lags[..., 1:].reshape(n_trials, -1, n_channels * p)
    coefficients, _ = regression.regress(past, lags[..., 0])
    return coefficients.reshape(n_trials, n_channels, n_channels, p)


@part
class JointRegression(TrialFeature):
    """Least-squares vector AR coefficients, after removing the trial's mean."""

    name = "jr"
    handles_missing = True
    p: regression.ModelOrder = 6

    def check(self, n_channels: int, n_times: int) -> None:
        regression.check_size(self.name, n_channels * self.p, self.p, n_times)

    def describe(self, trials: Floats) -> Floats:
        coefficients = regression.in_batches(
            lambda some: joint_regression(regression.centred(some), self.p), trials, self.p
        )
        return coefficients.reshape(len(trials), -1)

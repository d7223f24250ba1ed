"""AR models whose exogenous input is a class's average potential (Burke et al. 2005)."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from bcibench.base.arrays import Floats, Ints
from bcibench.base.estimator import part
from bcibench.data.session import Session
from bcibench.features import regression
from bcibench.features.base import Proposal
from bcibench.features.trial import TrialFeature


def arx(signal: Floats, inputs: Floats, p: int, q: int) -> tuple[Floats, Floats]:
    """Fit x[t] = a_1 x[t-1] + ... + a_p x[t-p] + b_0 s[t] + ... + b_(q-1) s[t-q+1] + e[t].

    `signal` x and `inputs` s are (..., samples), and broadcast. Returns the coefficients a and b,
    (..., p + q), and the variance of e (...).
    """
    depth = max(p, q - 1)
    lags, driving = (regression.lagged(x, depth) for x in np.broadcast_arrays(signal, inputs))
    regressors = np.concatenate([lags[..., 1 : p + 1], driving[..., :q]], axis=-1)
    coefficients, variance = regression.regress(regressors, lags[..., :1])
    return coefficients[..., 0, :], variance[..., 0]


def arx_fpe(signal: Floats, inputs: Floats, p: int, q: int) -> Floats:
    """Return the final prediction error of each model of `arx`."""
    _, variance = arx(signal, inputs, p, q)
    return regression.final_prediction_error(variance, p + q, signal.shape[-1] - max(p, q - 1))


@part
class ARX(TrialFeature):
    """ARX coefficients of each channel, driven by each class's average over the training trials.

    Fitted, it has `averages_`, (classes, channels, samples).
    """

    name = "arx"
    uses_labels = True
    rules: ClassVar[dict[str, str]] = {"p": "fpe"}
    p: regression.ModelOrder = 4
    q: Annotated[int, Field(ge=1, le=64, description="samples of the input, from delay 0")] = 2

    def check(self, n_channels: int, n_times: int) -> None:
        regression.check_size(self.name, self.p + self.q, max(self.p, self.q - 1), n_times)

    def propose(self, parameter: str, session: Session) -> Proposal:
        """The average of all trials is the input here, so that no label shapes the order."""
        trials = regression.centred(session.epochs())
        average = np.nansum(trials, axis=0) / np.maximum((~np.isnan(trials)).sum(axis=0), 1)

        def errors(p: int, depth: int) -> Floats:
            skip = max(depth, self.q - 1) - max(p, self.q - 1)
            return regression.in_batches(
                lambda some: arx_fpe(some[..., skip:], average[:, skip:], p, self.q),
                trials,
                p + self.q,
            )

        return regression.orders_near_best(errors, session.n_times)

    def describe(self, trials: Floats) -> Floats:
        return regression.centred(trials)

    def learn(self, described: Floats, labels: Ints) -> None:
        self.averages_ = np.array([described[labels == k].mean(axis=0) for k in np.unique(labels)])

    def project(self, described: Floats) -> Floats:
        coefficients = regression.in_batches(
            lambda some: arx(some[:, None], self.averages_, self.p, self.q)[0],
            described,
            len(self.averages_) * (self.p + self.q),
        )
        return coefficients.reshape(len(described), -1)


@part
class LeakyARX(ARX):
    """ARX whose averages include the held-out trials: a mistake, shown for comparison."""

    name = "arx-leaky"
    leaks = True

"""Autoregressive coefficients of each trial, by least squares."""

from typing import ClassVar

from bcibench.base.arrays import Floats
from bcibench.base.estimator import part
from bcibench.data.session import Session
from bcibench.features import regression
from bcibench.features.base import Proposal
from bcibench.features.trial import TrialFeature


def least_squares_ar(signal: Floats, p: int) -> tuple[Floats, Floats]:
    """Fit x[t] = a_1 x[t-1] + ... + a_p x[t-p] + e[t] to each row of (..., samples).

    Returns the coefficients (..., p) and the variance of e (...).
    """
    lags = regression.lagged(signal, p)
    coefficients, variance = regression.regress(lags[..., 1:], lags[..., :1])
    return coefficients[..., 0, :], variance[..., 0]


def ar_fpe(signal: Floats, p: int) -> Floats:
    """Return the final prediction error of each row of (..., samples) at order `p`."""
    _, variance = least_squares_ar(signal, p)
    return regression.final_prediction_error(variance, p, signal.shape[-1] - p)


def propose_order(session: Session) -> Proposal:
    """Propose AR orders for the trials of `session` by their final prediction error."""
    trials = regression.centred(session.epochs())

    def errors(p: int, depth: int) -> Floats:
        return regression.in_batches(lambda some: ar_fpe(some[..., depth - p :], p), trials, p)

    return regression.orders_near_best(errors, session.n_times)


@part
class AR(TrialFeature):
    """Least-squares AR coefficients of each channel, after removing the trial's mean."""

    name = "ar"
    handles_missing = True
    rules: ClassVar[dict[str, str]] = {"p": "fpe"}
    p: regression.ModelOrder = 6

    def check(self, n_channels: int, n_times: int) -> None:
        regression.check_size(self.name, self.p, self.p, n_times)

    def propose(self, parameter: str, session: Session) -> Proposal:
        return propose_order(session)

    def describe(self, trials: Floats) -> Floats:
        coefficients = regression.in_batches(
            lambda some: least_squares_ar(regression.centred(some), self.p)[0], trials, self.p
        )
        return coefficients.reshape(len(trials), -1)

"""Align sessions by whitening each with its own mean covariance.

This is the recentring of Zanini et al. (2018), or with the arithmetic mean, the Euclidean
alignment of He and Wu (2020). It needs no labels.
"""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from bcibench.base.arrays import Floats
from bcibench.base.errors import NoDecisionsError
from bcibench.base.estimator import part
from bcibench.data.session import Session
from bcibench.preprocessing.base import Step
from bcibench.preprocessing.csp import session_covariances

AMPLITUDE = 10.0
"""The typical size of the whitened signal. Adaptive filters expect about that many µV."""
_LOADING = 1e-6
"""This share of the mean variance keeps a covariance invertible, as after an average reference."""


def whitener(covariance: Floats) -> Floats:
    """Return the symmetric matrix that turns `covariance` into AMPLITUDE² times the identity."""
    variances, directions = np.linalg.eigh(covariance)
    return np.asarray(AMPLITUDE * (directions / np.sqrt(variances)) @ directions.T)


def loaded(covariances: Floats) -> Floats:
    """Return (..., channels, channels) with a little added to each diagonal."""
    size = covariances.shape[-1]
    load = np.maximum(_LOADING * np.einsum("...ii->...", covariances) / size, 1e-30)
    return np.asarray(covariances + load[..., None, None] * np.eye(size))


@part
class Align(Step):
    """Whiten each session by the mean covariance of its own trials, without labels.

    Band-pass the signal first. Unless it is `causal`, a test trial's values depend on the signals
    of later test trials.
    """

    name = "align"
    uses_trials = True
    mean: Annotated[
        Literal["riemann", "euclid"], Field(description="the mean of the trials' covariances")
    ] = "riemann"
    causal: Annotated[bool, Field(description="use only the trials that have ended so far")] = False

    def apply(self, session: Session) -> Session:
        covariances, usable = session_covariances(session)
        # A flat trial would drag a geometric mean towards zero.
        varies = np.einsum("tii->t", covariances) > 0
        covariances = loaded(covariances[varies])
        if not len(covariances):
            raise NoDecisionsError(
                "The step 'align' found no trial with a signal. Check the recording with "
                "`bcibench inspect`."
            )
        if not self.causal:
            return replace(session, signal=whitener(self._mean(covariances)) @ session.signal)

        ends = np.minimum(session.starts + session.n_times, session.run_ends)[usable][varies]
        signal = np.empty_like(session.signal)
        signal[:, : ends[0]] = scaled_so_far(session.signal[:, : ends[0]])
        mean = covariances[0]
        for count, (start, stop) in enumerate(zip(ends, [*ends[1:], None], strict=True), start=1):
            mean = self.updated(mean, covariances[count - 1], count)
            signal[:, start:stop] = whitener(mean) @ session.signal[:, start:stop]
        return replace(session, signal=signal)

    def updated(self, mean: Floats, covariance: Floats, count: int) -> Floats:
        """Return the running mean after its `count`-th trial: 1 / count of the way towards it."""
        from pyriemann.geometry.geodesic import geodesic

        return np.asarray(geodesic(mean, covariance, 1 / count, metric=self.mean))

    def _mean(self, covariances: Floats) -> Floats:
        from pyriemann.geometry.mean import mean_riemann

        if self.mean == "euclid":
            return np.asarray(covariances.mean(axis=0))
        return np.asarray(mean_riemann(covariances, tol=1e-6))


def scaled_so_far(signal: Floats) -> Floats:
    """Scale each channel by its root mean square so far. This serves until a trial has ended."""
    counts = np.maximum(np.cumsum(~np.isnan(signal), axis=1), 1)
    sizes = np.sqrt(np.nancumsum(signal**2, axis=1) / counts)
    return np.asarray(AMPLITUDE * signal / np.where(sizes > 0, sizes, 1.0))

"""Covariance matrices in the tangent space of their Riemannian mean, by pyRiemann."""

from typing import Annotated

import numpy as np
from pydantic import Field

from bcibench.base.arrays import Floats, Ints
from bcibench.base.estimator import part
from bcibench.features.base import POWER_FLOOR
from bcibench.features.trial import TrialFeature
from bcibench.preprocessing.csp import trial_covariances


@part
class TangentSpace(TrialFeature):
    """Each trial's covariance in the Riemannian tangent space. Band-pass the signal first."""

    name = "tangent-space"
    uses_labels = True  # It needs none, but its mean must come from the training trials alone.
    loading: Annotated[
        float,
        Field(ge=1e-9, le=1, description="share of the mean variance added to the diagonal"),
    ] = 1e-3

    def describe(self, trials: Floats) -> Floats:
        # Loading keeps a matrix positive definite after an average reference or in a short trial.
        covariances = trial_covariances(trials)
        mean_variance = np.einsum("tii->t", covariances) / trials.shape[1]
        load = np.maximum(self.loading * mean_variance, POWER_FLOOR)
        return np.asarray(covariances + load[:, None, None] * np.eye(trials.shape[1]))

    def learn(self, described: Floats, labels: Ints) -> None:
        from pyriemann.geometry.mean import mean_riemann

        self.reference_ = mean_riemann(described, tol=1e-4)

    def project(self, described: Floats) -> Floats:
        from pyriemann.geometry.tangentspace import tangent_space

        return np.asarray(tangent_space(described, self.reference_))

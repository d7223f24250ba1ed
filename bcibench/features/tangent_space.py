"""Covariance matrices in the tangent space of their Riemannian mean, by pyRiemann."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from bcibench.base.arrays import Floats, Ints
from bcibench.base.estimator import part
from bcibench.features.base import POWER_FLOOR
from bcibench.features.riemann_mean import riemann_mean
from bcibench.features.trial import TrialFeature
from bcibench.preprocessing.csp import class_covariances, ranked_filters, trial_covariances


@part
class TangentSpace(TrialFeature):
    """Each trial's covariance in the Riemannian tangent space. Band-pass the signal first."""

    name = "tangent-space"
    uses_labels = True  # It needs none, but its mean must come from the training trials alone.
    loading: Annotated[
        float,
        Field(ge=1e-9, le=1, description="share of the mean variance added to the diagonal"),
    ] = 1e-3
    mean: Annotated[
        Literal["riemann", "euclid"],
        Field(description="the reference point; after 'align', the faster 'euclid' serves"),
    ] = "riemann"
    max_channels: Annotated[
        int, Field(ge=1, le=1024, description="more channels are reduced to this many CSP filters")
    ] = 1024

    def describe(self, trials: Floats) -> Floats:
        # Loading keeps a matrix positive definite after an average reference or in a short trial.
        covariances = trial_covariances(trials)
        mean_variance = np.einsum("tii->t", covariances) / trials.shape[1]
        load = np.maximum(self.loading * mean_variance, POWER_FLOOR)
        return np.asarray(covariances + load[:, None, None] * np.eye(trials.shape[1]))

    def learn(self, described: Floats, labels: Ints) -> None:
        self.filters_: Floats | None = None
        if described.shape[-1] > self.max_channels:
            self.filters_ = ranked_filters(*class_covariances(described, labels))[
                : self.max_channels
            ]
        reduced = self._reduced(described)
        riemann = self.mean == "riemann"
        self.reference_ = riemann_mean(reduced) if riemann else reduced.mean(axis=0)

    def project(self, described: Floats) -> Floats:
        from pyriemann.geometry.tangentspace import tangent_space

        return np.asarray(tangent_space(self._reduced(described), self.reference_))

    def _reduced(self, covariances: Floats) -> Floats:
        if self.filters_ is None:
            return covariances
        return np.asarray(self.filters_ @ covariances @ self.filters_.T)

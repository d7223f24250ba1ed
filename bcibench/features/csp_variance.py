"""The variance of a trial along common spatial patterns."""

from typing import Annotated

import numpy as np
from pydantic import Field

from bcibench.base.arrays import Floats, Ints
from bcibench.base.estimator import part
from bcibench.features.base import log_power
from bcibench.features.trial import TrialFeature
from bcibench.preprocessing import csp

PerClass = Annotated[int, Field(ge=1, le=256, description="spatial filters for each class")]


def class_filters(covariances: Floats, shares: Floats, per_class: int) -> Floats:
    """Return `per_class` filters for each class, (filters, channels), or all that there are.

    Two classes each get the filters with their highest share of the variance. More classes share
    the most informative ones.
    """
    if len(covariances) > 2:
        return csp.ranked_filters(covariances, shares)[: per_class * len(covariances)]
    filters = csp.diagonalise(covariances, shares)
    if len(filters) <= 2 * per_class:
        return filters
    return np.concatenate([filters[:per_class], filters[-per_class:]])


def log_variances(filters: Floats, covariances: Floats) -> Floats:
    """Map (trials, channels, channels) to the log variance of each filter, (trials, filters)."""
    return log_power(((covariances @ filters.T) * filters.T).sum(axis=-2))


@part
class CSPVariance(TrialFeature):
    """Log variance along common spatial patterns. Band-pass the signal first.

    Fitted, it has `filters_` and `patterns_`, both (filters, channels).
    """

    name = "csp-variance"
    uses_labels = True
    per_class: PerClass = 2

    def describe(self, trials: Floats) -> Floats:
        return csp.trial_covariances(trials)

    def learn(self, described: Floats, labels: Ints) -> None:
        covariances, shares = csp.class_covariances(described, labels)
        self.filters_ = class_filters(covariances, shares, self.per_class)
        self.patterns_ = csp.patterns(self.filters_, covariances, shares)

    def project(self, described: Floats) -> Floats:
        return log_variances(self.filters_, described)

"""A classifier that sums its evidence over the trial."""

from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import InputError
from bcibench.base.estimator import part
from bcibench.classifiers.base import TemporalClassifier
from bcibench.classifiers.gaussian import Share, log_likelihoods


@part
class Evidence(TemporalClassifier):
    """Log likelihoods summed over the trial so far, from one LDA for each stretch of it.

    A stretch in which the classes look alike has small weights, and so adds little to the sum.
    """

    name = "evidence"
    stretches: Annotated[
        int, Field(ge=1, le=10_000, description="equal stretches of the trial, at most")
    ] = 8
    shrinkage: Annotated[
        Share, Field(description="weight of its own diagonal in the covariance")
    ] = 0.05

    def fit(self, values: Floats, labels: Ints) -> Self:
        self.classes_ = np.unique(labels)
        if len(self.classes_) < 2:
            raise InputError("A classifier cannot be trained on one class.")
        _, n_times, n_values = values.shape
        n_stretches = min(self.stretches, n_times)
        self.bounds_ = np.arange(n_stretches + 1) * n_times // n_stretches
        self.weights_ = np.zeros((n_stretches, 1 + n_values, len(self.classes_)))
        for weights, (start, stop) in zip(self.weights_, pairwise(self.bounds_), strict=True):
            by_class = [_votes(values[labels == label, start:stop]) for label in self.classes_]
            if all(len(samples) for samples in by_class):
                weights[:] = self._stretch_weights(by_class)
        return self

    def decision_function(self, values: Floats) -> Floats:
        """Return each class's evidence up to each time, (trials, times, classes)."""
        if values.shape[1] != self.bounds_[-1]:
            raise InputError(
                f"The trials have {values.shape[1]} times, but the classifier was trained on "
                f"{self.bounds_[-1]}. Cut them to the same window."
            )
        evidence = [
            values[:, start:stop] @ weights[1:] + weights[0]
            for weights, (start, stop) in zip(self.weights_, pairwise(self.bounds_), strict=True)
        ]
        return np.asarray(np.nancumsum(np.concatenate(evidence, axis=1), axis=1))

    def predict(self, values: Floats) -> Ints:
        return np.asarray(self.classes_[self.decision_function(values).argmax(axis=-1)])

    def _stretch_weights(self, by_class: list[Floats]) -> Floats:
        centre = by_class[0].mean(axis=0)
        rows = [np.column_stack([np.ones(len(members)), members - centre]) for members in by_class]
        weights = log_likelihoods(
            np.stack([members.T @ members for members in rows]), self.shrinkage, "diagonal"
        )
        weights[0] -= centre @ weights[1:]
        return weights


def _votes(values: Floats) -> Floats:
    return values[~np.isnan(values).any(axis=-1)]

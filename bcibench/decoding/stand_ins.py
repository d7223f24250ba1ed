"""Plain arrays in place of the scikit-learn objects within the built-in classifiers.

A decoder file then outlives any release of scikit-learn, and hands no array to libsvm.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from bcibench.base.arrays import Floats


@dataclass(eq=False)
class Standardiser:
    mean: Floats
    scale: Floats | float

    def transform(self, values: Floats) -> Floats:
        return np.asarray((values - self.mean) / self.scale)


@dataclass(eq=False)
class Hyperplanes:
    weights: Floats
    """(values, planes). Two classes have one plane."""
    bias: Floats

    def decision_function(self, values: Floats) -> Floats:
        outputs = values @ self.weights + self.bias
        return outputs[:, 0] if outputs.shape[1] == 1 else outputs


@dataclass(eq=False)
class KernelMachine:
    """A one-versus-one SVM with a Gaussian kernel."""

    vectors: Floats
    gamma: float
    pairs: Hyperplanes
    """On the kernel's values: a plane for each pair of classes."""
    n_classes: int

    def decision_function(self, values: Floats) -> Floats:
        kernel = np.exp(-self.gamma * cdist(values, self.vectors, "sqeuclidean"))
        leads = self.pairs.decision_function(kernel)
        if leads.ndim == 1:
            return leads
        wins, margins = np.zeros((2, len(values), self.n_classes))
        for lead, pair in zip(leads.T, combinations(range(self.n_classes), 2), strict=True):
            wins[:, pair] += np.column_stack([lead >= 0, lead < 0])
            margins[:, pair] += np.column_stack([lead, -lead])
        # The margins are squeezed below a third, so that they only break ties.
        return np.asarray(wins + margins / (3 * (np.abs(margins) + 1)))


def stand_in(value: Any) -> Any:
    """Return the stand-in for a fitted object of scikit-learn, and any other value as it is."""
    from sklearn.linear_model import LogisticRegression
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    if type(value) is StandardScaler:
        return Standardiser(value.mean_, value.scale_ if value.with_std else 1.0)
    if type(value) is LogisticRegression:
        return Hyperplanes(value.coef_.T, value.intercept_)
    if type(value) is SVC and value.kernel == "rbf":
        pairs = Hyperplanes(_pair_weights(value), value.intercept_)
        return KernelMachine(value.support_vectors_, value.gamma, pairs, len(value.classes_))
    return value


def _pair_weights(machine: Any) -> Floats:
    """Return (vectors, pairs). libsvm gives each vector one weight for each other class."""
    classes = np.repeat(np.arange(len(machine.classes_)), machine.n_support_)
    dual = machine.dual_coef_
    return np.column_stack(
        [
            dual[second - 1] * (classes == first) + dual[first] * (classes == second)
            for first, second in combinations(range(len(machine.classes_)), 2)
        ]
    )

"""Classifiers that need only the moments of each class."""

from typing import Self

import numpy as np
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import InputError
from bcibench.classifiers.base import Classifier


class MomentClassifier(Classifier):
    """A linear classifier trained on moments, so that a fold is trained by subtraction."""

    def discriminants(self, moments: Floats) -> Floats:
        """Map (..., classes, 1 + values, 1 + values) to weights (..., 1 + values, classes).

        A class's moments are the sum of (1, x)(1, x)' over its samples, where x is centred
        roughly. Row 0 of the weights is the bias, and the first highest discriminant wins.
        """
        raise NotImplementedError

    def fit(self, X: Floats, y: Ints) -> Self:
        X, y = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(y)
        self.classes_, labels = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise InputError("A classifier cannot be trained on one class.")
        centre = X.mean(axis=0)
        rows = np.column_stack([np.ones(len(X)), X - centre])
        by_class = [rows[labels == label] for label in range(len(self.classes_))]
        weights = self.discriminants(np.stack([members.T @ members for members in by_class]))
        self.coef_ = weights[1:].T
        self.intercept_ = weights[0] - self.coef_ @ centre
        return self

    def decision_function(self, X: Floats) -> Floats:
        """Return a score per class; for two classes, the second's lead over the first."""
        scores = self._scores(X)
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: Floats) -> Ints:
        winners = self._scores(X).argmax(axis=1)
        return np.asarray(self.classes_[winners])

    def _scores(self, X: Floats) -> Floats:
        check_is_fitted(self)
        X = validate_data(self, X, dtype=np.float64, reset=False)
        return np.asarray(X @ self.coef_.T + self.intercept_)

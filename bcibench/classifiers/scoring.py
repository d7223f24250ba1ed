"""The base of classifiers that are fitted to the samples themselves."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import InputError
from bcibench.classifiers.base import Classifier

Penalty = Annotated[float, Field(gt=0, le=1e9, description="cost of errors; lower regularises")]
MaxSamples = Annotated[
    int, Field(ge=2, description="thin the training samples evenly to about this many")
]


class ScoringClassifier(Classifier):
    """A subclass writes `learn` and `scores`; the first highest score wins."""

    def learn(self, values: Floats, labels: Ints) -> None:
        """Fit to (samples, values). `labels` count from 0, and every class occurs."""
        raise NotImplementedError

    def scores(self, values: Floats) -> Floats:
        """Return (samples, classes), or for two classes the second's lead, (samples,)."""
        raise NotImplementedError

    def fit(self, X: Floats, y: Ints) -> Self:
        values, y = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(y)
        self.classes_, labels = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise InputError("A classifier cannot be trained on one class.")
        self.learn(values, labels)
        return self

    def decision_function(self, X: Floats) -> Floats:
        """Return a score per class; for two classes, the second's lead over the first."""
        check_is_fitted(self)
        scores = self.scores(validate_data(self, X, dtype=np.float64, reset=False))
        return scores[:, 1] - scores[:, 0] if scores.shape[1:] == (2,) else scores

    def predict(self, X: Floats) -> Ints:
        scores = self.decision_function(X)
        winners = (scores > 0).astype(np.int64) if scores.ndim == 1 else scores.argmax(axis=1)
        return np.asarray(self.classes_[winners])


def thinned(labels: Ints, max_samples: int) -> Ints:
    """Return about `max_samples` ascending indices, evenly spread within each class."""
    share = min(1.0, max_samples / len(labels))
    kept = []
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        count = max(1, round(share * len(members)))
        kept.append(members[(2 * np.arange(count) + 1) * len(members) // (2 * count)])
    return np.sort(np.concatenate(kept))

"""What a classifier is.

Any scikit-learn classifier serves: it is fitted to the samples of a segment, (samples, values),
in the order of their trials. The classes here add what some protocols can make use of.
"""

from dataclasses import dataclass

from sklearn.base import BaseEstimator, ClassifierMixin

from bcibench.base.arrays import Floats, Ints
from bcibench.base.estimator import Part


class Classifier(ClassifierMixin, Part):  # type: ignore[misc]
    """A scikit-learn classifier that a study can name."""


@dataclass(frozen=True)
class Block:
    """The share of one part in a combined feature vector.

    A study fills a classifier's parameter `blocks` with one of these for each part, in order.
    """

    n_values: int
    classifier: BaseEstimator
    """The part's own classifier, unfitted, with the parameters that its own search chose."""


class TemporalClassifier(Part):
    """A classifier of whole trials, in place of one trained on the best segment."""

    def fit(self, values: Floats, labels: Ints) -> "TemporalClassifier":
        """Learn from (trials, times, values); NaN where a trial has no vote."""
        raise NotImplementedError

    def predict(self, values: Floats) -> Ints:
        """Return the class at each time, (trials, times), from that time and earlier ones."""
        raise NotImplementedError

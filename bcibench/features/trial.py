"""Features with one set of values per trial."""

from typing import ClassVar, Self

from bcibench.arrays import Floats, Ints
from bcibench.features.base import Feature


class TrialFeature(Feature):
    """`describe` needs no labels and runs once; `learn` and `project` run inside each fold."""

    uses_labels: ClassVar[bool] = False
    """If not, `describe` already gives the values."""
    handles_missing: ClassVar[bool] = False
    """If not, a trial with a missing sample is kept from the feature and has no vote."""
    leaks: ClassVar[bool] = False
    """If so, `learn` is also shown the held-out trials: only to demonstrate that mistake."""

    def describe(self, trials: Floats) -> Floats:
        """Map (trials, channels, samples) to (trials, ...), each trial by itself."""
        raise NotImplementedError

    def learn(self, described: Floats, labels: Ints) -> None:
        """Fit to the training trials. `labels` count from 0."""

    def project(self, described: Floats) -> Floats:
        """Map described trials to (trials, values)."""
        return described

    def fit(self, X: Floats, y: Ints | None = None) -> Self:
        raise NotImplementedError

    def transform(self, X: Floats) -> Floats:
        raise NotImplementedError

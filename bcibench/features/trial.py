"""Features with one set of values per trial."""

from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import InputError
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

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Learn from trials, (trials, channels, samples), and their classes, of any type."""
        trials = self._trials_to_fit(X)
        self._refuse_missing(trials)
        if self.uses_labels:
            labels = self._class_indices(y, len(trials))
            self.learn(self.describe(trials), labels)
        self.n_channels_, self.n_times_ = trials.shape[1:]
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """Map (trials, channels, samples) to (trials, values)."""
        trials = self._trials_to_transform(X)
        if trials.shape[2] != self.n_times_:
            raise InputError(
                f"The trials have {trials.shape[2]} samples, but the feature was fitted on "
                f"{self.n_times_}. Cut them to the same window."
            )
        self._refuse_missing(trials)
        return self.project(self.describe(trials))

    def _refuse_missing(self, trials: Floats) -> None:
        incomplete = np.flatnonzero(np.isnan(trials).any(axis=(1, 2)))
        if len(incomplete) and not self.handles_missing:
            raise InputError(
                f"{type(self).__name__} needs complete trials, but {len(incomplete)} have missing "
                f"samples (the first at index {incomplete[0]}). Leave them out or crop the window."
            )

    def _class_indices(self, y: ArrayLike | None, n_trials: int) -> Ints:
        if y is None or np.shape(y) != (n_trials,):
            raise InputError(
                f"{type(self).__name__} learns from classes: pass y, with one class for each of "
                f"the {n_trials} trials."
            )
        classes, labels = np.unique(np.asarray(y), return_inverse=True)
        if len(classes) < 2:
            raise InputError(f"{type(self).__name__} needs trials of at least two classes.")
        return labels.astype(np.int64)

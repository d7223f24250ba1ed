"""Features that run causally over a whole signal."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import DivergedError, InputError
from bcibench.features.base import Feature

SHORTCUTS = ("swept", "always_finite", "trace_at", "sweep", "superset", "n_values")


class ContinuousFeature(Feature):
    """Values at every sample, from that sample and earlier ones. A subclass writes `trace`."""

    swept: ClassVar[str | None] = None
    """The parameter whose values `sweep` can advance together."""
    always_finite: ClassVar[bool] = False
    """If so, no value is ever NaN, and a study need not look for any."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # Inherited shortcuts would bypass these methods, and score the parent in their place.
        alters_a_feature = any(hasattr(base, "name") for base in cls.__bases__)
        if set(vars(cls)) & ({"trace", "start", "calibrate"} if alters_a_feature else {"trace"}):
            for shortcut in set(SHORTCUTS) - set(vars(cls)):
                setattr(cls, shortcut, vars(ContinuousFeature)[shortcut])

    def calibrate(self, signal: Floats) -> Self:
        """Adapt to the first session's signal, (channels, samples), without labels."""
        return self

    def trace(self, signal: Floats) -> Floats:
        """Map (channels, samples), with NaN for missing samples, to (samples, values)."""
        raise NotImplementedError

    def trace_at(self, signal: Floats, samples: Ints) -> Floats:
        """Return the rows of `trace` at these ascending samples."""
        return self.trace(signal)[samples]

    @classmethod
    def sweep(
        cls, features: Sequence[Self], signal: Floats, samples: Ints
    ) -> Iterator[Floats | None]:
        """Calibrate and trace, in order, features that differ in `swept` alone.

        None stands for a filter that diverged. An array may be overwritten by the next one.
        """
        for feature in features:
            try:
                yield feature.calibrate(signal).trace_at(signal, samples)
            except DivergedError:
                yield None

    def superset(self) -> "ContinuousFeature":
        """Return the feature whose leading values are ours, so that one pass serves both."""
        return self

    def n_values(self, n_channels: int) -> int | None:
        """Return the number of values, where it is known in advance."""
        return None

    def cost(self, n_channels: int) -> float:
        """Estimate the nanoseconds that a sample takes; only the progress bar depends on it."""
        return 50.0 * n_channels

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Calibrate on (trials, channels, samples), joined with a missing sample between them."""
        trials = self._trials_to_fit(X)
        spaced = np.pad(trials, ((0, 0), (0, 0), (0, 1)), constant_values=np.nan)
        self.calibrate(np.concatenate(spaced, axis=1)[:, :-1])
        self.n_channels_ = trials.shape[1]
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """Trace each trial afresh and return its last values: (trials, values)."""
        trials = self._trials_to_transform(X)
        return np.stack([self._last_values(trial, index) for index, trial in enumerate(trials)])

    def _last_values(self, trial: Floats, index: int) -> Floats:
        recorded = np.flatnonzero(~np.isnan(trial).any(axis=0))
        # The last sample nearly always has values; the others are traced only if it has none.
        for samples in (recorded[-1:], recorded) if len(recorded) else ():
            rows = self.trace_at(trial, samples)
            complete = np.flatnonzero(~np.isnan(rows).any(axis=1))
            if len(complete):
                return np.asarray(rows[complete[-1]])
        raise InputError(
            f"The trial at index {index} has too few recorded samples for {self!r}. "
            "Leave it out, or use longer trials."
        )

"""Give a plain scikit-learn-style class the interface of a built-in feature."""

from typing import Any, Self

import numpy as np

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import InputError
from bcibench.features.continuous import ContinuousFeature
from bcibench.features.trial import TrialFeature


def as_feature(estimator: Any) -> ContinuousFeature | TrialFeature:
    if isinstance(estimator, ContinuousFeature | TrialFeature):
        return estimator
    return Tracer(estimator) if hasattr(estimator, "trace") else Transformer(estimator)


def calibrates(feature: ContinuousFeature | TrialFeature) -> bool:
    """Whether the feature adapts to the training signal, without its labels."""
    if isinstance(feature, Tracer):
        return hasattr(feature.plain, "calibrate")
    if isinstance(feature, ContinuousFeature):
        return type(feature).calibrate is not ContinuousFeature.calibrate
    return isinstance(feature, Transformer)


def as_rows(values: Any, n_rows: int, row: str, name: str) -> Floats:
    """Return a feature's output as (rows, values) with each row contiguous, or refuse it."""
    rows = np.asarray(values, dtype=np.float64)
    if rows.ndim != 2 or len(rows) != n_rows or not rows.shape[1]:
        raise InputError(
            f"The feature '{name}' returned an array of shape {rows.shape}. It must return "
            f"({row}s, values), here with {n_rows} {row}s."
        )
    whole_rows = rows.strides[1] == rows.itemsize and rows.strides[0] > 0 and rows.flags.aligned
    return rows if whole_rows else rows.copy(order="C")


class Epochs(TrialFeature):
    """The trials themselves, for an estimator that extracts its own features."""

    def describe(self, trials: Floats) -> Floats:
        return trials

    def project(self, described: Floats) -> Floats:
        return described.reshape(len(described), -1)


class Tracer(ContinuousFeature):
    """Any object with `trace`, and perhaps `calibrate`."""

    def __init__(self, plain: Any) -> None:
        self.plain = plain

    def calibrate(self, signal: Floats) -> Self:
        if hasattr(self.plain, "calibrate"):
            self.plain.calibrate(signal.copy())
        return self

    def trace(self, signal: Floats) -> Floats:
        # Copies, since a plugin that works in place would change the signal for other methods.
        traced = self.plain.trace(signal.copy())
        return as_rows(traced, signal.shape[1], "sample", type(self.plain).__name__)


class Transformer(TrialFeature):
    """Any object with `transform` on (trials, channels, samples), and perhaps `fit`."""

    def __init__(self, plain: Any) -> None:
        self.plain = plain

    def describe(self, trials: Floats) -> Floats:
        return trials

    def learn(self, described: Floats, labels: Ints | None) -> None:
        if hasattr(self.plain, "fit"):
            self.plain.fit(described.copy(), labels)

    def project(self, described: Floats) -> Floats:
        return np.asarray(self.plain.transform(described.copy()))

"""Check, on the study's own data, that a plugin cannot see what it must not.

A value that depends on later samples or on other test trials gives a score that no BCI could
reach. `bcibench.features.check_feature` makes stricter checks, on simulated EEG.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import DivergedError, InputError
from bcibench.classifiers.base import TemporalClassifier
from bcibench.data.session import Session
from bcibench.extraction.adapters import Transformer, as_rows
from bcibench.features.continuous import ContinuousFeature
from bcibench.features.trial import TrialFeature

_MOST_SAMPLES = 12_000
_MOST_TRIALS = 48
_NOT_REPEATABLE = (
    "gives other values each time. It must keep no state between calls, and draw random numbers "
    "only from a parameter `random_state`"
)


def check_continuous(name: str, build: Callable[[], ContinuousFeature], session: Session) -> None:
    start = max(0, min(int(session.starts[0]), session.signal.shape[1] - _MOST_SAMPLES))
    signal = session.signal[:, start : start + _MOST_SAMPLES]
    length, samples = signal.shape[1], np.arange(signal.shape[1])
    try:
        feature = build()
        feature.calibrate(session.signal)

        def traced(signal: Floats) -> Floats:
            return as_rows(feature.trace_at(signal.copy(), samples), length, "sample", name).copy()

        values = traced(signal)
        _require(_same(traced(signal), values), name, _NOT_REPEATABLE)
        # Several cuts, since a feature that works in blocks is causal at the end of a block.
        for cut in (length // 5, length // 2, length // 2 + 1, length - length // 7):
            future = signal[:, cut:][:, ::-1]
            other = traced(np.hstack([signal[:, :cut], 1.5 * np.nan_to_num(future) + 1]))
            _require(
                _same(other[:cut], values[:cut]),
                name,
                "is not causal: its values change with later samples, so it would look ahead to "
                "the trial. Use no zero-phase filter, centred window or statistic of the whole "
                "signal in `trace`",
            )
    except DivergedError:
        return  # the search marks such a cell, and no score comes from it


def check_per_trial(name: str, build: Callable[[], TrialFeature], session: Session) -> None:
    epochs = session.epochs()
    complete = ~np.isnan(epochs).any(axis=(1, 2))
    by_class = [np.flatnonzero(complete & (session.labels == k)) for k in np.unique(session.labels)]
    if min(map(len, by_class)) < 2:
        return
    kept = np.sort(
        np.concatenate([one[: max(2, _MOST_TRIALS // len(by_class))] for one in by_class])
    )
    epochs, labels = epochs[kept], session.labels[kept]

    def fitted(trials: Floats, labels: Ints) -> Callable[[Floats], Floats]:
        feature = build()
        if feature.uses_labels or isinstance(feature, Transformer):
            feature.learn(feature.describe(trials.copy()), labels)
        return lambda some: as_rows(
            feature.project(feature.describe(some.copy())), len(some), "trial", name
        )

    transform = fitted(epochs, labels)
    values, half = transform(epochs), len(epochs) // 2
    _require(_same(transform(epochs), values), name, _NOT_REPEATABLE)
    for some in (slice(half), slice(half, None)):
        _require(
            _same(transform(epochs[some]), values[some]),
            name,
            "gives a trial values that depend on the other trials that are transformed with it. "
            "Learn whatever concerns several trials in `fit`",
        )


def check_classifier(name: str, classifier: Any, n_classes: int) -> None:
    """Check that a classifier of whole trials decides from the past alone."""
    if not isinstance(classifier, TemporalClassifier):
        return
    labels = np.arange(20 * n_classes) % n_classes
    values = np.random.default_rng(0).normal(size=(2, len(labels), 16, 3))
    values += 0.3 * labels[:, None, None]
    classifier.fit(values[0], labels)
    other_future = np.concatenate([values[1, :, :5], values[1, ::-1, 5:]], axis=1)
    decisions = [np.asarray(classifier.predict(one))[:, :5] for one in (values[1], other_future)]
    problem = "is not causal: its decision at one time changes with later values"
    _require(np.array_equal(decisions[0], decisions[1]), name, problem)


def _same(left: Floats, right: Floats) -> bool:
    """Equal but for rounding, which may be that of single precision."""
    sizes = np.abs(np.where(np.isfinite(right), right, 0)).mean(axis=0)
    return left.shape == right.shape and bool(
        np.isclose(left, right, rtol=1e-5, atol=1e-5 * sizes, equal_nan=True).all()
    )


def _require(holds: bool, name: str, problem: str) -> None:
    if not holds:
        raise InputError(f"The plugin '{name}' {problem}.")

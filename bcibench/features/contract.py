"""The check that a feature keeps the promises on which a study's scores rest."""

from typing import Any

import numpy as np
from scipy.signal import lfilter
from sklearn.base import clone

from bcibench.base.arrays import Floats
from bcibench.features.continuous import ContinuousFeature
from bcibench.features.streaming import StreamingFeature

N_TRIALS = 24
CHUNK_EDGES = (1, 2, 2, 9, 41)
"""Chunks of one sample, of none and of several."""


def check_feature(
    feature: Any, *, n_channels: int = 3, rate: float = 250.0, seconds: float = 2.0
) -> None:
    """Try a feature on simulated EEG, and raise `AssertionError` at the first broken promise.

    `feature` is a class or an instance with `trace` or `transform`, and is left as it is. The
    promises: finite values of the right shape, the same ones each time, an untouched input, and
    no dependence on later samples or on other trials. `seconds` is the length of a trial.
    """
    feature = feature() if isinstance(feature, type) else feature
    _require(
        hasattr(feature, "trace") or hasattr(feature, "transform"),
        "A feature needs a method `trace` or `transform`.",
    )
    _require(
        hasattr(feature, "get_params"),
        "A feature needs `get_params`: derive it from sklearn.base.BaseEstimator.",
    )
    filled = {"rate": rate, "random_state": 0}
    feature = clone(feature)
    feature.set_params(**{name: filled[name] for name in filled if name in feature.get_params()})

    noise = np.random.default_rng(0).normal(size=(2, N_TRIALS, n_channels, round(seconds * rate)))
    first, second = lfilter([5.0], [1, -1.2, 0.5], noise)
    first[::2, 0] *= 2  # something to learn
    if hasattr(feature, "trace"):
        _check_trace(feature, np.hstack(first[:4]), np.hstack(second[:4]))
    if hasattr(feature, "transform"):
        _check_transform(feature, first, second)


def _check_trace(feature: Any, first: Floats, signal: Floats) -> None:
    ready = _calibrated(feature, first)
    values, length = _call(ready.trace, signal), signal.shape[1]
    _require_shape(values, length, "`trace` must return (samples, values)")
    half = length // 2
    _require(np.isfinite(values[half:]).all(), "`trace` gives NaN or infinity on a clean signal.")
    for again in (ready, _calibrated(feature, first)):
        _require(
            _same(_call(again.trace, signal), values),
            "`trace` is not deterministic: it must keep no state between calls, and draw random "
            "numbers only from a parameter `random_state`.",
        )

    # Several cuts, since a feature that works in blocks is causal at the end of a block.
    for cut in (half // 3, half, half + 1):
        other_future = np.hstack([signal[:, :cut], 3 * first[:, cut:] + 10])
        _require(
            _same(_call(ready.trace, other_future)[:cut], values[:cut]),
            "`trace` is not causal: its values change with later samples. Use no zero-phase "
            "filter, centred window or statistic of the whole signal.",
        )

    with_gap = signal.copy()
    with_gap[:, half // 3] = np.nan
    finite = np.isfinite(_call(ready.trace, with_gap))
    _require(
        finite.all() or not getattr(ready, "always_finite", False),
        "`trace` gives NaN or infinity, so `always_finite` must not be True.",
    )
    _require(
        finite[-1].all(),
        "`trace` never recovers from a missing sample (NaN), and one lies between any two runs.",
    )
    if isinstance(ready, ContinuousFeature):
        _check_shortcuts(ready, first, signal, values)


def _check_shortcuts(
    ready: ContinuousFeature, first: Floats, signal: Floats, values: Floats
) -> None:
    samples = np.arange(3, len(values), 7)
    swept = next(type(ready).sweep([clone(ready)], first, samples))
    larger = _calibrated(ready.superset(), first).trace(signal)
    agrees = {
        "n_values": ready.n_values(len(signal)) in (None, values.shape[1]),
        "trace_at": _same(ready.trace_at(signal, samples), values[samples]),
        "sweep": swept is not None and _same(swept, ready.trace(first)[samples]),
        "superset": _same(larger[:, : values.shape[1]], values),
    }
    if isinstance(ready, StreamingFeature):
        chunks = np.split(signal, CHUNK_EDGES, axis=1)
        agrees["stream"] = _same(np.vstack(list(map(ready.stream().push, chunks))), values)
    for name, holds in agrees.items():
        _require(holds, f"`{name}` disagrees with `trace`.")


def _check_transform(feature: Any, training: Floats, trials: Floats) -> None:
    labels = np.arange(N_TRIALS) % 2
    fitted = _fitted(feature, training, labels)
    values = _call(fitted.transform, trials)
    _require_shape(values, N_TRIALS, "`transform` must return (trials, values)")
    _require(np.isfinite(values).all(), "`transform` gives NaN or infinity on clean trials.")
    for again in (fitted, _fitted(feature, training, labels)):
        _require(
            _same(_call(again.transform, trials), values),
            "The feature is not deterministic: `transform` must keep no state between calls, and "
            "random numbers must come from a parameter `random_state`.",
        )
    for some in ([5], [17, 2, 3]):
        _require(
            _same(_call(fitted.transform, trials[some]), values[some]),
            "A trial's values depend on the other trials that are transformed with it. Learn "
            "whatever concerns several trials in `fit`.",
        )
    if not getattr(feature, "uses_labels", True):
        other = _fitted(feature, trials, np.sort(labels))
        _require(
            _same(_call(other.transform, trials), values),
            "The values depend on the training trials, so `uses_labels` must not be False.",
        )


def _calibrated(feature: Any, signal: Floats) -> Any:
    fresh = clone(feature)
    if hasattr(fresh, "calibrate"):
        _require(fresh.calibrate(signal.copy()) is fresh, "`calibrate` must return self.")
    return fresh


def _fitted(feature: Any, trials: Floats, labels: Any) -> Any:
    fresh, given = clone(feature), trials.copy()
    _require(hasattr(fresh, "fit"), "A feature with `transform` needs `fit` too.")
    _require(fresh.fit(given, labels) is fresh, "`fit` must return self.")
    _require(np.array_equal(given, trials), "`fit` changes its input. Work on a copy.")
    return fresh


def _call(method: Any, data: Floats) -> Floats:
    given = data.copy()
    result = np.array(method(given), dtype=np.float64)
    untouched = np.array_equal(given, data, equal_nan=True)
    _require(untouched, f"`{method.__name__}` changes its input. Work on a copy.")
    return result


def _same(left: Floats, right: Floats) -> bool:
    return left.shape == right.shape and np.allclose(left, right, 1e-8, 1e-10, equal_nan=True)


def _require_shape(values: Floats, n_rows: int, promise: str) -> None:
    _require(
        values.ndim == 2 and len(values) == n_rows and values.size,
        f"{promise}, here ({n_rows}, n), but the shape is {values.shape}.",
    )


def _require(holds: object, message: str) -> None:
    if not holds:
        raise AssertionError(message)

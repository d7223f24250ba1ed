"""The state of one Kalman filter, as the kernels take it. Symbols are those of docs/kalman.md."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bcibench import simd
from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import InputError
from bcibench.kalman import _core
from bcibench.kalman.model import Model, Statistics


@dataclass(frozen=True)
class Sums:
    """Run 1's sums over the steps that have an error. Only lower triangles count."""

    count: Floats  # (1,)
    z: Floats  # (n,)
    zz: Floats  # (n, n)
    dd: Floats  # (n, n)
    ee: Floats  # (m, m)


@dataclass
class State:
    """A filter with n coefficients that predicts m channels, from `channel` on."""

    channel: int
    uc: float
    z: Floats  # (n,)
    Z: Floats  # (n, n)
    V: Floats  # (m, m)
    P: Floats  # (m,)
    memory: Floats  # the kernel's own
    W: Floats | None = None  # (n, n), in run 2
    sums: Sums | None = None  # in run 1
    diverged: bool = False


def start_run_1(model: Model, n_channels: int, uc: float) -> list[State]:
    """Return the filters that cover all channels, ready for run 1."""
    n, m = model.state_size(n_channels), model.channels_per_filter(n_channels)
    return [
        State(
            channel,
            uc,
            z=np.zeros(n),
            Z=np.eye(n),
            V=np.eye(m),
            P=np.ones(m),
            memory=np.zeros(_core.memory_length(n, model.q1, model.q2)),
            sums=Sums(*(np.zeros(shape) for shape in [(1,), (n,), (n, n), (n, n), (m, m)])),
        )
        for channel in range(0, n_channels, m)
    ]


def start_run_2(model: Model, statistics: Statistics) -> list[State]:
    """Return the filters that cover all channels, ready for run 2."""
    n_channels = statistics.n_channels
    n, m = model.state_size(n_channels), model.channels_per_filter(n_channels)
    arrays = [
        statistics.mean,
        statistics.covariance,
        statistics.process_noise,
        statistics.measurement_noise,
    ]
    shapes = [(n_channels // m, *shape) for shape in [(n,), (n, n), (n, n), (m, m)]]
    if [array.shape for array in arrays] != shapes:
        raise InputError(f"These statistics are not those of {model}. Calibrate that model.")
    copies = [np.array(array, dtype=np.float64, order="C") for array in arrays]
    return [
        State(
            index * m,
            statistics.uc,
            z=z,
            Z=Z,
            V=V,
            P=statistics.uc * np.diag(V),
            memory=np.zeros(_core.memory_length(n, model.q1, model.q2)),
            W=W,
        )
        for index, (z, Z, W, V) in enumerate(zip(*copies, strict=True))
    ]


def summarize(states: list[State]) -> Statistics | None:
    """Return the statistics of a finished run 1, or None if a filter diverged."""
    if any(state.diverged for state in states):
        return None
    per_filter = []
    for sums in (state.sums for state in states if state.sums):
        count = sums.count[0]
        if count < 2:
            raise InputError(
                "The signal is too short for this order, or too much of it is missing: fewer than "
                "two samples can be predicted. Use a longer signal or a lower order."
            )
        mean = sums.z / count
        covariance = _mirror(sums.zz) / count - np.outer(mean, mean)
        per_filter.append(
            (mean, covariance, _mirror(sums.dd) / (count - 1), _mirror(sums.ee) / count)
        )
    return Statistics(states[0].uc, *map(np.array, zip(*per_filter, strict=True)))


def _mirror(lower: Floats) -> Floats:
    return np.tril(lower) + np.tril(lower, -1).T


def filters_at_once(model: Model, n_channels: int) -> int:
    """Return how many filters keep the kernel busy in one call of `advance`."""
    if model.channels_per_filter(n_channels) > 1:
        return 1
    return _core.filters_at_once(simd.level(), model.state_size(n_channels))


def advance(
    model: Model, states: list[State], signal: Floats, samples: Ints, rows: list[Floats]
) -> None:
    """Advance filters along a signal. Each writes its columns of its `rows`, one row a sample."""
    if states and signal.size:
        _core.advance(simd.level(), model, states, signal, samples, rows)


def checked_signal(signal: ArrayLike) -> Floats:
    """Return a (channels, samples) array that the kernels can read."""
    array = np.ascontiguousarray(signal, dtype=np.float64)
    if array.ndim != 2 or not len(array):
        raise InputError(f"A signal must have the shape (channels, samples), not {array.shape}.")
    if np.isinf(array).any():
        raise InputError("The signal has infinite values. Mark missing samples with NaN.")
    return array


def checked_samples(samples: ArrayLike, n_samples: int) -> Ints:
    """Return ascending indices into `n_samples` samples. They may repeat."""
    array = np.asarray(samples)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError("The samples must be a list of whole numbers.")
    if array.size and (array[0] < 0 or array[-1] >= n_samples or (array[1:] < array[:-1]).any()):
        raise InputError(f"The samples must ascend, and lie between 0 and {n_samples - 1}.")
    return np.ascontiguousarray(array, dtype=np.int64)

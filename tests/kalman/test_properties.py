"""Seeded random models and signals."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from bcibench import kalman
from bcibench.base.errors import InputError
from tests.kalman import reference

pytestmark = pytest.mark.usefixtures("every_instruction_set")


def case(seed):
    """A model, an update coefficient and a signal with gaps. The seed's remainder is the kind."""
    rng = np.random.default_rng(seed)
    model = [
        kalman.Model(int(rng.integers(1, 14))),
        kalman.Model(*map(int, (rng.integers(1, 9), *rng.integers(1, 4, 2)))),
        kalman.Model(int(rng.integers(1, 5)), vector=True),
    ][seed % 3]
    shape = int(rng.integers(2, 5)), int(rng.integers(250, 350))
    signal = lfilter([1], [1, -0.9, 0.4], 3 * rng.standard_normal(shape))
    signal[:, : rng.integers(0, 3)] = np.nan
    signal[:, 100 : 100 + rng.integers(1, 40)] = np.nan
    signal[0, rng.integers(180, 240)] = np.nan
    return model, 10 ** rng.uniform(-5, -2), signal


def filter_for(model, uc, signal):
    return kalman.Filter(model, kalman.calibrate(signal, model, [uc])[0])


@pytest.mark.parametrize("seed", range(12))
def test_equals_plain_numpy(seed):
    model, uc, signal = case(seed)
    statistics, rows = reference.both_runs(signal, model, uc)
    (found,) = kalman.calibrate(signal, model, [uc])
    ours = found.mean, found.covariance, found.process_noise, found.measurement_noise
    for own, expected in zip(ours, statistics, strict=True):
        assert_allclose(own, expected, atol=1e-9, rtol=1e-9)
    assert_allclose(kalman.Filter(model, found).advance(signal), rows, atol=1e-9, rtol=0)


@pytest.mark.parametrize("seed", range(6))
def test_chunks_give_exactly_the_whole(seed):
    model, uc, signal = case(seed)
    tracker, rows = filter_for(model, uc, signal), []
    cuts = np.sort(np.random.default_rng(seed).integers(0, signal.shape[1], 30))
    for chunk in np.split(signal, cuts, axis=1):
        rows.append(tracker.advance(chunk))
        tracker = pickle.loads(pickle.dumps(tracker))
    assert_array_equal(np.concatenate(rows), filter_for(model, uc, signal).advance(signal))


@pytest.mark.parametrize("seed", range(6))
def test_is_causal(seed):
    model, uc, signal = case(seed)
    changed = signal.copy()
    changed[:, 163:] *= -2
    before, after = (filter_for(model, uc, signal).advance(own) for own in (signal, changed))
    assert_array_equal(before[:163], after[:163])
    assert not np.allclose(before[163], after[163])


@pytest.mark.parametrize("seed", range(3))
def test_a_lane_owes_nothing_to_its_neighbours(seed):
    model, _, signal = case(seed)
    ucs, samples = [1e-4, 1.0, *np.logspace(-5, -2, 9)], np.arange(5, signal.shape[1], 3)
    for uc, rows in zip(ucs, kalman.sweep(signal, model, ucs, samples), strict=True):
        if uc == 1:
            assert rows is None
        else:
            assert_array_equal(rows, filter_for(model, uc, signal).advance(signal)[samples])


def test_what_is_called_unstable_does_blow_up():
    signal = np.random.default_rng(0).standard_normal((1, 9000))
    model, uc = kalman.Model(12), 10**-0.6
    assert kalman.calibrate(signal, model, [uc]) == [None]
    with np.errstate(all="ignore"):
        errors = reference.run(signal, model, uc)[1]
    assert np.isnan(errors[-1]).all()  # the covariance has overflowed


def test_a_signal_without_two_predictable_samples_is_refused():
    with pytest.raises(InputError, match="too short"):
        kalman.calibrate([[np.nan, 1.0, 2.0, 1.5]], kalman.Model(3), [0.01])

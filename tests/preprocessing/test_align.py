from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyriemann.geometry.mean import mean_euclid, mean_riemann

from bcibench.data import Session
from bcibench.preprocessing import Align
from bcibench.preprocessing.align import AMPLITUDE
from bcibench.preprocessing.csp import trial_covariances

N_TRIALS, LENGTH = 30, 100


@pytest.fixture
def session():
    rng = np.random.default_rng(0)
    mixing = rng.normal(size=(3, 3)) + 3 * np.eye(3)
    gains = rng.lognormal(0, 0.3, (3, N_TRIALS)).repeat(LENGTH, axis=1)
    signal = mixing @ (gains * rng.normal(size=gains.shape))
    starts, ends = np.arange(N_TRIALS) * LENGTH, np.full(N_TRIALS, signal.shape[1])
    names = ("C3", "Cz", "C4"), ("eeg",) * 3, ("a", "b")
    return Session(signal, 100.0, *names, np.arange(N_TRIALS) % 2, starts, ends, 80, 0.0)


@pytest.mark.parametrize(("name", "mean"), [("riemann", mean_riemann), ("euclid", mean_euclid)])
def test_the_mean_covariance_becomes_the_identity(session, name, mean):
    aligned = Align(mean=name).apply(session)
    assert_allclose(mean(trial_covariances(aligned.epochs())) / AMPLITUDE**2, np.eye(3), atol=1e-4)


@pytest.mark.parametrize("cut", [30, 90, 1040, 2500])
def test_the_causal_form_never_looks_ahead(session, cut):
    changed = session.signal.copy()
    changed[:, cut:] *= 5
    for causal in (True, False):
        before, after = (
            Align(causal=causal).apply(replace(session, signal=s)).signal
            for s in (session.signal, changed)
        )
        assert np.array_equal(before[:, :cut], after[:, :cut]) == causal


def test_the_causal_form_ends_with_the_mean_of_all_trials(session):
    causal, whole = (Align("euclid", causal).apply(session).signal for causal in (True, False))
    assert_allclose(causal[:, -20:], whole[:, -20:])


def test_dependent_channels_and_missing_samples_are_survived(session):
    signal = session.signal - session.signal.mean(axis=0)
    signal[:, 555] = np.nan
    aligned = Align().apply(replace(session, signal=signal)).signal
    assert_array_equal(np.isfinite(aligned), np.isfinite(signal))

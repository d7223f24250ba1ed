"""The Riemannian mean, against pyRiemann's."""

import numpy as np
import pytest
from pyriemann.geometry.base import expm
from pyriemann.geometry.distance import distance_riemann
from pyriemann.geometry.mean import mean_riemann

from bcibench.features import riemann_mean as module
from bcibench.features.riemann_mean import TOLERANCE, riemann_mean


def matrices(n_trials, n_channels, spread):
    random = np.random.default_rng(n_trials)
    logs = random.normal(0, spread / np.sqrt(n_channels), (n_trials, n_channels, n_channels))
    mixing = np.eye(n_channels) + random.normal(0, 0.1, (n_channels, n_channels))
    return mixing @ expm(logs + logs.swapaxes(1, 2)) @ mixing.T


@pytest.mark.parametrize("spread", [0.05, 0.5, 1, 2])
@pytest.mark.parametrize(("n_trials", "n_channels"), [(1, 4), (2, 5), (4, 1), (3, 3), (30, 16)])
def test_the_mean_is_within_its_tolerance_of_pyriemanns(n_trials, n_channels, spread):
    covariances = matrices(n_trials, n_channels, spread)
    expected = mean_riemann(covariances, tol=1e-8, maxiter=500)
    assert distance_riemann(riemann_mean(covariances), expected) < TOLERANCE


def test_steps_that_overshoot_give_way_to_gradient_descent(monkeypatch):
    monkeypatch.setattr(module, "_newton_step", lambda gradient, *_: 5 * gradient)
    covariances = matrices(10, 4, 1)
    assert distance_riemann(riemann_mean(covariances), mean_riemann(covariances)) < TOLERANCE

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bcibench.features import TDP

GOLDEN = Path(__file__).parents[1] / "golden"


@pytest.mark.parametrize("name", ["clean", "nan"])
def test_equals_biosig(name):
    given = np.load(GOLDEN / "golden_input.npz")
    values = TDP(k=5, u=0.0045).trace(given[name].T)[given["rows"]]
    assert_allclose(values, np.load(GOLDEN / "golden_power.npz")[f"{name}_tdp"], 0, 1e-9)


def test_recovers_the_powers_of_white_noise():
    noise = np.random.default_rng(0).normal(scale=3, size=(1, 40_000))
    powers = np.exp(TDP(k=3, u=1e-4).trace(noise)[-1])
    assert_allclose(powers, 9 * np.array([1, 2, 6, 20]), rtol=0.04)


def test_silence_is_finite():
    assert np.isfinite(TDP(k=2).trace(np.zeros((2, 50)))[2:]).all()

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bcibench.base.errors import InputError
from bcibench.features import LogBP

GOLDEN = Path(__file__).parents[1] / "golden"


@pytest.fixture
def signal():
    return np.load(GOLDEN / "golden_input.npz")["clean"].T


@pytest.mark.parametrize("name", ["clean", "nan"])
def test_equals_biosig_of_2010(name):
    given = np.load(GOLDEN / "golden_input.npz")
    values = LogBP(rate=250).trace(given[name].T)[given["rows"]]
    assert_allclose(values, np.load(GOLDEN / "golden_power.npz")[f"{name}_bp5"], 0, 1e-5)


@pytest.mark.parametrize(("rate", "smoothing"), [(128, 1), (160, 0.5), (1000, 2)])
def test_a_sine_has_half_its_squared_amplitude(rate, smoothing):
    sine = 6 * np.sin(2 * np.pi * 10 * np.arange(8 * rate) / rate)
    alpha, beta = LogBP(smoothing=smoothing, rate=rate).trace(sine[None])[-1]
    assert alpha == pytest.approx(np.log(18), abs=1e-3)
    assert beta < alpha - 8


def test_bands_of_each_channel(signal):
    shared = LogBP("8-12 16-24", rate=250).trace(signal)
    own = LogBP("8-12 | 16-24 8.0-12 |16-24", rate=250)
    assert_array_equal(own.trace(signal), shared[:, [0, 4, 5, 1]])
    assert own.n_values(3) == 4


def test_bands_as_pairs(signal):
    expected = LogBP("7.5-13 20-30", rate=250).trace(signal)
    assert_array_equal(LogBP([(7.5, 13), (20, 30)], rate=250).trace(signal), expected)
    assert_array_equal(LogBP([[7.5, 13], [20, 30]], rate=250).trace(signal), expected)


def test_silence_is_finite():
    assert np.isfinite(LogBP(rate=250).trace(np.zeros((2, 600)))).all()


def test_a_huge_artifact_leaves_no_trace(signal):
    long = np.tile(signal, 6)
    spoilt = long.copy()
    spoilt[:, 10] = 1e12
    feature = LogBP(rate=250)
    assert_allclose(feature.trace(spoilt)[-1], feature.trace(long)[-1], 0, 1e-9)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"bands": "8-12 60-70"}, "60-70 Hz reaches the Nyquist frequency, 64 Hz"),
        ({"bands": "30-64"}, "Nyquist"),
        ({"bands": "12-8"}, "12-8 Hz is not valid"),
        ({"bands": "0-8"}, "0-8 Hz is not valid"),
        ({"bands": "alpha"}, "'alpha' is not a band"),
        ({"bands": "8,5-12"}, "is not a band"),
        ({"bands": ""}, "without a band"),
        ({"bands": "8-12 || 8-12"}, "without a band"),
        ({"bands": "8-12 | 8-12"}, "for 2 channels, but the signal has 3"),
        ({"rate": None}, "needs the sampling rate"),
    ],
)
def test_refuses(parameters, message):
    with pytest.raises(InputError, match=message):
        LogBP(**{"rate": 128} | parameters).check(3, 256)

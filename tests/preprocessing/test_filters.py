import numpy as np
import pytest
from scipy.signal import butter, lfilter

from bcibench.base.errors import InputError
from bcibench.preprocessing import BandPass, HighPass, LowPass
from tests.preprocessing.sessions import session_of

NOISE = np.random.default_rng(0).normal(size=(3, 2, 400))
FILTERS = [BandPass(), HighPass(4), LowPass(5), LowPass(5, family="ellip")]


def test_band_pass_equals_the_transfer_function():
    trials = NOISE - NOISE[..., :1]
    filtered = BandPass((7, 30)).apply(session_of(trials)).epochs()
    expected = lfilter(*butter(5, (7, 30), "bandpass", fs=100), trials)
    np.testing.assert_allclose(filtered, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("step", "passed", "stopped"),
    [(BandPass(), 15, 2), (HighPass(10), 40, 1), (LowPass(5, family="ellip"), 2, 40)],
)
def test_passes_one_tone_and_stops_another(step, passed, stopped):
    tones = np.sin(2 * np.pi * np.outer([passed, stopped], np.arange(600)) / 100)
    gains = step.apply(session_of(tones[None])).signal[:, 300:].std(axis=1) * np.sqrt(2)
    assert gains[0] == pytest.approx(1, abs=0.06)
    assert gains[1] < 0.02


@pytest.mark.parametrize("step", FILTERS)
def test_is_causal(step):
    changed = NOISE.copy()
    changed[..., 200:] += 50
    before, after = (step.apply(session_of(x)).epochs() for x in (NOISE, changed))
    np.testing.assert_array_equal(before[..., :200], after[..., :200])


def test_an_offset_does_not_ring_after_a_gap():
    offsets = np.array([5e4, -3e3, 40.0])[:, None, None]
    plain, shifted = (BandPass().apply(session_of(x)).signal for x in (NOISE, NOISE + offsets))
    np.testing.assert_allclose(shifted, plain, atol=1e-8)


@pytest.mark.parametrize("step", FILTERS)
def test_a_gap_stays_in_its_channel_and_restarts_the_filter(step):
    trials = NOISE.copy()
    trials[0, 1, 100:110] = np.nan
    filtered = step.apply(session_of(trials)).epochs()
    np.testing.assert_array_equal(np.isnan(filtered), np.isnan(trials))
    np.testing.assert_array_equal(filtered[:, 0], step.apply(session_of(NOISE)).epochs()[:, 0])
    rest = step.apply(session_of(trials[:1, :, 110:])).signal
    np.testing.assert_array_equal(filtered[0, 1, 110:], rest[1])


def test_off_leaves_the_signal():
    np.testing.assert_array_equal(LowPass("off").apply(session_of(NOISE)).epochs(), NOISE)


@pytest.mark.parametrize("step", [BandPass((7, 50)), BandPass((30, 7)), LowPass(60)])
def test_refuses_impossible_edges(step):
    with pytest.raises(InputError, match="Nyquist frequency of these data, 50 Hz"):
        step.apply(session_of(NOISE))

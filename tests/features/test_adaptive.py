from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from sklearn.exceptions import NotFittedError

from bcibench.base.errors import DivergedError, InputError
from bcibench.features import BAR, UAR, VAR, XBAR, XUAR, XVAR

GOLDEN = Path(__file__).parents[1] / "golden"
GIVEN = dict(np.load(GOLDEN / "golden_input.npz"))
SIGNAL = GIVEN["clean"].T


@pytest.mark.parametrize(
    ("first", "second", "key"),
    [
        ("clean", "clean", "clean_p6_run2"),
        ("nan", "nan", "nan_p6_run2"),
        ("clean", "session2", "clean_p6_s2from1"),
    ],
)
def test_xuar_equals_biosig(first, second, key):
    golden, rows = np.load(GOLDEN / "golden_tvaar.npz"), GIVEN["rows"]
    expected = np.hstack([golden[f"{key}_z"].reshape(len(rows), -1), np.log(golden[f"{key}_pe"])])
    feature = XUAR(p=6, log_uc=-2.6).calibrate(GIVEN[first].T)
    ours, known = feature.trace_at(GIVEN[second].T, rows), ~np.isnan(expected)
    assert np.isfinite(ours).all()  # in a gap BioSig has no P, and we hold it
    assert_allclose(ours[known], expected[known], 0, 1e-9)


@pytest.mark.parametrize(
    ("feature", "variant", "n_values"),
    [(UAR(p=2), XUAR, 6), (VAR(p=2), XVAR, 18), (BAR(p=2, q1=2, q2=3), XBAR, 24)],
)
def test_the_x_variant_appends_one_value_per_channel(feature, variant, n_values):
    larger = feature.superset()
    assert type(larger) is variant
    assert larger.superset() is larger
    assert (feature.n_values(3), larger.n_values(3)) == (n_values, n_values + 3)
    values = larger.calibrate(SIGNAL).trace(SIGNAL)
    assert_array_equal(values[:, :-3], feature.calibrate(SIGNAL).trace(SIGNAL))


def test_a_sweep_equals_each_feature_alone():
    features = [XVAR(p=2, log_uc=log_uc) for log_uc in np.linspace(-6, -2, 11).tolist()]
    for feature, rows in zip(features, XVAR.sweep(features, SIGNAL, GIVEN["rows"]), strict=True):
        assert_allclose(rows, feature.calibrate(SIGNAL).trace(SIGNAL)[GIVEN["rows"]], 0, 1e-9)


def test_divergence_is_none_in_a_sweep_and_an_error_alone():
    features = [UAR(p=12, log_uc=-3.0), UAR(p=12, log_uc=0.0)]
    signal = np.tile(SIGNAL, 4)
    assert [rows is None for rows in UAR.sweep(features, signal, GIVEN["rows"])] == [False, True]
    with pytest.raises(DivergedError, match="Lower log_uc"):
        features[1].calibrate(signal)


def test_transform_tells_planted_models_apart():
    noise = np.random.default_rng(0).normal(scale=10, size=(2, 20, 1, 1000))
    trials = np.vstack([lfilter([1], [1, -0.8], noise[0]), lfilter([1], [1, 0.3], noise[1])])
    values = UAR(p=1, log_uc=-2.0).fit_transform(trials)
    assert_allclose(values.reshape(2, 20).mean(axis=1), [0.8, -0.3], atol=0.05)


def test_volts_are_refused_on_every_path():
    volts, ready = SIGNAL * 1e-6 + 0.05, UAR().calibrate(SIGNAL)
    for use in (
        lambda: UAR().fit(volts[None]),
        lambda: ready.transform(volts[None]),
        lambda: ready.trace(volts),
        lambda: next(UAR.sweep([UAR()], volts, GIVEN["rows"])),
        lambda: list(map(ready.stream().push, np.split(volts[:, :20], 20, axis=1))),
    ):
        with pytest.raises(InputError, match=r"seems to be in volts.*1e6"):
            use()


def test_small_amplitudes_and_flat_channels_are_not_taken_for_volts():
    small = SIGNAL * 0.005
    assert np.isfinite(XUAR(p=2).calibrate(small).trace(small)).all()
    with pytest.raises(DivergedError, match="channel at index 1 is flat"):
        XUAR(p=2).calibrate(SIGNAL * np.array([[1], [0], [1]]))


def test_needs_calibration_on_the_same_channels():
    with pytest.raises(NotFittedError, match="calibrate"):
        UAR().trace(SIGNAL)
    with pytest.raises(InputError, match="2 channels"):
        UAR().calibrate(SIGNAL).trace(SIGNAL[:2])


def test_a_huge_state_is_refused_before_any_work():
    with pytest.raises(InputError):
        VAR(p=15).fit(np.zeros((2, 64, 100)))


def test_a_subclass_with_its_own_trace_is_not_bypassed():
    class Squared(UAR):
        def trace(self, signal):
            return super().trace(signal)[:, :2] ** 2

    feature, rows = Squared(), GIVEN["rows"]
    expected = UAR().calibrate(SIGNAL).trace(SIGNAL)[rows, :2] ** 2
    assert_array_equal(next(Squared.sweep([feature], SIGNAL, rows)), expected)
    assert feature.superset() is feature
    assert feature.n_values(3) is None

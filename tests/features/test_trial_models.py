"""AR, joint regression and ARX, against statsmodels and planted coefficients."""

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.regression.linear_model import OLS, yule_walker
from statsmodels.tsa.api import ARDL, VAR, AutoReg

from bcibench.base.errors import InputError
from bcibench.features import regression
from bcibench.features.ar import AR, ar_fpe
from bcibench.features.ar_variance import ARVariance
from bcibench.features.arx import ARX, LeakyARX, arx, arx_fpe
from bcibench.features.joint_regression import JointRegression
from bcibench.features.yule_walker import YuleWalker
from tests.preprocessing.sessions import session_of

PLANTED = np.array([0.9, -0.7, 0.4])
DENOMINATOR = np.r_[1, -PLANTED]


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def ar_trials(*shape):
    trials = lfilter([1], DENOMINATOR, noise(*shape))
    return trials - trials.mean(axis=-1, keepdims=True)


def test_least_squares_ar_and_its_fpe_agree_with_statsmodels():
    trials = ar_trials(3, 2, 120)
    fits = [AutoReg(row, 5, trend="n").fit() for row in trials.reshape(6, -1)]
    values = AR(5).fit_transform(trials + 40)
    np.testing.assert_allclose(values.reshape(6, 5), [fit.params for fit in fits], atol=1e-9)
    np.testing.assert_allclose(ar_fpe(trials, 5).ravel(), [fit.fpe for fit in fits], rtol=1e-9)


def test_yule_walker_agrees_with_statsmodels():
    trials = ar_trials(3, 2, 120) + 40
    expected = [yule_walker(row, 4, method="mle")[0] for row in trials.reshape(6, -1)]
    values = YuleWalker(4).fit_transform(trials)
    np.testing.assert_allclose(values.reshape(6, 4), expected, atol=1e-9)


def test_joint_regression_agrees_with_statsmodels():
    trials = ar_trials(2, 3, 150)
    expected = [VAR(trial.T).fit(4, trend="n").coefs.transpose(1, 2, 0) for trial in trials]
    values = JointRegression(4).fit_transform(trials)
    np.testing.assert_allclose(values, np.reshape(expected, (2, -1)), atol=1e-9)


@pytest.mark.parametrize(("p", "q"), [(4, 2), (2, 5), (3, 1)])
def test_arx_and_its_fpe_agree_with_statsmodels(p, q):
    signal, inputs = ar_trials(2, 150)
    fit = ARDL(signal, p, inputs[:, None], list(range(q)), trend="n").fit()
    np.testing.assert_allclose(arx(signal, inputs, p, q)[0], fit.params, atol=1e-9)
    n, d = len(fit.resid), p + q
    expected = np.mean(fit.resid**2) * (1 + d / n) / (1 - d / n)
    assert arx_fpe(signal, inputs, p, q) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("feature", [AR(3), YuleWalker(3)])
def test_ar_recovers_planted_coefficients(feature):
    np.testing.assert_allclose(
        feature.fit_transform(ar_trials(1, 1, 20_000))[0], PLANTED, atol=0.02
    )


def test_ar_variance_appends_the_log_variance_of_each_channel():
    trial = ar_trials(1, 1, 20_000)
    trial = np.hstack([trial, 3 * trial]) / trial.std()
    expected = [*PLANTED, 0, *PLANTED, np.log(9)]
    np.testing.assert_allclose(ARVariance(3).fit_transform(trial)[0], expected, atol=0.02)


def test_joint_regression_recovers_a_planted_coupling():
    driver, own = noise(2, 20_000)
    follower = lfilter([0, 0, 0.8], [1, -0.5], driver) + lfilter([1], [1, -0.5], own)
    values = JointRegression(2).fit_transform(np.array([[driver, follower]]))
    np.testing.assert_allclose(values[0], [0, 0, 0, 0, 0, 0.8, 0.5, 0], atol=0.02)


def test_arx_recovers_planted_coefficients():
    inputs, innovation = noise(2, 20_000)
    signal = lfilter([1.5, -0.6], DENOMINATOR, inputs) + lfilter([1], DENOMINATOR, innovation)
    coefficients, variance = arx(signal, inputs, 3, 2)
    np.testing.assert_allclose([*coefficients, variance], [*PLANTED, 1.5, -0.6, 1], atol=0.03)


def test_arx_drives_one_model_per_class_and_channel_with_the_training_averages():
    trials, labels = ar_trials(12, 2, 80), np.arange(10) % 2
    values = ARX(3, 2).fit(trials[:10], labels).transform(trials[10:]).reshape(2, 2, 2, 5)
    average = trials[1:10:2, 0].mean(axis=0)
    np.testing.assert_allclose(values[1, 1, 0], arx(trials[11, 0], average, 3, 2)[0], atol=1e-9)
    assert LeakyARX.leaks and not ARX.leaks


@pytest.mark.parametrize("feature", [AR(), YuleWalker(), ARX()])
def test_fpe_proposes_the_planted_order_and_its_neighbours(feature):
    trials = ar_trials(20, 2, 200)
    trials[3, 1, 50] = np.nan
    trials[4] = 0
    assert feature.propose("p", session_of(trials)).values == (2, 3, 4)


def test_fpe_refuses_flat_data():
    with pytest.raises(InputError, match="flat"):
        AR().propose("p", session_of(np.zeros((4, 1, 50))))


def test_least_squares_skips_the_rows_that_miss_a_sample():
    trials = ar_trials(2, 1, 100)
    trials[0, 0, 40:45] = np.nan
    trials[1, 0, 4:] = np.nan
    row = trials[0, 0] - np.nanmean(trials[0, 0])
    expected = OLS(row[2:], np.column_stack([row[1:-1], row[:-2]]), missing="drop").fit().params
    for feature in (AR(2), JointRegression(2)):
        values = feature.fit_transform(trials)
        np.testing.assert_allclose(values[0], expected, atol=1e-9)
        assert np.isnan(values[1]).all()


def test_joint_regression_splits_the_weight_between_identical_channels():
    trial = ar_trials(1, 1, 300)
    values = JointRegression(3).fit_transform(np.hstack([trial, trial])).reshape(4, 3)
    np.testing.assert_allclose(values, np.tile(AR(3).fit_transform(trial) / 2, (4, 1)), atol=1e-2)


def test_batches_do_not_change_the_values(monkeypatch):
    trials = ar_trials(5, 2, 60)
    whole = JointRegression(2).fit_transform(trials)
    monkeypatch.setattr(regression, "BATCH_VALUES", 800)
    np.testing.assert_allclose(JointRegression(2).fit_transform(trials), whole, atol=1e-12)


@pytest.mark.parametrize(
    ("feature", "shape", "message"),
    [
        (AR(25), (2, 50), "window of 50 samples"),
        (ARX(20, 10), (2, 50), "30 coefficients"),
        (JointRegression(6), (28, 50), "168 coefficients"),
        (JointRegression(20), (64, 10**5), "limit"),
    ],
)
def test_refuses_models_that_the_window_cannot_determine(feature, shape, message):
    with pytest.raises(InputError, match=message):
        feature.check(*shape)

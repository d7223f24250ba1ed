"""Spectral power, slow potentials and the spatial features."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt, welch
from scipy.stats import norm

from bcibench.base.errors import InputError
from bcibench.features import check_feature
from bcibench.features.ar import AR
from bcibench.features.ar_variance import ARVariance
from bcibench.features.arx import ARX
from bcibench.features.csp_variance import CSPVariance
from bcibench.features.fbcsp import FilterBankCSP, class_information
from bcibench.features.joint_regression import JointRegression
from bcibench.features.mrp import MRP
from bcibench.features.spectral_power import SpectralPower
from bcibench.features.tangent_space import TangentSpace
from bcibench.features.yule_walker import YuleWalker
from tests.preprocessing.sessions import alignment, mixed_sources

FEATURES = [
    AR(),
    ARVariance(),
    ARX(),
    CSPVariance(),
    FilterBankCSP(rate=100),
    JointRegression(),
    MRP(),
    SpectralPower(rate=100, log=True),
    TangentSpace(),
    YuleWalker(),
]


@pytest.mark.parametrize("feature", FEATURES, ids=lambda feature: feature.name)
def test_keeps_the_contract_and_survives_flat_and_repeated_channels(feature):
    check_feature(feature)
    trials, labels, _ = mixed_sources(3, n_channels=5, n_trials=18)
    trials[:, 0], trials[:, 1], trials[7] = 12.5, trials[:, 2], 0
    assert np.isfinite(feature.fit_transform(trials, labels)).all()


def test_spectral_power_agrees_with_welch():
    trials = np.random.default_rng(0).normal(size=(3, 2, 500))
    _, density = welch(trials, 128, "boxcar", nperseg=128, noverlap=96)
    values = SpectralPower(rate=128).fit_transform(trials)
    np.testing.assert_allclose(values, density[..., [11, 22]].reshape(3, 4) * 128 / 2)


def test_spectral_power_finds_a_planted_tone_around_a_gap():
    tone = 3 * np.sin(2 * np.pi * 11 * np.arange(400) / 100)
    trials = np.array([[tone], [tone]])
    trials[0, 0, 210], trials[1, 0, ::50] = np.nan, np.nan
    values = SpectralPower(rate=100).fit_transform(trials)
    np.testing.assert_allclose(values[0], [3**2 * 100 / 4, 0], atol=1e-9)
    assert np.isnan(values[1]).all()


def test_mrp_takes_means_relative_to_the_baseline():
    ramp = 100 + np.arange(10.0)[None, None]
    np.testing.assert_allclose(MRP(0.2, 4).fit_transform(ramp), [[2, 4, 6, 8]])
    np.testing.assert_allclose(MRP(0, 3).fit_transform(ramp), [[101, 104, 107.5]])


def test_csp_variance_agrees_with_mne_up_to_scale():
    from mne.decoding import CSP

    trials, labels, _ = mixed_sources(2)
    trials -= trials.mean(axis=-1, keepdims=True)
    theirs = CSP(4, log=True, component_order="alternate").fit_transform(trials, labels)
    difference = CSPVariance(2).fit_transform(trials, labels) - theirs[:, [1, 3, 2, 0]]
    np.testing.assert_allclose(difference.std(axis=0), 0, atol=1e-9)


@pytest.mark.parametrize("n_classes", [2, 4])
def test_csp_variance_finds_planted_patterns_after_an_average_reference(n_classes):
    trials, labels, mixing = mixed_sources(n_classes)
    found = CSPVariance(1).fit(trials - trials.mean(axis=1, keepdims=True), labels).patterns_
    assert found.shape == (n_classes, 8)
    assert alignment(found, (mixing - mixing.mean(axis=0)).T[:n_classes]).max(axis=0).min() > 0.97


def test_class_information_of_known_distributions():
    labels = np.arange(1000) % 2
    noise = norm.ppf((np.arange(1000) // 2 + 0.5) / 500)
    values = np.column_stack([noise, noise + 2 * labels, noise + 50 * labels, np.ones(1000)])
    bits = class_information(values, labels) / np.log(2)
    # Two unit Gaussians two apart carry 0.486 bits; Parzen windows blur that a little.
    np.testing.assert_allclose(bits, [0, 0.486, 1, 0], atol=0.07)


def test_fbcsp_selects_the_planted_band():
    trials, labels, _ = mixed_sources(2, n_channels=4, n_times=400)
    rhythm = sosfilt(butter(4, (21, 23), "bandpass", fs=100, output="sos"), trials)
    background = np.random.default_rng(1).normal(size=trials.shape)
    fitted = FilterBankCSP(per_class=1, keep=2, rate=100).fit(3 * rhythm + background, labels)
    assert [fitted.bands[column // 2] for column in fitted.selected_] == [(20, 24)] * 2


def test_tangent_space_agrees_with_pyriemann():
    from pyriemann.estimation import Covariances
    from pyriemann.tangentspace import TangentSpace as Reference

    trials, labels, _ = mixed_sources(2, n_channels=4)
    covariances = Covariances("scm").transform(trials)
    expected = Reference().fit(covariances[:60]).transform(covariances[60:])
    values = TangentSpace(1e-9).fit(trials[:60], labels[:60]).transform(trials[60:])
    np.testing.assert_allclose(values, expected, atol=1e-4)


@pytest.mark.parametrize(
    ("feature", "message"),
    [
        (SpectralPower(rate=40), "Nyquist"),
        (SpectralPower(), "sampling rate"),
        (SpectralPower(length=0.001, rate=100), "two samples"),
        (FilterBankCSP(rate=64), "Nyquist"),
        (FilterBankCSP(), "sampling rate"),
        (MRP(0.5, 30), "30 means of the 25 samples"),
    ],
)
def test_refuses_parameters_that_do_not_suit_the_trials(feature, message):
    with pytest.raises(InputError, match=message):
        feature.check(3, 50)

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.signal import filtfilt, lfilter
from sklearn.base import BaseEstimator, clone

from bcibench import features
from bcibench.features import TDP, check_feature
from bcibench.features.base import Feature


def named_below(base):
    for cls in base.__subclasses__():
        if "name" in vars(cls) and cls.__module__.startswith("bcibench.features."):
            yield cls
        yield from named_below(cls)


BUILT_IN = sorted(set(named_below(Feature)), key=lambda cls: cls.name)


@pytest.mark.parametrize("cls", BUILT_IN)
def test_every_built_in_feature_keeps_the_contract(cls):
    check_feature(cls, n_channels=6)


@pytest.mark.parametrize("cls", BUILT_IN)
def test_every_built_in_feature_clones_and_pickles(cls):
    trials = np.random.default_rng(0).normal(scale=10, size=(12, 6, 256))
    labels = ["left", "right"] * 6
    feature = cls(rate=128.0) if "rate" in cls().get_params() else cls()
    values = feature.fit_transform(trials, labels)
    assert_array_equal(pickle.loads(pickle.dumps(feature)).transform(trials), values)
    assert_array_equal(clone(feature).fit_transform(trials, labels), values)


@pytest.mark.parametrize("name", ["UAR", "XVAR", "XBAR", "LogBP", "TDP"])
def test_one_channel_is_enough(name):
    check_feature(getattr(features, name), n_channels=1, rate=100)


def tracing(function):
    return type("Traced", (BaseEstimator,), {"trace": lambda self, signal: function(signal)})


def transforming(function, **attributes):
    methods = {"fit": lambda self, X, y: self, "transform": lambda self, X: function(X)}
    return type("Transformer", (BaseEstimator,), methods | attributes)


class Centred(BaseEstimator):
    def fit(self, X, y):
        self.mean_ = X.mean(axis=(0, 2))
        return self

    def transform(self, X):
        return X.mean(axis=2) - self.mean_


class WrongShortcut(TDP):
    def trace_at(self, signal, samples):
        return super().trace_at(signal, samples - 1)


class Rectified(features.UAR):
    def start(self, n_channels):
        advance = super().start(n_channels)
        return lambda chunk: np.abs(advance(chunk))


def test_accepts_a_subclass_of_a_built_in_feature():
    check_feature(Rectified)


def test_accepts_sound_plain_classes():
    check_feature(tracing(lambda signal: signal.T**2))
    check_feature(transforming(lambda X: X.var(axis=2), uses_labels=False))
    check_feature(Centred())


@pytest.mark.parametrize(
    ("feature", "message"),
    [
        (BaseEstimator(), "`trace` or `transform`"),
        (type("Bare", (), {"trace": np.transpose}), "BaseEstimator"),
        (tracing(lambda x: x), r"\(samples, values\)"),
        (tracing(lambda x: np.where(x > 0, x, np.inf).T), "NaN or infinity"),
        (tracing(lambda x: np.random.default_rng().normal(x).T), "not deterministic"),
        (tracing(lambda x: filtfilt([0.5, 0.5], 1, x).T), "not causal"),
        (tracing(lambda x: (x / np.nanstd(x)).T), "not causal"),
        (tracing(lambda x: np.roll(x, -1, axis=1).T), "not causal"),
        (tracing(lambda x: lfilter([1], [1, -0.5], x).T), "never recovers"),
        (tracing(lambda x: np.abs(x, out=x).T), "changes its input"),
        (type("Boastful", (TDP,), {"always_finite": True}), "`always_finite` must not"),
        (WrongShortcut, "`trace_at` disagrees"),
        (transforming(lambda X: X), r"\(trials, values\)"),
        (transforming(lambda X: np.random.default_rng().normal(X[:, 0])), "not deterministic"),
        (transforming(lambda X: X[:, 0] - X.mean()), "other trials"),
        (transforming(lambda X: X[:, 0], fit=lambda self, X, y: None), "return self"),
        (type("Learner", (Centred,), {"uses_labels": False}), "`uses_labels` must not be False"),
    ],
)
def test_names_the_broken_promise(feature, message):
    with pytest.raises(AssertionError, match=message):
        check_feature(feature)

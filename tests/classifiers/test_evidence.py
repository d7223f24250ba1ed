import numpy as np
import pytest
from scipy.stats import norm

from bcibench.base.errors import InputError
from bcibench.classifiers.evidence import Evidence
from bcibench.classifiers.rlda import RegularisedLDA
from tests.classifiers.samples import gaussian_classes

LABELS = np.arange(4000) % 2


def weak_evidence():
    """Ten silent times, then ten with a small difference, then ten with its opposite."""
    values = np.random.default_rng(0).normal(size=(4000, 30, 2))
    values[..., 0] += LABELS[:, None] * np.repeat([0, 0.5, -0.5], 10)
    return values


def test_accuracy_grows_as_that_of_the_ideal_observer():
    values = weak_evidence()
    predicted = Evidence(3).fit(values[:500], LABELS[:500]).predict(values[500:])
    accuracy = (predicted == LABELS[500:, None]).mean(axis=0)
    ideal = norm.cdf(0.25 * np.sqrt(np.maximum(np.arange(1, 31) - 10, 0)))
    np.testing.assert_allclose(accuracy, ideal, atol=0.03)


def test_is_causal_and_holds_its_sum_where_a_trial_has_no_vote():
    values = weak_evidence()[:100]
    fitted = Evidence().fit(values, LABELS[:100])
    whole = fitted.decision_function(values)
    values[:, 17:, 1] = np.nan
    cut = fitted.decision_function(values)
    np.testing.assert_array_equal(cut, whole[:, np.minimum(np.arange(30), 16)])


def test_a_stretch_that_a_class_never_reached_adds_nothing():
    values = weak_evidence()[:100]
    training = values.copy()
    training[::2, 20:] = np.nan
    evidence = Evidence(3).fit(training, LABELS[:100]).decision_function(values)
    np.testing.assert_array_equal(evidence[:, -1], evidence[:, 19])
    assert evidence[:, 19].all()


def test_with_one_time_it_is_regularised_lda():
    values, labels = gaussian_classes((30, 40, 50))
    expected = RegularisedLDA(0.2, "diagonal").fit(values, labels).decision_function(values)
    evidence = (
        Evidence(shrinkage=0.2).fit(values[:, None], labels).decision_function(values[:, None])
    )
    np.testing.assert_allclose(evidence[:, 0], expected, atol=1e-9)


def test_refuses_trials_of_another_length():
    values = weak_evidence()[:20]
    with pytest.raises(InputError, match="10 times"):
        Evidence().fit(values, LABELS[:20]).predict(values[:, :10])

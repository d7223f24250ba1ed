"""The classifiers of one feature, against scikit-learn and their definitions."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.special import softmax
from scipy.stats import zscore
from sklearn.covariance import oas
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC

from bcibench.base.errors import InputError
from bcibench.classifiers.fisher import Fisher
from bcibench.classifiers.gaussian import shrink
from bcibench.classifiers.logistic import Logistic
from bcibench.classifiers.lpm import LinearProgrammingMachine, sparse_hyperplane
from bcibench.classifiers.meta import META
from bcibench.classifiers.pooled_lda import PooledLDA
from bcibench.classifiers.prob import PROB, QuadraticPROB
from bcibench.classifiers.rlda import RegularisedLDA
from bcibench.classifiers.scoring import thinned
from bcibench.classifiers.svm import SVM
from tests.classifiers.samples import gaussian_classes

LINEAR = [Fisher, PooledLDA, RegularisedLDA, PROB]
OTHERS = [SVM, Logistic, LinearProgrammingMachine, QuadraticPROB, META]


@pytest.mark.parametrize("classifier", LINEAR + OTHERS)
@pytest.mark.parametrize("n_classes", [2, 3])
def test_learns_named_classes_despite_constant_and_repeated_values(classifier, n_classes):
    labels = np.arange(180) % n_classes
    values = np.random.default_rng(0).normal(size=(180, 3)) + 6 * np.eye(3)[labels]
    values = np.column_stack([values, np.full(180, 0.1), values[:, 0]])
    names = np.array(["right", "left", "feet"])[labels]
    assert classifier().fit(values[:120], names[:120]).score(values[120:], names[120:]) > 0.95
    with pytest.raises(InputError, match="one class"):
        classifier().fit(values, np.zeros(180, int))


@pytest.mark.parametrize("classifier", LINEAR)
@pytest.mark.parametrize("counts", [(30, 50), (30, 50, 40)])
def test_a_batch_of_moments_equals_each_alone_and_an_empty_class_never_wins(classifier, counts):
    values, labels = gaussian_classes(counts)
    rows = np.column_stack([np.ones(len(values)), values - values.mean(axis=0)])
    moments = np.stack([rows[labels == k].T @ rows[labels == k] for k in range(len(counts))])
    emptied = moments * (np.arange(len(counts)) > 0)[:, None, None]
    whole, without_first = classifier().discriminants(np.stack([moments, emptied]))
    np.testing.assert_allclose(whole, classifier().discriminants(moments), atol=1e-12)
    assert (rows @ without_first).argmax(axis=1).min() == 1


def test_fisher_gives_the_posteriors_of_scikit_learn():
    values, labels = gaussian_classes((30, 70, 50))
    expected = LinearDiscriminantAnalysis("lsqr").fit(values, labels).predict_proba(values)
    scores = Fisher("observed").fit(values, labels).decision_function(values)
    np.testing.assert_allclose(softmax(scores, axis=1), expected, atol=1e-9)


def test_fisher_cuts_midway_between_unequal_classes():
    values, labels = gaussian_classes((20, 100))
    midway = (values[labels == 0].mean(axis=0) + values[labels == 1].mean(axis=0)) / 2
    assert Fisher().fit(values, labels).decision_function([midway]) == pytest.approx(0, abs=1e-9)


def test_fisher_uses_a_value_that_varies_between_the_classes_alone():
    labels = np.arange(40) % 2
    values = np.column_stack([np.random.default_rng(0).normal(size=40), labels])
    assert Fisher().fit(values, labels).score(values, labels) == 1


@pytest.mark.parametrize("counts", [(30, 70), (30, 70, 50, 40)])
def test_pooled_lda_is_one_lda_for_each_class_against_its_rest(counts):
    values, labels = gaussian_classes(counts)
    fitted = PooledLDA().fit(values, labels)
    for k, count in enumerate(counts):
        binary = LinearDiscriminantAnalysis("lsqr").fit(values, labels == k)
        expected = binary.decision_function(values) - np.log(count / (len(labels) - count))
        np.testing.assert_allclose(values @ fitted.coef_[k] + fitted.intercept_[k], expected)


def test_rlda_agrees_with_scikit_learn_on_more_values_than_samples():
    values, labels = gaussian_classes((15, 15), n_values=40)
    expected = LinearDiscriminantAnalysis("lsqr", shrinkage=0.3).fit(values, labels)
    scores = RegularisedLDA(0.3).fit(values, labels).decision_function(values)
    np.testing.assert_allclose(scores, expected.decision_function(values), atol=1e-9)


def test_automatic_shrinkage_agrees_with_scikit_learn():
    values, _ = gaussian_classes((30,), n_values=12)
    shrunk = shrink(np.cov(values.T, bias=True), np.array(30.0), "auto", "identity")
    np.testing.assert_allclose(shrunk, oas(values)[0])


@pytest.mark.parametrize("shrinkage", [0.4, "auto"])
def test_a_diagonal_target_is_free_of_units(shrinkage):
    values, labels = gaussian_classes((20, 20))
    scores = [
        RegularisedLDA(shrinkage, "diagonal").fit(x, labels).decision_function(x)
        for x in (values, values * np.logspace(-6, 4, 6))
    ]
    np.testing.assert_allclose(*scores)


def test_svm_uses_the_kernel_of_the_paper_on_standardised_values():
    values, labels = gaussian_classes((40, 40, 40))
    scaled = zscore(values)
    kernel = np.exp(-((scaled[:, None] - scaled) ** 2).sum(axis=-1) / (2 * 1.5**2))
    expected = SVC(C=3, kernel="precomputed").fit(kernel, labels).decision_function(kernel)
    scores = SVM(1.5, 3).fit(values, labels).decision_function(values)
    np.testing.assert_allclose(scores, expected, atol=1e-2)


def test_thinning_is_even_and_keeps_a_rare_class():
    labels = np.r_[np.zeros(999, int), 1]
    kept = thinned(labels, 10)
    assert kept[-1] == 999
    assert set(np.diff(kept[:-1])) <= {99, 100}
    np.testing.assert_array_equal(thinned(labels, 1000), np.arange(1000))


def test_logistic_regression_standardises():
    values, labels = gaussian_classes((40, 40))
    expected = LogisticRegression(C=0.1, tol=1e-8).fit(zscore(values), labels)
    scores = Logistic(0.1).fit(values * 1e3, labels).decision_function(values * 1e3)
    np.testing.assert_allclose(scores, expected.decision_function(zscore(values)), atol=1e-3)


def test_the_sparse_hyperplane_solves_the_primal_programme():
    values, labels = gaussian_classes((25, 35))
    signs = 2.0 * labels - 1
    signed = signs[:, None] * np.column_stack([np.ones(60), values])
    costs = np.r_[0, np.ones(6), 0, np.ones(6), np.full(60, 0.5)]
    primal = linprog(costs, A_ub=-np.hstack([signed, -signed, np.eye(60)]), b_ub=-np.ones(60)).x
    np.testing.assert_allclose(
        sparse_hyperplane(values, signs, 0.5), primal[:7] - primal[7:14], atol=1e-6
    )


def test_the_linear_programming_machine_keeps_the_planted_value_alone():
    labels = np.arange(100) % 2
    values = np.random.default_rng(0).normal(size=(100, 30))
    values[:, 7] += 4 * labels
    weights = LinearProgrammingMachine(0.03).fit(values, labels).weights_[1:]
    assert np.flatnonzero(np.abs(weights) > 1e-9).tolist() == [7]

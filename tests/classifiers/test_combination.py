import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal
from sklearn.covariance import shrunk_covariance
from sklearn.neighbors import KNeighborsClassifier

from bcibench.base.errors import InputError
from bcibench.classifiers.base import Block
from bcibench.classifiers.fisher import Fisher
from bcibench.classifiers.meta import META
from bcibench.classifiers.prob import PROB, QuadraticPROB
from bcibench.classifiers.rlda import RegularisedLDA
from tests.classifiers.samples import gaussian_classes

BLOCKS = (Block(2, RegularisedLDA(0.1)), Block(4, RegularisedLDA(0.7)))
SHRINKAGES = [("own", (0.1, 0.7)), (0.3, (0.3, 0.3))]


def independent_covariance(residuals, shrinkages):
    covariance = residuals.T @ residuals / len(residuals)
    parts = (covariance[:2, :2], covariance[2:, 2:])
    return block_diag(*map(shrunk_covariance, parts, shrinkages))


@pytest.mark.parametrize(("setting", "shrinkages"), SHRINKAGES)
@pytest.mark.parametrize("classifier", [PROB, QuadraticPROB])
def test_prob_is_the_likelihood_ratio_of_independent_parts(classifier, setting, shrinkages):
    values, labels = gaussian_classes((30, 50))
    means = np.array([values[labels == k].mean(axis=0) for k in (0, 1)])
    residuals = values - means[labels]
    first, second = (
        multivariate_normal.logpdf(
            values,
            means[k],
            independent_covariance(
                residuals if classifier is PROB else residuals[labels == k], shrinkages
            ),
        )
        for k in (0, 1)
    )
    scores = classifier(setting, blocks=BLOCKS).fit(values, labels).decision_function(values)
    np.testing.assert_allclose(scores, second - first, atol=1e-6)


@pytest.mark.parametrize("memoriser", [Fisher(), KNeighborsClassifier(1)])
def test_meta_distrusts_a_part_that_only_memorises(memoriser):
    labels = np.arange(1100) % 2
    values = np.random.default_rng(0).normal(size=(1100, 151))
    values[:, 0] += 2.5 * labels
    meta = META(blocks=(Block(1, Fisher()), Block(150, memoriser))).fit(values[:200], labels[:200])
    assert meta.first_stage_[1][1].score(values[:200, 1:], labels[:200]) > 0.9
    assert meta.score(values[200:], labels[200:]) > 0.85


def test_meta_adds_up_two_independent_parts():
    labels = np.arange(4000) % 2
    values = np.random.default_rng(0).normal(size=(4000, 2)) + 1.5 * labels[:, None]
    meta = META(blocks=(Block(1, Fisher()),) * 2).fit(values[:500], labels[:500])
    # The best possible accuracy is 0.773 with one value, and 0.856 with both.
    assert meta.score(values[500:], labels[500:]) == pytest.approx(0.856, abs=0.02)


@pytest.mark.parametrize("classifier", [PROB, QuadraticPROB, META])
def test_refuses_blocks_of_another_width(classifier):
    with pytest.raises(InputError, match="describe 6 values, but the samples have 5"):
        classifier(blocks=BLOCKS).fit(*gaussian_classes((20, 20), n_values=5))

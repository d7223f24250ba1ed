"""The running classifier against BioSig's findclassifier, and against refitting on samples."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import (
    balanced_accuracy_score,
    cohen_kappa_score,
    mutual_info_score,
    roc_auc_score,
)

from bcibench.classifiers.lda import LDA
from bcibench.extraction.values import TrialValues
from bcibench.scoring import linear, metrics
from bcibench.scoring.permutation import LinearRefits, count_fixed_votes, permuted_labels

pytestmark = pytest.mark.usefixtures("every_instruction_set")


def cross_validate(moments, models, segments, fold_of):
    weights = linear.fold_weights(moments, models, segments, fold_of)
    return linear.vote(moments.values, weights, fold_of, (0, len(moments.values.times)))


@pytest.fixture
def biosig(golden):
    expected = golden("classify")
    segments, first = expected["seg"], expected["seg"].min()
    offsets = np.arange(first, segments.max() + 1)
    values = TrialValues(
        np.ascontiguousarray(expected["D"]),
        (expected["trig"][:, None] + offsets).astype(np.int64),
        offsets.astype(float),
        tuple((int(own[0] - first), int(own[-1] - first + 1)) for own in segments),
    )
    return expected, linear.Moments(values, expected["labels"].astype(np.int64) - 1, 4)


def test_lda_equals_biosig(biosig):
    expected, moments = biosig
    sums = moments.of(moments.values.segments[4])
    weights = linear.LinearModel(LDA(), 4).weights(sums, moments.centre)
    assert_allclose(weights, expected["w_LDA"], atol=1e-9, rtol=0)


def test_segment_and_leave_one_out_equal_findclassifier(biosig):
    expected, moments = biosig
    models = [linear.LinearModel(LDA(), 4)]
    segments = linear.best_segments(moments, models)
    assert segments == [moments.values.segments[int(expected["fc_best"])]]
    votes = cross_validate(moments, models, segments, np.arange(40))
    assert_array_equal(votes[0], expected["fc_out"].argmax(axis=-1))
    counts = metrics.confusions(votes, moments.labels, 4)
    assert_allclose(metrics.accuracy(counts), expected["fc_acc"], atol=1e-9)
    assert_allclose(metrics.kappa(counts), expected["fc_kappa_t"], atol=1e-9)


@pytest.mark.parametrize(("width", "n_classes"), [(1, 2), (3, 3), (8, 4), (13, 5), (41, 14)])
def test_subtracting_moments_equals_refitting(width, n_classes):
    rng = np.random.default_rng(width)
    n_trials, n_times = 4 * n_classes, 37
    labels, fold_of = np.arange(n_trials) % n_classes, np.arange(n_trials) // n_classes
    rows = 1e3 + rng.standard_normal((n_trials * n_times, width + 2))
    index = np.arange(len(rows)).reshape(n_trials, n_times)
    index[rng.random(index.shape) < 0.1] = -1
    values = TrialValues(rows, index, np.arange(n_times, dtype=float))
    models = [linear.LinearModel(LDA(), own) for own in (width, width + 2)]
    segments = [(3, 25), (10, 37)]
    moments = linear.Moments(values, labels, n_classes)
    votes = cross_validate(moments, models, segments, fold_of)
    assert_array_equal(votes[0] < 0, index < 0)
    for own, model, segment in zip(votes, models, segments, strict=True):
        leading = values.leading(model.width)
        for test in (fold_of == fold for fold in range(4)):
            samples, trials = leading.of(~test).samples(segment)
            expected = (
                LDA()
                .fit(samples, labels[~test][trials])
                .predict(leading.of(test).samples((0, 37))[0])
            )
            assert_array_equal(own[test][index[test] >= 0], expected)


def test_lda_survives_constant_and_collinear_values():
    rng = np.random.default_rng(0)
    labels = np.arange(60) % 3
    sound = rng.standard_normal((60, 2)) + labels[:, None]
    padded = np.column_stack([sound, np.full(60, 7.0), sound @ [2.0, -1.0]])
    assert_array_equal(
        LDA().fit(padded, labels).predict(padded), LDA().fit(sound, labels).predict(sound)
    )


def test_measures_agree_with_scikit_learn_and_wolpaw():
    rng = np.random.default_rng(1)
    labels = rng.integers(0, 4, 200)
    votes = np.where(rng.random(200) < 0.5, labels, rng.integers(0, 4, 200))
    counts = metrics.confusions(votes.astype(np.int8)[None, :, None], labels, 4)[0]
    assert metrics.kappa(counts) == pytest.approx(cohen_kappa_score(labels, votes))
    assert metrics.mutual_information(counts) == pytest.approx(
        mutual_info_score(labels, votes) / np.log(2)
    )
    assert metrics.balanced_accuracy(counts) == pytest.approx(
        balanced_accuracy_score(labels, votes)
    )
    graded = rng.dirichlet(np.ones(4), 200)
    assert metrics.auc(graded, labels) == pytest.approx(
        roc_auc_score(labels, graded, multi_class="ovr")
    )
    assert metrics.bit_rate(np.array([[9, 1], [1, 9]])) == pytest.approx(0.531, abs=1e-3)
    assert metrics.bit_rate(np.array([[1, 9], [9, 1]])) == 0


@pytest.mark.parametrize("sizes", [(13, 12), (9, 8, 8), (1, 8, 8, 8), (8, 1, 16)])
def test_all_permutations_at_once_equal_one_at_a_time(sizes):
    """A class of one trial is absent from the training trials of its fold."""
    rng, n_classes = np.random.default_rng(len(sizes)), len(sizes)
    labels, fold_of = np.arange(n_classes).repeat(sizes), np.arange(25) // 5
    index = np.arange(25 * 30).reshape(25, 30)
    index[rng.random(index.shape) < 0.1] = -1
    rows = 50 + rng.standard_normal((25 * 30, 5)) + rng.standard_normal((25, 5)).repeat(30, axis=0)
    values = TrialValues(rows, index, np.arange(30.0), ((0, 12), (6, 18), (12, 24), (18, 30)))
    permuted, places = permuted_labels(labels, np.zeros(25), 20, rng), np.array([3, 17, 29])
    counts = LinearRefits(LDA(), values, n_classes).counts(permuted, [fold_of[None]] * 20, places)
    models, segments_used = [linear.LinearModel(LDA(), 5)], set()
    for found, shuffled in zip(counts, permuted, strict=True):
        moments = linear.Moments(values, shuffled, n_classes)
        segments = linear.best_segments(moments, models)
        segments_used.update(segments)
        votes = cross_validate(moments, models, segments, fold_of)
        assert_array_equal(found, metrics.confusions(votes, shuffled, n_classes)[places])
        fixed = count_fixed_votes(votes[0], permuted[:1], n_classes)[0]
        assert_array_equal(fixed, metrics.confusions(votes, permuted[0], n_classes))
    assert len(segments_used) > 1


def test_moments_of_sessions_add_up_to_those_of_all_their_samples():
    rng = np.random.default_rng(0)
    rows, labels = (
        rng.standard_normal((40, 3)) + 1e3 * (np.arange(40) // 20)[:, None],
        np.arange(40) % 2,
    )
    values = TrialValues.per_trial(rows, np.ones(40, dtype=bool), 0.0)
    whole, *halves = (
        linear.Moments(values.of(trials), labels[trials], 2)
        for trials in (np.arange(40), np.arange(20), np.arange(20, 40))
    )
    summed = sum(linear.recentred(half.of((0, 1)), half.centre, whole.centre) for half in halves)
    assert_allclose(summed, whole.of((0, 1)), rtol=1e-9, atol=1e-6)


@pytest.mark.parametrize("n_times", [1, 2, 6, 11, 17, 1250])
def test_the_quantile_is_numpys_to_the_last_digit(n_times):
    scores = np.random.default_rng(n_times).integers(0, 288, (50, n_times)) / 288
    np.testing.assert_array_equal(metrics.upper_quantile(scores), np.quantile(scores, 0.9, axis=1))

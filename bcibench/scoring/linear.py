"""The running classifier for linear classifiers, from moments.

The samples are read three times, however many folds, segments and classifiers there are: for the
moments of each stretch between segment borders, to choose the segment, and to vote.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bcibench.base.arrays import Floats, Ints, Votes
from bcibench.classifiers.moments import MomentClassifier
from bcibench.extraction.values import Segment, TrialValues
from bcibench.scoring import _scoring
from bcibench.scoring.metrics import confusions, kappa

_CENTRE_ROWS = 256
MOMENT_BYTES = 64 * 2**20
"""Folds or segments whose moments would take more than this are trained in batches."""


@dataclass(frozen=True)
class LinearModel:
    """A classifier of the leading `width` values, so that x-variants share their moments."""

    classifier: MomentClassifier
    width: int

    def weights(self, sums: Floats, centre: Floats) -> Floats:
        """Train on moments (..., classes, 1 + values, 1 + values) that are taken from `centre`.

        Returns (..., 1 + values, classes), for values as they are.
        """
        size = self.width + 1
        weights = np.zeros((*sums.shape[:-3], sums.shape[-1], sums.shape[-3]))
        used = weights[..., :size, :]
        used[...] = self.classifier.discriminants(np.ascontiguousarray(sums[..., :size, :size]))
        used[..., 0, :] -= np.einsum("i,...ik->...k", centre[: self.width], used[..., 1:, :])
        return weights


class Moments:
    """Sums of (1, x)(1, x)' over the samples of each class, with x taken from a rough centre."""

    def __init__(self, values: TrialValues, labels: Ints, n_classes: int) -> None:
        self.values, self.labels, self.n_classes = values, labels, n_classes
        # Coefficients can vary by a millionth of their size, which raw squares would lose.
        stride = max(1, len(labels) * len(values.times) // _CENTRE_ROWS)
        spread = values.index[:, ::stride].ravel()
        rows = values.rows[spread[spread >= 0]]
        self.centre = np.median(rows, axis=0) if len(rows) else np.zeros(values.width)
        self.batch = max(1, MOMENT_BYTES // (8 * n_classes * (values.width + 1) ** 2))

    def of(self, segment: Segment) -> Floats:
        """Return (classes, 1 + values, 1 + values)."""
        return np.asarray(self.by_fold(segment, np.zeros_like(self.labels), range(1))[0])

    def by_fold(self, segment: Segment, fold_of: Ints, folds: range) -> Floats:
        """Return (folds, classes, 1 + values, 1 + values)."""
        wanted = (fold_of >= folds.start) & (fold_of < folds.stop)
        groups = np.where(wanted, (fold_of - folds.start) * self.n_classes + self.labels, -1)
        size = self.values.width + 1
        sums = np.empty((len(folds) * self.n_classes, size, size))
        index = self.values.index[:, slice(*segment)]
        _scoring.accumulate(self.values.rows, index, groups, self.centre, sums)
        return sums.reshape(len(folds), self.n_classes, size, size)


def recentred(sums: Floats, centre: Floats, new_centre: Floats) -> Floats:
    """Return moments (..., 1 + values, 1 + values) as if they were taken from another centre."""
    shift = np.eye(len(centre) + 1)
    shift[1:, 0] = centre - new_centre
    return np.asarray(shift @ sums @ shift.T)


def vote(values: TrialValues, weights: Floats, model_of: Ints, segment: Segment) -> Votes:
    """Classify with (models, sets, 1 + values, classes); return (sets, trials, times).

    Each trial is classified by every set of its own model, and by none if that is -1.
    """
    index = values.index[:, slice(*segment)]
    votes = np.full((weights.shape[1], *index.shape), -1, dtype=np.int8)
    _scoring.vote(values.rows, index, model_of, np.ascontiguousarray(weights), votes)
    return votes


def best_segments(moments: Moments, models: Sequence[LinearModel]) -> list[Segment]:
    """Return, for each model, the first segment of highest kappa on its own training samples."""
    segments = moments.values.segments
    if len(segments) == 1:
        return [segments[0]] * len(models)
    return [segments[best] for best in segment_kappas(moments, models).argmax(axis=0)]


def segment_kappas(moments: Moments, models: Sequence[LinearModel]) -> Floats:
    """Return (segments, models): kappa on the training samples, or -inf where there are none."""
    segments = moments.values.segments
    counts = np.concatenate(
        [
            _training_confusions(moments, models, segments[start : start + moments.batch])
            for start in range(0, len(segments), moments.batch)
        ]
    )
    return np.where(counts.any(axis=(2, 3)), kappa(counts), -np.inf)


def _training_confusions(
    moments: Moments, models: Sequence[LinearModel], segments: Sequence[Segment]
) -> Ints:
    """Return (segments, models, classes, decisions)."""
    values, labels, n_classes = moments.values, moments.labels, moments.n_classes
    covering = {
        stretch: within
        for stretch in pairwise(sorted({border for segment in segments for border in segment}))
        if (within := [n for n, (start, stop) in enumerate(segments) if start <= stretch[0] < stop])
    }
    size = values.width + 1
    sums = np.zeros((len(segments), n_classes, size, size))
    for stretch, within in covering.items():
        sums[within] += moments.of(stretch)
    weights = np.stack([model.weights(sums, moments.centre) for model in models], axis=1)

    counts = np.zeros((len(segments), len(models), n_classes, n_classes), dtype=np.int64)
    model_of = np.zeros_like(labels)
    for stretch, within in reversed(covering.items()):  # the latest rows may still be in the cache
        votes = vote(values, weights[within].reshape(1, -1, size, n_classes), model_of, stretch)
        tallies = [confusions(of_set[None], labels, n_classes).sum(axis=0) for of_set in votes]
        counts[within] += np.reshape(tallies, (len(within), *counts.shape[1:]))
    return counts


def fold_weights(
    moments: Moments, models: Sequence[LinearModel], segments: Sequence[Segment], fold_of: Ints
) -> Floats:
    """Return (folds, models, 1 + values, classes): each trained on the total less its fold."""
    n_folds = int(fold_of.max()) + 1
    weights = np.empty((n_folds, len(models), moments.values.width + 1, moments.n_classes))
    for segment in dict.fromkeys(segments):
        for start in range(0, n_folds, moments.batch):
            folds = range(start, min(start + moments.batch, n_folds))
            of_folds = moments.by_fold(segment, fold_of, folds)
            total = of_folds.sum(axis=0) if len(folds) == n_folds else moments.of(segment)
            training = np.subtract(total, of_folds, out=of_folds)
            for place, model in enumerate(models):
                if segments[place] == segment:
                    weights[start : folds.stop, place] = model.weights(training, moments.centre)
    return weights


def graded(values: TrialValues, weights: Floats, place: int) -> Floats:
    """Return the discriminants (trials, classes) at one time; NaN where a trial has no vote.

    `weights` are (1 + values, classes), or one such array for each trial.
    """
    index = values.index[:, place]
    rows = np.where(index[:, None] >= 0, values.rows[index], np.nan)
    return np.asarray(weights[..., 0, :] + (rows[:, None, :] @ weights[..., 1:, :])[:, 0])

"""Score predictions against permuted labels, which gives a score's chance level."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csc_array

from bcibench.base.arrays import Floats, Ints, Votes
from bcibench.classifiers.moments import MomentClassifier
from bcibench.extraction.values import Segment, TrialValues
from bcibench.scoring import _scoring, linear
from bcibench.scoring.linear import LinearModel, Moments
from bcibench.scoring.metrics import kappa

_BLOCK_VALUES = 2**17
"""Moments that are computed at once: few enough to stay in the processor's cache."""


def permuted_labels(labels: Ints, groups: Ints, count: int, generator: np.random.Generator) -> Ints:
    """Return (count, trials). Labels are exchanged only between trials of the same group."""
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    permuted = np.empty((count, len(labels)), dtype=np.int64)
    for row in permuted:
        for trials in members:
            row[trials] = generator.permutation(labels[trials])
    return permuted


def count_fixed_votes(votes: Votes, permuted: Ints, n_classes: int) -> Ints:
    """Count votes (trials, times) against each row of labels.

    Returns (permutations, times, classes, decisions). This serves where the votes do not depend
    on these labels, so that nothing has to be trained again.
    """
    classes = np.arange(n_classes)
    members = (permuted[:, None, :] == classes[:, None]).astype(np.float32)
    decided = (votes[..., None] == classes).astype(np.float32).reshape(len(votes), -1)
    counts = np.asarray(members.reshape(-1, len(votes)) @ decided)
    return counts.reshape(len(permuted), n_classes, -1, n_classes).swapaxes(1, 2).astype(np.int64)


class LinearRefits:
    """Cross-validate a linear classifier anew for many sets of labels, on values that need none.

    Each trial's moments do not depend on the labels. Those of the classes, for all permutations
    and folds, are therefore one matrix product. A kernel then votes for all permutations at once.
    """

    def __init__(self, classifier: MomentClassifier, values: TrialValues, n_classes: int) -> None:
        self._model, self._values = LinearModel(classifier, values.width), values
        self._n_classes, self._size = n_classes, values.width + 1
        self._centre = Moments(values, np.zeros(len(values.index), np.int64), 1).centre

    @staticmethod
    def fits_in_memory(values: TrialValues) -> bool:
        return 8 * len(values.index) * (values.width + 1) ** 2 <= 2 * linear.MOMENT_BYTES

    def counts(self, permuted: Ints, folds: Sequence[Ints], places: Ints) -> Ints:
        """Return (permutations, places, classes, decisions).

        `folds` holds each permutation's assignment of trials to folds, (repeats, trials).
        """
        values, n_classes, assigned = self._values, self._n_classes, np.array(folds)
        n_folds, index = int(assigned.max()) + 1, np.ascontiguousarray(values.index[:, places])
        batch = max(1, linear.MOMENT_BYTES // (8 * n_folds * self._size * n_classes))
        best = self._best_segments(permuted)
        counts = np.zeros((len(permuted), len(places), n_classes, n_classes), dtype=np.int64)
        for fold_of in assigned.swapaxes(0, 1):
            for start in range(0, len(permuted), batch):
                some = slice(start, start + batch)
                weights = self._fold_weights(permuted[some], fold_of[some], n_folds, best[some])
                counts[some] += self._tally(index, weights, fold_of[some], permuted[some])
        return counts

    def _best_segments(self, permuted: Ints) -> Ints:
        """For each row of labels, the first segment of highest kappa on its own samples."""
        values, kappas, one_model = self._values, [], np.zeros_like(permuted)
        if len(values.segments) == 1:
            return np.zeros(len(permuted), dtype=np.int64)
        for segment in values.segments:
            sums = self._class_moments(self._trial_moments(segment), permuted, one_model, 1)
            weights = np.concatenate([self._model.weights(some, self._centre) for some in sums])
            index = values.index[:, slice(*segment)]
            counts = self._tally(index, weights, one_model, permuted, by_time=False)[:, 0]
            kappas.append(np.where(counts.any(axis=(1, 2)), kappa(counts), -np.inf))
        return np.asarray(np.argmax(kappas, axis=0))

    def _fold_weights(self, permuted: Ints, fold_of: Ints, n_folds: int, best: Ints) -> Floats:
        """Return (permutations, folds, 1 + values, classes), each trained without its fold."""
        weights = np.empty((len(permuted), n_folds, self._size, self._n_classes))
        for segment in np.unique(best):
            of_trials, own = self._trial_moments(self._values.segments[segment]), best == segment
            batches = self._class_moments(of_trials, permuted[own], fold_of[own], n_folds)
            weights[own] = np.concatenate(
                [
                    self._model.weights(sums.sum(axis=1, keepdims=True) - sums, self._centre)
                    for sums in batches
                ]
            )
        return weights

    def _trial_moments(self, segment: Segment) -> Floats:
        index = self._values.index[:, slice(*segment)]
        sums = np.empty((len(index), self._size, self._size))
        _scoring.accumulate(self._values.rows, index, np.arange(len(index)), self._centre, sums)
        return sums.reshape(len(index), -1)

    def _class_moments(
        self, of_trials: Floats, permuted: Ints, fold_of: Ints, n_folds: int
    ) -> Iterator[Floats]:
        """Yield batches (permutations, folds, classes, 1 + values, 1 + values)."""
        shape, n_groups = (n_folds, self._n_classes), n_folds * self._n_classes
        batch = max(1, _BLOCK_VALUES // (n_groups * self._size**2))
        for start in range(0, len(permuted), batch):
            groups = (fold_of * self._n_classes + permuted)[start : start + batch]
            rows = (groups + n_groups * np.arange(len(groups))[:, None]).T.ravel()
            columns = np.arange(0, rows.size + 1, len(groups))
            members = csc_array(
                (np.ones(rows.size), rows, columns), (len(groups) * n_groups, len(of_trials))
            )
            yield (members @ of_trials).reshape(-1, *shape, self._size, self._size)

    def _tally(
        self, index: Ints, weights: Floats, model_of: Ints, permuted: Ints, *, by_time: bool = True
    ) -> Ints:
        """Count the votes at `index`: (permutations, times or 1, classes, decisions)."""
        n_classes, present = self._n_classes, (index >= 0).astype(np.float64)
        present = present if by_time else present.sum(axis=1, keepdims=True)
        counts = np.zeros((len(permuted), present.shape[1], n_classes, n_classes), dtype=np.int64)
        model_of, permuted = np.ascontiguousarray(model_of), np.ascontiguousarray(permuted)
        _scoring.tally(self._values.rows, index, weights, model_of, permuted, counts)
        # The kernel leaves out the first class's votes, which are all the others.
        for label in range(n_classes):
            n_votes = (permuted == label).astype(np.float64) @ present
            counts[:, :, label, 0] = n_votes - np.einsum("...k->...", counts[:, :, label])
        return counts

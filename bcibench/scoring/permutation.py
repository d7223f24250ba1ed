"""Score predictions against permuted labels, which gives a score's chance level."""

from collections.abc import Sequence

import numpy as np

from bcibench.base.arrays import Bools, Floats, Ints, Votes
from bcibench.classifiers.moments import MomentClassifier
from bcibench.extraction.values import Segment, TrialValues
from bcibench.scoring import _scoring, linear
from bcibench.scoring.linear import LinearModel, Moments
from bcibench.scoring.metrics import confusions, kappa

_BLOCK_VALUES = 2**17
"""Discriminants that are computed at once: few enough to stay in the processor's cache."""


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
    and folds, are therefore one matrix product.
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
        values, n_classes = self._values, self._n_classes
        members = permuted[:, None, :] == np.arange(n_classes)[:, None]
        best = self._best_segments(members)
        at_places = TrialValues(
            values.rows, np.ascontiguousarray(values.index[:, places]), values.times[places]
        )
        counts = np.zeros((len(permuted), len(places), n_classes, n_classes), dtype=np.int64)
        for segment in np.unique(best):
            of_trials = self._trial_moments(values.segments[segment])
            for number in np.flatnonzero(best == segment).tolist():
                for fold_of in folds[number]:
                    trains = fold_of != np.arange(fold_of.max() + 1)[:, None]
                    weights = self._weights(trains[:, None, :] & members[number], of_trials)
                    votes = linear.vote(at_places, weights[:, None], fold_of, (0, len(places)))
                    counts[number] += confusions(votes, permuted[number], n_classes)
        return counts

    def _best_segments(self, members: Bools) -> Ints:
        segments = self._values.segments
        if len(segments) == 1:
            return np.zeros(len(members), dtype=np.int64)
        kappas = []
        for segment in segments:
            weights = self._weights(members, self._trial_moments(segment))
            counts = members.astype(np.int64) @ self._tallies(weights, segment)
            kappas.append(np.where(counts.any(axis=(1, 2)), kappa(counts), -np.inf))
        return np.asarray(np.argmax(kappas, axis=0))

    def _trial_moments(self, segment: Segment) -> Floats:
        index = self._values.index[:, slice(*segment)]
        sums = np.empty((len(index), self._size, self._size))
        _scoring.accumulate(self._values.rows, index, np.arange(len(index)), self._centre, sums)
        return sums.reshape(len(index), -1)

    def _weights(self, members: Bools, of_trials: Floats) -> Floats:
        """Train one classifier for each (classes, trials) in `members`."""
        batch = max(1, linear.MOMENT_BYTES // (8 * self._n_classes * self._size**2))
        weights = []
        for start in range(0, len(members), batch):
            some = members[start : start + batch].reshape(-1, len(of_trials))
            sums = (some.astype(np.float64) @ of_trials).reshape(
                -1, self._n_classes, self._size, self._size
            )
            weights.append(self._model.weights(sums, self._centre))
        return np.concatenate(weights)

    def _tallies(self, weights: Floats, segment: Segment) -> Ints:
        """Return (permutations, trials, classes): how many of a trial's samples each class wins."""
        index, n_classes = self._values.index[:, slice(*segment)], self._n_classes
        # Only the leads over the first class matter, which halves the work for two classes.
        leads = (weights[..., 1:] - weights[..., :1]).transpose(1, 2, 0)
        flat = np.ascontiguousarray(leads.reshape(self._size, -1))
        tallies = np.zeros((len(index), n_classes, len(weights)), dtype=np.int64)
        block = max(1, _BLOCK_VALUES // flat.shape[1])
        for tally, samples in zip(tallies, index, strict=True):
            samples = samples[samples >= 0]
            for start in range(0, len(samples), block):
                lead = self._values.rows[samples[start : start + block]] @ flat[1:]
                if n_classes == 2:
                    tally[1] += (lead > -flat[0]).sum(axis=0, dtype=np.int32)
                    continue
                lead = (lead + flat[0]).reshape(len(lead), n_classes - 1, -1)
                highest = lead.max(axis=1, keepdims=True)
                tally[1:] += ((lead == highest) & (highest > 0)).sum(axis=0, dtype=np.int32)
            tally[0] = len(samples) - tally[1:].sum(axis=0)
        return tallies.transpose(2, 0, 1)

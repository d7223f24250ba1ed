"""Scores from confusion matrices, (..., classes, decisions), and their summary over time."""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy
from scipy.stats import rankdata

from bcibench.base.arrays import Floats, Ints, Votes
from bcibench.base.errors import NoDecisionsError
from bcibench.scoring import _scoring

QUANTILE = 0.9


def confusions(votes: Votes, labels: Ints, n_classes: int) -> Ints:
    """Count votes (repeats, trials, times) into (times, classes, decisions)."""
    counts = np.zeros((votes.shape[-1], n_classes, n_classes), dtype=np.int64)
    for repeat in votes:
        _scoring.count(repeat, labels, counts)
    return counts


def upper_quantile(scores: Floats) -> Floats:
    """Return numpy's 0.9 quantile along the last axis. Sorting is faster than its selection."""
    whole, fraction = divmod((scores.shape[-1] - 1) * QUANTILE, 1)
    ordered = np.sort(scores, axis=-1)
    below, above = (ordered[..., min(int(whole) + k, scores.shape[-1] - 1)] for k in (0, 1))
    gap = above - below
    return np.asarray(below + gap * fraction if fraction < 0.5 else above - gap * (1 - fraction))


def accuracy(counts: Ints) -> Floats:
    return np.asarray(np.einsum("...ii->...", counts) / np.einsum("...ij->...", counts))


def balanced_accuracy(counts: Ints) -> Floats:
    """The mean, over the classes that occur, of the share of their trials that is right."""
    trials = np.einsum("...ij->...i", counts)
    recalls = np.einsum("...ii->...i", counts) / np.maximum(trials, 1)
    return np.asarray(recalls.sum(axis=-1) / np.count_nonzero(trials, axis=-1))


def auc(graded: Floats, labels: Ints) -> float:
    """The area under the ROC curve of (trials, classes): the mean of each class against the rest.

    Trials without a graded output are left out. It is NaN if fewer than two classes remain.
    """
    kept = ~np.isnan(graded).any(axis=1)
    graded, labels, areas = graded[kept], labels[kept], []
    classes = np.unique(labels)
    for label in classes if len(classes) > 1 else ():
        members = labels == label
        n_members = int(members.sum())
        wins = rankdata(graded[:, label])[members].sum() - n_members * (n_members + 1) / 2
        areas.append(wins / (n_members * (len(labels) - n_members)))
    return float(np.mean(areas)) if areas else np.nan


def kappa(counts: Ints) -> Floats:
    """Cohen's kappa; 0 where chance agreement is certain. In integers, so that ties are exact."""
    total = np.einsum("...ij->...", counts)
    rows, columns = np.einsum("...ij->...i", counts), np.einsum("...ij->...j", counts)
    by_chance = np.einsum("...i,...i->...", rows, columns)
    agreed = total * np.einsum("...ii->...", counts)
    return np.asarray((agreed - by_chance) / np.maximum(total**2 - by_chance, 1))


def mutual_information(counts: Ints) -> Floats:
    """Between class and decision, in bits."""
    joint = counts / counts.sum(axis=(-2, -1), keepdims=True)
    apart = _entropy(joint.sum(axis=-1)) + _entropy(joint.sum(axis=-2))
    return np.asarray(np.maximum(apart - _entropy(joint).sum(axis=-1), 0.0))


def bit_rate(counts: Ints) -> Floats:
    """Wolpaw's bits per trial; 0 at or below chance."""
    n_classes, right = counts.shape[-1], accuracy(counts)
    spread = xlogy(right, right) + xlogy(1 - right, (1 - right) / (n_classes - 1))
    return np.where(right > 1 / n_classes, np.log2(n_classes) + spread / np.log(2), 0.0)


def _entropy(shares: Floats) -> Floats:
    return np.asarray(-xlogy(shares, shares).sum(axis=-1) / np.log(2))


MEASURES = {
    "accuracy": accuracy,
    "balanced_accuracy": balanced_accuracy,
    "kappa": kappa,
    "mutual_information": mutual_information,
    "bit_rate": bit_rate,
}


@dataclass(frozen=True, eq=False)
class Curve:
    """The confusion matrices over the trial, at the times at which enough trials have a vote.

    Enough is half as many as at the best-covered time. A few trials would give a noisy peak.
    """

    places: Ints
    """Indices into the trial's times."""
    counts: Ints

    @classmethod
    def of(cls, votes: Votes, labels: Ints, n_classes: int) -> "Curve":
        counts = confusions(votes, labels, n_classes)
        n_votes = np.einsum("tij->t", counts)
        places = np.flatnonzero(2 * n_votes >= n_votes.max())
        if not n_votes.any():
            raise NoDecisionsError(
                "No trial has a vote: the feature's values are missing or not finite throughout. "
                "Check the recording with `bcibench inspect`."
            )
        return cls(places, counts[places])

    def best_place(self, measure: str) -> int:
        """Return the first time at which `measure` is highest."""
        return int(self.places[MEASURES[measure](self.counts).argmax()])

    def summary(self, measure: str, place: int | None) -> float:
        """Return `measure` at the time `place`, or without one its 0.9 quantile over time."""
        if place is None:
            return float(upper_quantile(MEASURES[measure](self.counts)))
        return float(MEASURES[measure](self.counts[self.typical(place)]))

    def typical(self, place: int | None) -> int:
        """Return the entry of `counts` that best stands for the summary."""
        if place is None:
            return int(np.abs(accuracy(self.counts) - self.summary("accuracy", None)).argmin())
        return int(np.abs(self.places - place).argmin())

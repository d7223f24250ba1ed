"""Unbalanced classes, on which accuracy rewards a classifier for naming the larger class."""

from collections.abc import Iterable

import numpy as np

from bcibench.base.arrays import Ints

UNBALANCED = 1.3
"""Classes are unbalanced where the largest has more than this many times the smallest's trials."""


def class_ratio(counts: Iterable[int]) -> float:
    """Return the trials of the largest class, divided by those of the smallest that occurs."""
    present = [count for count in counts if count]
    return max(present) / min(present) if present else 1.0


def is_unbalanced(labels: Ints) -> bool:
    return class_ratio(np.bincount(labels)) > UNBALANCED


def search_measure(select_by: str, labels: Ints) -> str:
    """Return the measure by which a search chooses, on trials with these labels."""
    return "balanced_accuracy" if select_by == "accuracy" and is_unbalanced(labels) else select_by


def evened(labels: Ints) -> Ints:
    """Return ascending indices that repeat the smaller classes up to the size of the largest."""
    members = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    size = max(map(len, members))
    return np.sort(np.concatenate([one[np.arange(size) * len(one) // size] for one in members]))

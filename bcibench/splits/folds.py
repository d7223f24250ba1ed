"""Divide trials into folds."""

import warnings
from collections.abc import Iterator

import numpy as np
from sklearn.model_selection import RepeatedStratifiedKFold, StratifiedKFold

from bcibench.base.arrays import Bools, Ints
from bcibench.base.errors import InputError
from bcibench.splits.protocol import Folds

FEW_TRIALS = 5


def assign_folds(folds: Folds, labels: Ints, seed: int) -> Ints:
    """Return each trial's fold, (repeats, trials). A trial labelled -1 is in fold -1: left out."""
    used = np.flatnonzero(labels >= 0)
    assigned = np.full((folds.repeats, len(labels)), -1)
    if folds.k is None:
        assert folds.trials is not None
        assigned[0, used] = np.arange(len(used)) // folds.trials
        return assigned
    if np.bincount(labels[used]).max() < folds.k:
        raise InputError(
            f"Too few trials for {folds.k} folds: no class has that many among {len(used)} trials. "
            "Lower k in the protocol."
        )
    splitter = (
        RepeatedStratifiedKFold(n_splits=folds.k, n_repeats=folds.repeats, random_state=seed)
        if folds.shuffle
        else StratifiedKFold(folds.k)
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")  # see check_folds
        for number, (_, test) in enumerate(splitter.split(used, labels[used])):
            assigned[number // folds.k, used[test]] = number % folds.k
    return assigned


def splits(assigned: Ints, labels: Ints) -> Iterator[tuple[int, Ints, Bools]]:
    """Yield each fold's repeat, the labels to train on (-1 elsewhere) and its test trials."""
    for repeat, fold_of in enumerate(assigned):
        for fold in range(fold_of.max() + 1):
            test = fold_of == fold
            yield repeat, np.where(test, -1, labels), test


def check_folds(folds: Folds, labels: Ints, classes: tuple[str, ...], seed: int) -> str | None:
    """Refuse folds that leave a class no trial to train on. Return a warning if they leave few."""
    by_fold = [
        np.bincount(training[training >= 0], minlength=len(classes))
        for _, training, _ in splits(assign_folds(folds, labels, seed), labels)
    ]
    fewest = np.min(by_fold, axis=0)
    rarest = int(fewest.argmin())
    finding = (
        f"of the {(labels == rarest).sum()} of class '{classes[rarest]}', one fold leaves "
        f"{fewest[rarest]} to train on"
    )
    if not fewest[rarest]:
        raise InputError(
            f"Too few trials for the folds: {finding}. Record more trials, or set protocol.folds "
            "to smaller folds, such as { trials = 1 }."
        )
    if fewest[rarest] < FEW_TRIALS:
        return f"There are too few trials for cross-validated scores to mean much: {finding}."
    return None

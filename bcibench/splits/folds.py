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
    """Return each trial's fold, (repeats, trials)."""
    assigned = np.empty((folds.repeats, len(labels)), dtype=np.int64)
    if folds.k is None:
        assert folds.trials is not None
        assigned[0] = np.arange(len(labels)) // folds.trials
        return assigned
    if np.bincount(labels).max() < folds.k:
        raise InputError(
            f"Too few trials for {folds.k} folds: no class has that many among {len(labels)} "
            "trials. Lower k in the protocol."
        )
    splitter = (
        RepeatedStratifiedKFold(n_splits=folds.k, n_repeats=folds.repeats, random_state=seed)
        if folds.shuffle
        else StratifiedKFold(folds.k)
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")  # see check_folds
        for number, (_, test) in enumerate(splitter.split(labels, labels)):
            assigned[number // folds.k, test] = number % folds.k
    return assigned


def each_fold(assigned: Ints) -> Iterator[tuple[int, Bools]]:
    """Yield each fold's repeat and its trials. The other trials train."""
    for repeat, fold_of in enumerate(assigned):
        for fold in range(fold_of.max() + 1):
            yield repeat, fold_of == fold


def can_cross_validate(labels: Ints, n_classes: int) -> bool:
    """Whether every class has two trials. A learning curve can leave a session with fewer."""
    return bool(np.bincount(labels, minlength=n_classes).min() >= 2)


def feasible(folds: Folds, labels: Ints) -> Folds:
    """Return `folds`, or fewer where a training side is too small for them."""
    if folds.k is None:
        tests = each_fold(assign_folds(folds, labels, 0))
        n_classes = len(np.unique(labels))
        if all(len(np.unique(labels[~test])) == n_classes for _, test in tests):
            return folds
        folds = Folds(k=2)
    return folds.model_copy(update={"k": max(2, min(folds.k or 2, int(np.bincount(labels).max())))})


def check_folds(folds: Folds, labels: Ints, classes: tuple[str, ...], seed: int) -> str | None:
    """Refuse folds that leave a class no trial to train on. Return a warning if they leave few."""
    by_fold = [
        np.bincount(labels[~test], minlength=len(classes))
        for _, test in each_fold(assign_folds(folds, labels, seed))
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

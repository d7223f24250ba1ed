"""Shorten the training side of a split, for a learning curve."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from bcibench.splits.evaluations import Outline
from bcibench.splits.sides import SessionTrials, Side, Split


def with_fewer_trials(split: Split, n_trials: int, outline: Outline) -> Split | None:
    """Keep `n_trials` training trials of each subject. Return None if a subject has fewer.

    The classes take turns to give their earliest trial, as in a calibration that stops early.
    """
    kept: list[SessionTrials] = []
    for _, parts in groupby(split.train, key=lambda part: part.session.subject):
        if not (earliest := _earliest(tuple(parts), n_trials, outline)):
            return None
        kept += earliest
    return replace(split, train=tuple(kept))


def _earliest(side: Side, n_trials: int, outline: Outline) -> list[SessionTrials]:
    by_part = [outline.labels_of(part) for part in side]
    labels = np.concatenate(by_part)
    if len(labels) < n_trials:
        return []
    turn = np.empty(len(labels), dtype=np.int64)
    for label in np.unique(labels):
        turn[labels == label] = np.arange(np.count_nonzero(labels == label))
    chosen = np.zeros(len(labels), dtype=bool)
    chosen[np.argsort(turn, kind="stable")[:n_trials]] = True

    kept = []
    borders = np.cumsum([len(part) for part in by_part])[:-1]
    for part, trials in zip(side, np.split(chosen, borders), strict=True):
        if trials.all():
            kept.append(part)
        elif trials.any():
            numbers = np.array(part.trials or range(len(trials)))[trials]
            kept.append(SessionTrials(part.session, tuple(numbers.tolist())))
    return kept

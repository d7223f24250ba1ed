"""The order of the classes over time, which can pass for class information.

An adaptive filter carries one trial into the next, and every signal drifts. Both reveal the class
wherever neighbouring trials tend to share theirs.
"""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from scipy.special import chdtrc, ndtr

from bcibench.base.arrays import Ints
from bcibench.data.advice import listed
from bcibench.data.runs import Run
from bcibench.data.session import ClassOrder, Session

_ALPHA = 0.001
"""How often a random order is taken for an orderly one."""
_FEWEST_TRIALS = 10


def in_blocks(sequences: Sequence[Ints]) -> bool:
    """Whether the class changes far less often within the sequences than in a random order.

    This is the runs test of Wald and Wolfowitz, in its form for any number of classes.
    """
    sequences = [labels for labels in sequences if len(np.unique(labels)) > 1]
    if sum(map(len, sequences)) < _FEWEST_TRIALS:
        return False
    if len(sequences) == 1 and _is_sorted(sequences[0]) and np.bincount(sequences[0]).max() > 4:
        return bool(np.sort(np.bincount(sequences[0]))[-2] > 2)
    observed = expected = variance = 0.0
    for labels in sequences:
        n, counts = len(labels), np.bincount(labels).astype(float)
        squares, cubes = np.sum(counts**2), np.sum(counts**3)
        observed += np.count_nonzero(np.diff(labels))
        expected += n - squares / n
        variance += (squares * (squares + n * (n + 1)) - 2 * n * cubes - n**3) / (n**2 * (n - 1))
    return bool(variance > 0 and ndtr((observed + 0.5 - expected) / np.sqrt(variance)) < _ALPHA)


def order_of(session: Session) -> ClassOrder:
    runs = [session.labels[session.run_ends == end] for end in np.unique(session.run_ends)]
    if _shares_differ(runs, len(session.classes)):
        mostly_mixed = np.mean([len(np.unique(labels)) > 1 for labels in runs]) > 0.5
        return "by run" if mostly_mixed and not in_blocks(runs) else "blocks"
    return "blocks" if in_blocks([session.labels]) else "mixed"


def shuffle_if_grouped(runs: list[Run], seed: int) -> tuple[list[Run], ClassOrder | None]:
    """Shuffle stored trials that are grouped by class. Return their order too, if they were.

    Trials that are wholly sorted are taken to have been recorded in a mixed order. Several blocks
    of one class may be the order of recording, so class and time stay confounded.
    """
    if not runs or any(len(run.labels) != 1 for run in runs):
        return runs, None
    labels = np.concatenate([run.labels for run in runs])
    if not in_blocks([labels]):
        return runs, None
    files = groupby(runs, key=lambda run: run.recording)
    is_sorted = all(_is_sorted(np.concatenate([run.labels for run in file])) for _, file in files)
    shuffled = np.random.default_rng([seed, len(runs)]).permutation(len(runs))
    return [runs[index] for index in shuffled], "mixed" if is_sorted else "blocks"


def order_notes(order: ClassOrder, session: Session, *, shuffled: bool) -> list[str]:
    files = listed(sorted(name for name, _ in session.runs), most=3)
    notes = []
    if shuffled:
        notes.append(
            f"The trials of {files} are stored grouped by class. They are shuffled, so that no "
            "filter carries the class from one trial into the next. If they were also recorded "
            "class by class, drift can still pass for class information."
        )
    if order == "blocks":
        notes.append(
            f"Class and time are confounded in {files}: the classes come in long blocks, so drift "
            "can pass for class information. Its scores get no test against chance."
        )
    if order == "by run":
        notes.append(
            f"Class and time are partly confounded in {files}: the runs differ in their classes. "
            "The chance level therefore comes from labels permuted within each run."
        )
    return notes


def _is_sorted(labels: Ints) -> bool:
    """Whether each class is one block."""
    return bool(np.count_nonzero(np.diff(labels)) == len(np.unique(labels)) - 1)


def _shares_differ(runs: Sequence[Ints], n_classes: int) -> bool:
    """Pearson's test of whether the runs differ in their shares of the classes."""
    counts = np.array([np.bincount(labels, minlength=n_classes) for labels in runs])
    if len(runs) < 2 or counts.sum() < 3 * len(runs):
        return False
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    chi_square = np.sum((counts - expected) ** 2 / expected)
    return bool(chdtrc((len(runs) - 1) * (n_classes - 1), chi_square) < _ALPHA)

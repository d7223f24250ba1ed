"""Split a subject's only session into an earlier and a later half."""

from collections.abc import Sequence

import numpy as np

from bcibench.data.runs import Run

_SMALLEST_SHARE = 0.25  # of each class's trials, on either side of a cut between runs


def split_in_time(runs: Sequence[Run], n_times: int) -> tuple[list[Run], list[Run], str]:
    """Return the two halves, and how they were made, as the end of a sentence."""
    if (cut := _cut_between(runs)) is not None:
        return list(runs[:cut]), list(runs[cut:]), "the earlier runs train and the later ones test"

    # Runs with different tasks are split task by task, to keep every class on both sides.
    tasks: dict[frozenset[int], list[Run]] = {}
    for run in runs:
        tasks.setdefault(frozenset(run.labels.tolist()), []).append(run)
    first, second = [], []
    for run in runs:
        alike = tasks[frozenset(run.labels.tolist())]
        if len(alike) == 1:
            earlier, later = _halve(run, n_times)
            first.append(earlier)
            second.append(later)
        elif alike.index(run) < len(alike) / 2:
            first.append(run)
        else:
            second.append(run)
    parts = "runs" if all(len(alike) > 1 for alike in tasks.values()) else "trials"
    of_task = " of each task" if len(tasks) > 1 else ""
    return first, second, f"the earlier {parts}{of_task} train and the later ones test"


def _cut_between(runs: Sequence[Run]) -> int | None:
    """The number of runs that comes nearest to half the trials and shares out every class."""
    classes = np.unique(np.concatenate([run.labels for run in runs]))
    before = np.cumsum([(run.labels[:, None] == classes).sum(axis=0) for run in runs], axis=0)
    shares = before / before[-1]
    fair = np.flatnonzero((np.minimum(shares, 1 - shares) >= _SMALLEST_SHARE).all(axis=1))
    if len(fair) == 0:
        return None
    imbalance = np.abs(2 * before.sum(axis=1) - before[-1].sum())
    return int(min(reversed(fair), key=lambda last: imbalance[last])) + 1


def _halve(run: Run, n_times: int) -> tuple[Run, Run]:
    length = run.signal.shape[1]
    middle = (len(run.starts) + 1) // 2
    if middle == len(run.starts):
        return run, run.cut(length, length)
    # The pause goes to the later half, where adaptive features need it to settle.
    cut = int(min(run.starts[middle - 1] + n_times, run.starts[middle]))
    return run.cut(0, cut), run.cut(cut, length)

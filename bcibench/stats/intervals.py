"""Means over subjects, with confidence intervals."""

from collections.abc import Sequence
from math import nan

import pandas as pd
from scipy import stats

CONFIDENCE = 0.95
_Z = float(stats.norm.ppf((1 + CONFIDENCE) / 2))


def mean_intervals(
    table: pd.DataFrame, by: Sequence[str], value: str = "accuracy", subject: str = "subject"
) -> pd.DataFrame:
    """Return `by`, mean, low, high and subjects for each group, in the table's order.

    The 95 % interval is Student's over the subjects' means. For an accuracy of a single subject
    it is Wilson's over the column "trials", and NaN if there is no such column.
    """
    rows = []
    for key, group in table.dropna(subset=value).groupby(list(by), sort=False):
        means = group.groupby(subject)[value].mean()
        mean, low, high = float(means.mean()), nan, nan
        if len(means) > 1:
            margin = means.sem() * stats.t.ppf((1 + CONFIDENCE) / 2, len(means) - 1)
            low, high = mean - margin, mean + margin
        elif "accuracy" in value and "trials" in group and group["trials"].min() > 0:
            low, high = _wilson(mean, float(group["trials"].min()))
        rows.append((*key, mean, low, high, len(means)))
    return pd.DataFrame(rows, columns=[*by, "mean", "low", "high", "subjects"])


def wilson_error(share: float, n_trials: float) -> float:
    """Return the standard error that gives an interval as wide as Wilson's."""
    low, high = _wilson(share, n_trials)
    return (high - low) / 2 / _Z


def _wilson(share: float, n_trials: float) -> tuple[float, float]:
    spread = _Z**2 / n_trials
    centre = (share + spread / 2) / (1 + spread)
    margin = (spread * share * (1 - share) + spread**2 / 4) ** 0.5 / (1 + spread)
    return centre - margin, centre + margin

"""Which levels of a factor differ: Newman-Keuls, and paired t tests with Holm's correction."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from bcibench.stats.design import Design


@dataclass(frozen=True)
class Pair:
    """A row of the post-hoc table."""

    effect: str
    higher: str
    lower: str
    difference: float
    p: float
    p_stepdown: float
    p_holm: float


def compare_levels(design: Design, factor: str) -> list[Pair]:
    """Compare every two levels of a factor whose error variance is not zero, best level first."""
    values = design.means([factor])
    n_subjects, n_levels = values.shape
    means = values.mean(axis=0).round(14)  # so that equal means tie, whatever the order of sums
    residuals = values - values.mean(axis=0) - values.mean(axis=1, keepdims=True) + values.mean()
    df = (n_subjects - 1) * (n_levels - 1)
    standard_error = np.sqrt(np.square(residuals).sum() / df / n_subjects)

    higher, lower = np.array(list(combinations(np.argsort(-means, kind="stable"), 2))).T
    top, bottom = means[higher, None], means[lower, None]
    differences = means[higher] - means[lower]
    spans = ((bottom <= means) & (means <= top)).sum(axis=1)
    p = stats.studentized_range.sf(differences / standard_error, spans, df)
    # The stopping rule: a pair differs only if every range that contains it does.
    contains = (top <= top.T) & (bottom >= bottom.T)
    p_stepdown = np.where(contains, p, 0.0).max(axis=1)
    p_holm = holm(_paired_p(values[:, higher] - values[:, lower]).tolist())

    names = design.levels[factor]
    return [
        Pair(factor, names[above], names[below], *map(float, figures))
        for above, below, *figures in zip(
            higher, lower, differences, p, p_stepdown, p_holm, strict=True
        )
    ]


def holm(p_values: list[float]) -> list[float]:
    """Return the p values with Holm's correction.

    statsmodels has it too, but runs a full garbage collection on each call.
    """
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    scaled = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1.0)
    return [float(p) for p in adjusted]


def _paired_p(differences: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the two-sided p of each column of (subjects, pairs); identical levels get 1."""
    n_subjects = len(differences)
    mean = np.abs(differences.mean(axis=0))
    with np.errstate(divide="ignore", invalid="ignore"):
        t = mean / differences.std(axis=0, ddof=1) * np.sqrt(n_subjects)
    return np.asarray(2 * stats.t.sf(np.where(mean == 0, 0.0, t), n_subjects - 1))

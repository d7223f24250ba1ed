"""Pool one difference over data sets, and say how many subjects would settle it."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, inf, nan

import numpy as np
from scipy.special import chdtrc, ndtri

from bcibench.stats.differences import ALPHA, Difference

POWER = 0.8
MOST_SUBJECTS = 10_000
LEAST_TAU = 0.01
"""Data sets are taken to differ by at least this much. A few often agree better by chance."""


@dataclass(frozen=True)
class Pooled:
    difference: Difference
    tau: float
    """The standard deviation of the true difference between data sets."""
    i_squared: float
    p_heterogeneity: float
    subject_spread: float
    """The standard deviation of the difference between subjects, if any data set has several."""


def pool(by_dataset: Sequence[Difference]) -> Pooled:
    """Random-effects meta-analysis, with the variance between data sets of Paule and Mandel.

    The degrees of freedom are Satterthwaite's. The variance between data sets beyond `LEAST_TAU`
    has only as many as there are data sets less one, so the interval widens sharply where few data
    sets disagree.
    """
    from statsmodels.stats.meta_analysis import combine_effects

    groups = [one for one in by_dataset if one.n > 1]
    spread = nan
    if groups:
        variances, dfs = [one.error**2 * one.n for one in groups], [one.df for one in groups]
        spread = float(np.sqrt(np.average(variances, weights=dfs)))
    if (k := len(by_dataset)) == 1:
        return Pooled(by_dataset[0], nan, nan, nan, spread)

    # A test over one subject's trials knows nothing of other people, and would weigh too much.
    errors = [one.error if one.n > 1 else float(np.fmax(one.error, spread)) for one in by_dataset]
    estimates, within = np.array([one.estimate for one in by_dataset]), np.square(errors)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # I² divides by zero if all are equal
        plain = combine_effects(estimates, within, "pm")
        found = combine_effects(estimates, within + LEAST_TAU**2, "pm")
    shares = np.square(found.weights_rel_re)
    parts = np.append(shares * within, shares.sum() * np.array([LEAST_TAU**2, found.tau2]))
    dfs_of_parts = np.array([*(one.df for one in by_dataset), inf, k - 1])
    uncertainty = float(np.sum(parts**2 / dfs_of_parts))
    df = float(parts.sum() ** 2) / uncertainty if uncertainty else inf
    n, test = sum(one.n for one in by_dataset), "random-effects meta-analysis"
    difference = Difference.by_t(float(found.mean_effect_re), float(found.sd_eff_w_re), df, n, test)
    q = max(float(plain.q), 0.0)
    i_squared = 1 - (k - 1) / q if q > k - 1 else 0.0
    return Pooled(
        difference, float(np.sqrt(plain.tau2)), i_squared, float(chdtrc(k - 1, q)), spread
    )


def disagree(by_dataset: Sequence[Difference], margin: float, n_comparisons: int) -> bool:
    """Whether one data set shows a difference above the margin, and another one below it."""
    intervals = [one.interval(n_comparisons) for one in by_dataset]
    return any(low > margin for low, _ in intervals) and any(high < margin for _, high in intervals)


def subjects_needed(distance: float, spread: float, n_comparisons: int) -> int | None:
    """Return the size of one study that shows a true `distance` four times in five.

    None means that the spread is unknown, or that the study would be impossibly large.
    """
    if not (distance > 0 and spread > 0):
        return None
    z = float(ndtri(1 - ALPHA / 2 / n_comparisons))
    # The last term allows for the t distribution (Guenther 1981).
    needed = ((z + float(ndtri(POWER))) * spread / distance) ** 2 + z**2 / 2
    return ceil(needed) if needed <= MOST_SUBJECTS else None

"""Paired differences between two scores, over subjects or over one subject's trials."""

from dataclasses import dataclass, replace
from math import inf, sqrt
from typing import Self

import numpy as np
from scipy.special import bdtr, stdtr, stdtrit

from bcibench.base.arrays import Floats, Ints

ALPHA = 0.05


@dataclass(frozen=True)
class Difference:
    """An estimated difference, with what its interval is made from."""

    estimate: float
    error: float
    """The standard error."""
    df: float
    p: float
    """Two-sided, against a difference of zero."""
    n: int
    """The number of subjects."""
    test: str
    offset: float = 0.0
    """How far the interval's centre lies from the estimate, as it does for few trials."""

    @classmethod
    def by_t(cls, estimate: float, error: float, df: float, n: int, test: str) -> Self:
        return cls(estimate, error, df, float(2 * stdtr(df, -abs(estimate) / error)), n, test)

    def interval(self, n_comparisons: int = 1) -> tuple[float, float]:
        """Return the 95 % interval. Bonferroni's rule widens it, so that several hold at once."""
        reach = self.error * float(stdtrit(self.df, 1 - ALPHA / 2 / n_comparisons))
        return self.estimate + self.offset - reach, self.estimate + self.offset + reach

    def scaled(self, factor: float) -> Self:
        estimate, offset = factor * self.estimate, factor * self.offset
        return replace(self, estimate=estimate + 0.0, error=abs(factor) * self.error, offset=offset)


def over_subjects(differences: Floats, n_trials: float) -> Difference:
    """Student's paired t test. `n_trials` is the typical number of trials behind one score."""
    n, mean = len(differences), float(differences.mean())
    spread = _spread(differences, n_trials)
    return Difference.by_t(mean, spread / sqrt(n), n - 1, n, "paired t test over subjects")


def over_folds(differences: Floats, n_folds: float, n_sessions: int, n_trials: float) -> Difference:
    """The corrected t test of Nadeau and Bengio (2003), on the differences of all folds.

    Folds share their training trials, so more repeats cannot make the interval vanish. `n_folds`
    is the number in one repeat of one session, and `n_trials` the number of trials in a fold.
    """
    count, overlap = len(differences), 1 / (n_folds - 1) / n_sessions
    error = _spread(differences, n_trials) * sqrt(1 / count + overlap)
    mean = float(differences.mean())
    return Difference.by_t(mean, error, count - 1, 1, "corrected t test over folds")


def over_trials(differences: Floats, strata: Ints) -> Difference:
    """Test each trial's difference in being right, which lies between -1 and 1.

    The strata, such as classes, count equally. The interval is that of Bonett and Price (2012),
    which adds one trial in favour of each side. With one stratum and whole numbers, p is that of
    McNemar's exact test.
    """
    groups = [differences[strata == stratum] for stratum in np.unique(strata)]
    padded = [np.append(group, (-1.0, 1.0)) for group in groups]
    estimate = float(np.mean([group.mean() for group in groups]))
    centre = float(np.mean([group.mean() for group in padded]))
    error = sqrt(sum(group.var() / len(group) for group in padded)) / len(groups)
    tested = Difference.by_t(centre, error, inf, 1, "paired test over trials")
    if len(groups) == 1 and np.isin(differences, (-1, 0, 1)).all():
        wins, losses = int((differences > 0).sum()), int((differences < 0).sum())
        p = min(1.0, 2 * float(bdtr(min(wins, losses), wins + losses, 0.5)))
        tested = replace(tested, p=p, test="McNemar's test over trials")
    return replace(tested, estimate=estimate, offset=centre - estimate)


def _spread(differences: Floats, n_trials: float) -> float:
    """Return the standard deviation, or where there is none, what counting trials must cause.

    Scores move in steps of one trial, so a few can differ by exactly the same amount by chance.
    """
    spread = float(differences.std(ddof=1))
    if spread > 1e-12:
        return spread
    return sqrt((abs(float(differences.mean())) + 1 / n_trials) / n_trials)

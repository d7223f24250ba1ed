"""Compare groups of rows of a table of scores, like with like."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bcibench.splits.protocol import CROSS_VALIDATED
from bcibench.stats.differences import Difference, over_folds, over_subjects, over_trials

ROW = ["subject", "method", "optimization", "evaluation"]
"""The columns that name a row of scores."""
_USUAL_TRIALS = 100


class NotTestableError(Exception):
    """The scores cannot answer the question. The message says why, in a sentence."""


@dataclass(frozen=True)
class Comparer:
    """Tests over subjects, or where the table has only one, over that subject's trials."""

    n_subjects: int
    decisions: pd.DataFrame
    """The table decisions.csv, which a single subject needs."""
    balanced: bool
    """Whether the classes count equally, however many trials each has."""

    def difference(self, higher: pd.DataFrame, lower: pd.DataFrame, value: str) -> Difference:
        """Return the mean of the rows `higher`, less that of the rows `lower`."""
        if self.n_subjects == 1:
            return self._within_the_subject(higher, lower)
        means = [rows.groupby("subject")[value].mean() for rows in (higher, lower)]
        differences = (means[0] - means[1]).dropna().to_numpy(float)
        if len(differences) < 2:
            raise NotTestableError("Fewer than two subjects have both scores.")
        return over_subjects(differences, typical_trials(higher))

    def _within_the_subject(self, higher: pd.DataFrame, lower: pd.DataFrame) -> Difference:
        if self.decisions.empty:
            raise NotTestableError(
                "One subject is tested over its trials, and this folder does not hold the "
                "decision on each trial. Run the study again."
            )
        sides = [self.decisions.merge(rows[ROW]) for rows in (higher, lower)]
        evaluations = {*higher["evaluation"], *lower["evaluation"]}
        if "nested" in evaluations and len(evaluations) > 1:
            raise NotTestableError("With one subject, both sides must score the same trials.")
        by_folds = evaluations <= set(CROSS_VALIDATED)
        keys = ["session", "trial", "class", *["repeat", "fold"] * by_folds]
        right = [
            side.assign(right=side["class"] == side["predicted"]).groupby(keys)["right"].mean()
            for side in sides
        ]
        trials = (right[0] - right[1]).dropna().reset_index(name="gain")
        if len(trials) < 2:
            raise NotTestableError("With one subject, both sides must score the same trials.")
        if by_folds:
            return self._over_folds(trials)
        strata = pd.factorize(trials["class"])[0] * self.balanced
        return over_trials(trials["gain"].to_numpy(float), strata)

    def _over_folds(self, trials: pd.DataFrame) -> Difference:
        weights = np.ones(len(trials))
        if self.balanced:
            weights = 1 / trials.groupby("class")["gain"].transform("size").to_numpy(float)
        folds = trials.assign(gain=trials["gain"] * weights / weights.mean()).groupby(
            ["session", "repeat", "fold"]
        )["gain"]
        n_sessions = trials["session"].nunique()
        n_folds = folds.ngroups / n_sessions / trials["repeat"].nunique()
        if n_folds <= 1:
            raise NotTestableError("Only one fold has decisions of both sides.")
        # By the mean size of a fold, so that the folds' mean is the difference over all trials.
        size = float(folds.size().mean())
        return over_folds(folds.sum().to_numpy(float) / size, n_folds, n_sessions, size)


def typical_trials(rows: pd.DataFrame) -> float:
    return float(rows["trials"].median()) if "trials" in rows else _USUAL_TRIALS


def alike(groups: Sequence[pd.DataFrame], shared: Sequence[str]) -> list[pd.DataFrame]:
    """Keep the rows whose values in the `shared` columns occur in every group."""
    keys = [pd.MultiIndex.from_frame(group[list(shared)]) for group in groups]
    common = set.intersection(*map(set, keys))
    if not common:
        raise NotTestableError("The two sides share no subject and condition.")
    return [group[key.isin(common)] for group, key in zip(groups, keys, strict=True)]

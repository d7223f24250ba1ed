"""The comparisons that a claim consists of."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
import pandas as pd

from bcibench.splits.protocol import OPTIMISTIC
from bcibench.stats.analysis import Analysis, Selection
from bcibench.stats.claims import Claim
from bcibench.stats.comparison import ROW, Comparer, NotTestableError, alike, typical_trials
from bcibench.stats.design import as_tuple, rows_of, select
from bcibench.stats.differences import Difference, over_subjects
from bcibench.stats.intervals import wilson_error
from bcibench.stats.wording import listing

CHANCE = "chance"
CHANCE_COLUMNS = {
    "accuracy": "chance",
    "accuracy_chosen_time": "chance_chosen_time",
    "balanced_accuracy": "chance_balanced",
}
"""The column that holds each score's chance level."""

Contrasts = dict[tuple[str, str], Difference]
"""Differences, by the names of what should be higher and what should be lower."""


@dataclass(frozen=True)
class ClaimScores:
    """A table of scores, as claims are held against it."""

    scores: pd.DataFrame
    analyses: Mapping[str, Analysis]
    comparer: Comparer

    def contrasts(self, claim: Claim, value: str) -> Contrasts:
        """Raises `NotTestableError` if the table lacks what the claim is about."""
        if claim.untestable:
            raise NotTestableError(claim.untestable)
        rows = self._rows(claim, value)
        if claim.no_effect:
            return self._between_levels(rows, claim.no_effect.split(":"), value)
        if claim.at_chance:
            groups = _groups(rows, claim.at_chance).items()
            return {(name, CHANCE): self._above_chance(group, value) for name, group in groups}
        higher, lower = _groups(rows, claim.higher), _groups(rows, claim.lower)
        paired = alike([*higher.values(), *lower.values()], _shared(claim.higher | claim.lower))
        higher = dict(zip(higher, paired, strict=False))
        lower = dict(zip(lower, paired[len(higher) :], strict=True))
        if claim.compare == "mean":
            higher, lower = ({listing(side): pd.concat(side.values())} for side in (higher, lower))
        return {
            (above, below): self.comparer.difference(higher[above], lower[below], value)
            for above, below in product(higher, lower)
        }

    def _rows(self, claim: Claim, value: str) -> pd.DataFrame:
        rows, named = self.scores, [claim.where, claim.higher, claim.lower, claim.at_chance]
        if claim.analysis is not None:
            if claim.analysis not in self.analyses:
                raise NotTestableError(f"The study has no analysis '{claim.analysis}'.")
            rows = rows_of(rows, self.analyses[claim.analysis])
            named.append(self.analyses[claim.analysis].where)
        effect = claim.no_effect.split(":") if claim.no_effect else []
        for name in (value, *effect, *(column for selection in named for column in selection)):
            if name not in rows:
                raise NotTestableError(f"The scores have no column '{name}'.")
        if not any("evaluation" in selection for selection in named):
            rows = rows[~rows["evaluation"].isin(OPTIMISTIC)]
        _groups(rows, claim.where)
        rows = select(rows, claim.where)
        if len(rows) and rows[value].isna().all():
            raise NotTestableError(f"These scores have no {value}. Run the study again.")
        return rows.dropna(subset=value)

    def _between_levels(self, rows: pd.DataFrame, factors: list[str], value: str) -> Contrasts:
        """Compare every two levels. For an interaction, compare such differences in turn."""
        levels = [list(rows[factor].unique()) for factor in factors]
        if min(map(len, levels)) < 2:
            raise NotTestableError(f"This run has fewer than two levels of {listing(factors)}.")
        contrasts = {}
        for pairs in product(*(combinations(of_factor, 2) for of_factor in levels)):
            cells = _groups(rows, dict(zip(factors, pairs, strict=True)))
            paired = alike(list(cells.values()), _shared(dict.fromkeys(factors, "")))
            # The cells come in binary order, and those with an odd number of ones are subtracted.
            sides = [
                {name: paired[n] for n, name in enumerate(cells) if n.bit_count() % 2 == odd}
                for odd in (0, 1)
            ]
            higher, lower = (pd.concat(side.values()) for side in sides)
            found = self.comparer.difference(higher, lower, value).scaled(len(sides[0]))
            contrasts[listing(sides[0]), listing(sides[1])] = found
        return contrasts

    def _above_chance(self, rows: pd.DataFrame, value: str) -> Difference:
        column = CHANCE_COLUMNS.get(value, "")
        if column not in rows or (rows := rows.dropna(subset=column)).empty:
            raise NotTestableError("These scores have no permutation test.")
        means = rows.groupby("subject")[[value, column]].mean()
        gains = np.asarray(means[value] - means[column], dtype=float)
        if len(gains) > 1:
            return over_subjects(gains, typical_trials(rows))
        error = wilson_error(float(means[value].iloc[0]), typical_trials(rows))
        return Difference.by_t(float(gains[0]), error, np.inf, 1, "binomial test over trials")


def _groups(rows: pd.DataFrame, selection: Selection) -> dict[str, pd.DataFrame]:
    """Return the rows for each combination of the selected values. All must have run."""
    groups = {
        " ".join(map(str, values)): select(rows, dict(zip(selection, values, strict=True)))
        for values in product(*map(as_tuple, selection.values()))
    }
    if absent := [name for name, group in groups.items() if group.empty]:
        raise NotTestableError(
            f"This run has no such scores{f' for {listing(absent)}' * any(absent)}."
        )
    return groups


def _shared(varied: Selection) -> list[str]:
    """Return the columns in which both sides must agree. A derived factor stands for methods."""
    derived = any(name not in ROW for name in varied)
    return [name for name in ROW if name not in varied and not (derived and name == "method")]

"""Compare every two methods: the table pairs.csv."""

from contextlib import suppress
from itertools import combinations

import pandas as pd

from bcibench.splits.protocol import OPTIMISTIC
from bcibench.stats.comparison import Comparer, NotTestableError
from bcibench.stats.posthoc import holm

COLUMNS = (
    *("evaluation", "optimization", "higher", "lower", "difference", "low", "high"),
    *("p", "p_holm", "n", "score", "test"),
)


def compare_methods(scores: pd.DataFrame, value: str, comparer: Comparer) -> pd.DataFrame:
    """Holm's correction covers the pairs of one evaluation and optimization."""
    rows = []
    scores = scores[~scores["evaluation"].isin(OPTIMISTIC)].dropna(subset=value)
    for condition, of_condition in scores.groupby(["evaluation", "optimization"], sort=False):
        by_method = dict(list(of_condition.groupby("method", sort=False)))
        ranked = sorted(by_method, key=lambda name: -round(by_method[name][value].mean(), 12))
        tested = []
        for higher, lower in combinations(ranked, 2):
            with suppress(NotTestableError):
                found = comparer.difference(by_method[higher], by_method[lower], value)
                # Over the subjects that both have, the order can be the other way round.
                turned = round(found.estimate, 12) < 0
                tested.append(
                    (lower, higher, found.scaled(-1)) if turned else (higher, lower, found)
                )
        adjusted = holm([found.p for *_, found in tested])
        for (*names, found), p_holm in zip(tested, adjusted, strict=True):
            figures = max(found.estimate, 0.0), *found.interval(), found.p, p_holm, found.n
            rows.append((*condition, *names, *figures, value, found.test))
    return pd.DataFrame(rows, columns=list(COLUMNS))

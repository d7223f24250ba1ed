"""Bring what format 1 stored up to today's form, in memory. The files stay as they are."""

from math import nan

import pandas as pd

from bcibench.results.manifest import Manifest
from bcibench.stats.comparison import ROW

_COPIED = {
    "accuracy_chosen_time": "accuracy",
    "chosen_time": "time",
    "chance_chosen_time": "chance",
    "p_chosen_time": "p_chance",
    "above_chance_chosen_time": "above_chance",
}


def migrate_manifest(manifest: Manifest) -> None:
    """Format 1 lists each subject's training session, and then the test session."""
    for sessions in manifest.data.subjects.values() if manifest.data else ():
        for number, record in enumerate(sessions, start=1):
            record.session, record.role = number, "train" if number == 1 else "test"


def migrate_scores(
    scores: pd.DataFrame, confusion: pd.DataFrame, *, quantile: bool
) -> pd.DataFrame:
    """Add the columns of format 2. They stay empty where only the quantile was stored."""
    one_decision = (scores["evaluation"].isin(["nested", "ST-max"])) | (not quantile)
    scores = scores.assign(
        **{new: scores[old].where(one_decision) for new, old in _COPIED.items()},
        balanced_accuracy=nan,
        auc=nan,
        chance_balanced=nan,
        test_trials=scores["trials"],
        class_order="",
    )
    if len(confusion):
        right = confusion["count"].where(confusion["class"] == confusion["predicted"], 0)
        sums = confusion.assign(right=right).groupby([*ROW, "class"])[["right", "count"]].sum()
        balanced = (sums["right"] / sums["count"]).groupby(ROW).mean()
        by_row = balanced.reindex(pd.MultiIndex.from_frame(scores[ROW])).to_numpy()
        scores["balanced_accuracy"] = pd.Series(by_row, scores.index).where(one_decision)
    return scores

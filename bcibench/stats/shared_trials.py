"""Score all methods on the same trials, where missing samples cost some of them a decision."""

import pandas as pd

from bcibench.stats.comparison import ROW

_SESSION = ["subject", "evaluation", "session"]


def on_shared_trials(
    scores: pd.DataFrame, decisions: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    """Return the scores with one decision a trial counted anew, and the subjects it concerns.

    `decisions` must hold the rows of `scores` and no others.
    """
    shared = _is_shared(decisions)
    if shared.all():
        return scores, []

    uneven = decisions.loc[~shared, ["subject", "evaluation"]].drop_duplicates()
    kept = decisions[shared].merge(uneven)
    kept = kept.assign(right=kept["class"] == kept["predicted"])
    by_row = kept.groupby([*ROW, "session"])
    by_class = kept.groupby([*ROW, "session", "class"])["right"].mean()
    counted = pd.DataFrame(
        {
            "accuracy_chosen_time": by_row["right"].mean().groupby(ROW).mean(),
            "balanced_accuracy": by_class.groupby([*ROW, "session"]).mean().groupby(ROW).mean(),
            "trials": by_row["trial"].nunique().groupby(ROW).sum(),
        }
    )
    scores = scores.astype({"trials": float})
    concerned = pd.MultiIndex.from_frame(scores[["subject", "evaluation"]]).isin(
        pd.MultiIndex.from_frame(uneven)
    ) & (scores["status"] == "ok")
    rows = pd.MultiIndex.from_frame(scores.loc[concerned, ROW])
    scores.loc[concerned, list(counted)] = counted.reindex(rows).to_numpy(float)
    too_few = concerned & ~(2 * scores["trials"] >= scores["test_trials"].astype(float))
    scores.loc[too_few, ["accuracy_chosen_time", "balanced_accuracy"]] = float("nan")
    scores.loc[too_few, "status"] = "too few trials"
    return scores, list(uneven["subject"].unique())


def shared_decisions(decisions: pd.DataFrame) -> pd.DataFrame:
    """Return the decisions on the trials that every method classified."""
    return decisions[_is_shared(decisions)]


def _is_shared(decisions: pd.DataFrame) -> pd.Series:
    n_wanted = decisions.drop_duplicates([*ROW, "session", "repeat"]).groupby(_SESSION).size()
    n_decisions = decisions.groupby([*_SESSION, "trial"])["trial"].transform("size")
    return n_decisions == n_wanted.to_numpy()[decisions.groupby(_SESSION).ngroup()]

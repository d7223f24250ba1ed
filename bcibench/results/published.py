"""Set our scores beside a paper's."""

import pandas as pd

_KEYS = ("method", "optimization", "evaluation")


def beside(scores: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """Return the mean accuracies of both, over the subjects that both have.

    The columns are method, optimization, evaluation, subjects, ours, its chance level, published
    and difference.
    """
    keys = [key for key in ("subject", *_KEYS) if key in published]
    theirs = published[[*keys, "accuracy"]].rename(columns={"accuracy": "published"})
    both = scores.dropna(subset="accuracy").merge(theirs, on=keys)
    table = both.groupby(list(_KEYS), sort=False, as_index=False).agg(
        subjects=("subject", "size"),
        ours=("accuracy", "mean"),
        chance=("chance", "mean"),
        published=("published", "mean"),
    )
    return table.assign(difference=table["ours"] - table["published"])


def paper_means(published: pd.DataFrame) -> pd.DataFrame:
    """Return the paper's mean accuracies alone, for data that are not its own."""
    keys = [key for key in _KEYS if key in published]
    return published.groupby(keys, sort=False, as_index=False).agg(published=("accuracy", "mean"))

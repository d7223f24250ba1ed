"""Every measure of one evaluation, as its mean over the subjects."""

import pandas as pd

from bcibench.results.contents import Contents

_ONE_DECISION = {
    "accuracy_chosen_time": "accuracy",
    "chance_chosen_time": "chance",
    "balanced_accuracy": "balanced",
    "auc": "AUC",
}
_SUMMARY = {"kappa": "kappa", "mutual_information": "MI (bit)", "bit_rate": "bit rate"}


def mean_table(contents: Contents, evaluation: str) -> pd.DataFrame:
    """Return a row for each method and optimization. A quantile has its chance level beside it."""
    rows = contents.scores[contents.scores["evaluation"] == evaluation]
    columns, verdicts = _ONE_DECISION | _SUMMARY, rows["above_chance"]
    if contents.is_quantile("accuracy", evaluation):
        quantiles = {name: f"{title}, quantile" for name, title in _SUMMARY.items()}
        columns = _ONE_DECISION | {"accuracy": "quantile", "chance": "its chance"} | quantiles
        verdicts = rows["above_chance_chosen_time"]
    rows = rows.assign(above=verdicts.map({"yes": 1.0, "no": 0.0}).astype(float))
    groups = rows.groupby(["method", "optimization"], sort=False)
    table = groups[list(columns)].mean().rename(columns=columns).dropna(axis=1, how="all")
    if groups["above"].count().any():
        table["above chance"] = [f"{of.sum():.0f} of {of.count()}" for _, of in groups["above"]]
    if (rows["trials"] < rows["test_trials"]).any():
        scored, wanted = groups["trials"].sum(), groups["test_trials"].sum()
        table["trials scored"] = [
            f"{a:.0f} of {b:.0f}" for a, b in zip(scored, wanted, strict=True)
        ]
    if (rows["status"] != "ok").any():
        table["subjects without a score"] = groups["accuracy"].size() - groups["accuracy"].count()
    return table.reset_index()

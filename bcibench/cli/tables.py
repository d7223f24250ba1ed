"""Print a result folder's tables for reading."""

import pandas as pd

from bcibench.cli.terminal import say, show_table
from bcibench.results.folder import ResultFolder
from bcibench.results.published import beside, paper_means
from bcibench.stats.anova import ALPHA

_MOST_OPTIMA = 40


def show(title: str, table: pd.DataFrame) -> None:
    rows = table.astype(object).where(table.notna(), None).itertuples(index=False)
    show_table(title, list(table.columns), rows)


def show_optimum(folder: ResultFolder) -> None:
    optimum = folder.table("optimum")
    if len(optimum) > _MOST_OPTIMA and (optimum["subject"] == "global").any():
        optimum = optimum[optimum["subject"] == "global"]
    for column in optimum.columns[2:-2]:
        optimum[column] = [
            f"{v:g}" if isinstance(v, float) and v == v else v for v in optimum[column]
        ]
    show(
        f"Best parameters, with the first-session scores they were selected on{_mark(folder)}",
        optimum,
    )


def show_scores(folder: ResultFolder) -> None:
    scores, manifest = folder.table("scores"), folder.manifest()
    assert manifest is not None
    keys = ["method", "optimization", "evaluation"]
    scores["above"] = scores["above_chance"].map({"yes": 1, "no": 0})
    groups = scores.groupby(keys, sort=False)
    table = groups[["accuracy", "kappa", "mutual_information", "bit_rate", "chance"]].mean()
    table["above chance"] = [
        f"{own.sum():.0f} of {own.count()}" if own.count() else "" for _, own in groups["above"]
    ]
    if (scores["status"] != "ok").any():
        table["diverged"] = groups["accuracy"].size() - groups["accuracy"].count()
    table = table.reset_index().rename(
        columns={"mutual_information": "MI (bit)", "bit_rate": "bit/trial"}
    )
    n_subjects = scores["subject"].nunique()
    whose = (
        f"mean of {n_subjects} subjects" if n_subjects > 1 else f"subject {scores['subject'][0]}"
    )
    show(f"Scores, {whose}{_mark(folder)}", table)

    if (paper := folder.table("published")).empty:
        return
    if manifest.study["published"]["same_data"] and len(both := beside(scores, paper)):
        show("Accuracy: ours beside the published figures, on the same data", both)
    else:
        show("Published accuracy, on other data: not comparable with ours", paper_means(paper))


def show_findings(anova: pd.DataFrame, posthoc: pd.DataFrame, of: str = "") -> None:
    if anova.empty:
        return
    columns = ["analysis", "effect", "F", "df1", "df2", "epsilon", "p_corrected", "partial_eta2"]
    show(
        f"Repeated-measures ANOVA{of}", anova[columns].assign(p_corrected=_p(anova["p_corrected"]))
    )
    if (pairs := posthoc[posthoc["p"] < ALPHA]).empty:
        say("No pair of levels differs significantly.")
        return
    spelled = {name: _p(pairs[name]) for name in ("p", "p_stepdown", "p_holm")}
    pairs = pairs[["analysis", "effect", "higher", "lower", "difference"]].assign(**spelled)
    show(f"Pairs with Newman-Keuls p < {ALPHA}{of}", pairs)


def _p(values: pd.Series) -> list[str]:
    return ["" if pd.isna(p) else "<0.001" if p < 0.001 else f"{p:.3f}" for p in values]


def _mark(folder: ResultFolder) -> str:
    manifest = folder.manifest()
    return " (simulated data)" if manifest and manifest.data and manifest.data.simulated else ""

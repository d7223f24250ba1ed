"""Print a result folder's tables for reading."""

import pandas as pd

from bcibench.cli.terminal import say, show_table
from bcibench.results.folder import ResultFolder
from bcibench.results.parameters import with_plain_parameters
from bcibench.results.published import beside, paper_means
from bcibench.splits.protocol import EVALUATIONS
from bcibench.stats.anova import ALPHA
from bcibench.stats.wording import p_cell

_MOST_OPTIMA = 40
_MOST_PUBLISHED = 8


def show(title: str, table: pd.DataFrame) -> None:
    rows = table.astype(object).where(table.notna(), None).itertuples(index=False)
    show_table(title, list(table.columns), rows)


def show_optimum(folder: ResultFolder) -> None:
    optimum = folder.table("optimum")
    if len(optimum) > _MOST_OPTIMA and (optimum["subject"] == "global").any():
        optimum = optimum[optimum["subject"] == "global"]
    optimum = with_plain_parameters(optimum)
    show(
        f"Best parameters, with the first-session scores they were selected on{_mark(folder)}",
        optimum,
    )


def show_scores(folder: ResultFolder) -> None:
    scores, manifest = folder.table("scores"), folder.manifest()
    assert manifest is not None
    n_subjects = scores["subject"].nunique()
    whose = (
        f"mean of {n_subjects} subjects" if n_subjects > 1 else f"subject {scores['subject'][0]}"
    )
    scores["above"] = scores["above_chance"].map({"yes": 1, "no": 0})
    groups = scores.groupby(["method", "optimization", "evaluation"], sort=False)
    table = groups[["accuracy", "kappa", "mutual_information", "bit_rate", "chance"]].mean()
    table.columns = pd.Index(["accuracy", "kappa", "MI", "bit rate", "chance"])
    above = groups["above"]
    table["above chance"] = [
        f"{own.sum():.0f}/{own.count()}" * bool(own.count()) for _, own in above
    ]
    if (scores["status"] != "ok").any():
        table["diverged"] = groups["accuracy"].size() - groups["accuracy"].count()
    for evaluation, rows in table.reset_index().groupby("evaluation", sort=False):
        title = f"{EVALUATIONS[evaluation]} ({evaluation}), {whose}{_mark(folder)}"
        show(title, rows.drop(columns="evaluation"))

    paper, same_data = folder.table("published"), manifest.study["published"]["same_data"]
    if paper.empty:
        if manifest.study["citation"] and not same_data:
            say("These are not the paper's data: only the direction of its claims can be compared.")
    elif same_data and len(both := beside(scores, paper)):
        show("Accuracy: ours beside the published figures, on the same data", both)
    elif same_data:
        show("Published accuracy on the same data", paper_means(paper))
    elif len(means := paper_means(paper)) <= _MOST_PUBLISHED:
        show("Published accuracy, on other data: not comparable with ours", means)
    else:
        say("These are not the paper's data, so its accuracies are not comparable with ours.")


def show_findings(anova: pd.DataFrame, posthoc: pd.DataFrame, of: str = "") -> None:
    if anova.empty:
        return
    columns = ["analysis", "effect", "F", "df1", "df2", "epsilon", "p_corrected", "partial_eta2"]
    show(
        f"Repeated-measures ANOVA{of}",
        anova[columns].assign(p_corrected=anova["p_corrected"].map(p_cell)),
    )
    if (pairs := posthoc[posthoc["p"] < ALPHA]).empty:
        say("No pair of levels differs significantly.")
        return
    spelled = {name: pairs[name].map(p_cell) for name in ("p", "p_stepdown", "p_holm")}
    pairs = pairs[["analysis", "effect", "higher", "lower", "difference"]].assign(**spelled)
    show(f"Pairs with Newman-Keuls p < {ALPHA}{of}", pairs)


def _mark(folder: ResultFolder) -> str:
    manifest = folder.manifest()
    return " (simulated data)" if manifest and manifest.data and manifest.data.simulated else ""

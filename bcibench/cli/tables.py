"""Print a result folder's tables for reading."""

import pandas as pd

from bcibench.cli.terminal import say, show_table
from bcibench.results.contents import Contents
from bcibench.results.folder import ResultFolder
from bcibench.results.means import mean_table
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
    if (optimum := folder.table("optimum")).empty:
        say("Each split has its own parameters, which `evaluate` writes to splits.csv.")
        return
    if len(optimum) > _MOST_OPTIMA and (optimum["subject"] == "global").any():
        optimum = optimum[optimum["subject"] == "global"]
    manifest = folder.manifest()
    assert manifest is not None
    quantile = manifest.study["protocol"]["summary"] == "quantile"
    scores = "0.9 quantiles on the training sessions" if quantile else "training scores"
    title = f"Best parameters, with the {scores} that they were selected on, which overstate them"
    show(title + _mark(folder), with_plain_parameters(optimum))


def show_scores(folder: ResultFolder) -> None:
    manifest = folder.manifest()
    assert manifest is not None
    contents = Contents(folder, manifest)
    scores, subjects = contents.scores, contents.subjects
    whose = f"mean of {len(subjects)} subjects" if len(subjects) > 1 else f"subject {subjects[0]}"
    for evaluation in scores["evaluation"].unique():
        title = f"{EVALUATIONS[evaluation]} ({evaluation}), {whose}{_mark(folder)}"
        show(title, mean_table(contents, evaluation))

    paper, same_data = folder.table("published"), manifest.study["published"]["same_data"]
    if paper.empty:
        if manifest.study["citation"] and not same_data:
            say("These are not the paper's data, so its figures are not comparable with ours.")
    elif same_data and len(both := beside(scores, paper)):
        show(
            "Accuracy by the paper's score: ours beside the published figures, on the same data",
            both,
        )
    elif same_data:
        show("Published accuracy on the same data", paper_means(paper))
    elif len(means := paper_means(paper)) <= _MOST_PUBLISHED:
        show("Published accuracy, on other data: not comparable with ours", means)
    else:
        say("These are not the paper's data, so its accuracies are not comparable with ours.")


def show_tests(contents: Contents, *, every_pair: bool) -> None:
    conclusions = contents.conclusions
    of = ", on the 0.9 quantile" * (conclusions.quantile and not conclusions.unbalanced)
    show_findings(conclusions.findings.anova, conclusions.findings.posthoc, of)
    if every_pair and len(pairs := conclusions.pairs):
        spelled = {name: pairs[name].map(p_cell) for name in ("p", "p_holm")}
        title = f"Pairs of methods, by {conclusions.measure}"
        show(title, pairs.drop(columns=["score", "test"]).assign(**spelled))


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

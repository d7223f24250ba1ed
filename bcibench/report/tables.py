"""The report's tables."""

import json
from collections.abc import Iterator

import pandas as pd

from bcibench.report.markup import Table
from bcibench.results.contents import Contents
from bcibench.results.means import mean_table
from bcibench.results.parameters import with_plain_parameters
from bcibench.results.published import beside, paper_means
from bcibench.results.sentences import score_sentence
from bcibench.splits.protocol import EVALUATIONS
from bcibench.stats.anova import ALPHA
from bcibench.textfiles.files import read_bytes


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.3f}" if isinstance(value, float) else str(value)


def titled(contents: Contents, name: str, title: str, caption: str, frame: pd.DataFrame) -> Table:
    mark = " (simulated data)" * contents.data.simulated
    rows = [[*map(_cell, row)] for row in frame.itertuples(index=False)]
    return Table(name, title + mark, caption, [str(column) for column in frame], rows)


def ranking(contents: Contents) -> Iterator[Table]:
    if (rows := contents.ranking).empty:
        return
    frame = pd.DataFrame(
        {
            "method": rows["method"],
            contents.score_name(): rows["mean"],
            "95 % interval": [f"{row.low:.3f} to {row.high:.3f}" for row in rows.itertuples()],
            "chance level": rows["level"],
            "subjects above chance": [
                f"{row.above:.0f} of {row.tested}" if row.tested else ""
                for row in rows.itertuples()
            ],
            "AUC": rows["auc"],
            "subjects": rows["subjects"],
            "trials a subject": rows["trials"].map("{:.0f}".format),
        }
    )
    yield titled(contents, "ranking", "Ranking", score_sentence(contents), frame)


def evaluations(contents: Contents) -> Iterator[Table]:
    """Set all evaluations side by side."""
    if len(contents.conditions) < 2:
        return
    frame = pd.DataFrame({"method": contents.methods})
    for condition in contents.conditions:
        evaluation, optimization = condition.values()
        name = evaluation + ", global" * (optimization == "global")
        means = contents.ranking_at(condition).set_index("method")
        frame[name] = frame["method"].map(means["mean"])
        if contents.score_name(evaluation) == "quantile accuracy":
            frame[f"chance ({name})"] = frame["method"].map(means["level"])
    names = dict.fromkeys(condition["evaluation"] for condition in contents.conditions)
    legend = " ".join(f"{name}: {EVALUATIONS[name].lower()}." for name in names)
    caption = f"Mean {contents.score_name()}. {legend}"
    if (contents.scores["optimization"] == "global").any():
        caption += " Global: one set of parameters for all subjects."
    yield titled(contents, "evaluations", "All evaluations", caption, frame)


def measures(contents: Contents) -> Iterator[Table]:
    for evaluation in dict.fromkeys(condition["evaluation"] for condition in contents.conditions):
        caption = "Means over the subjects."
        if contents.is_quantile("accuracy", evaluation):
            caption += " A quantile is the 0.9 quantile over the trial, picked on the test trials."
        title = f"Every measure: {EVALUATIONS[evaluation]} ({evaluation})"
        frame = mean_table(contents, evaluation)
        yield titled(contents, f"measures-{evaluation}", title, caption, frame)


def against_the_paper(contents: Contents) -> Iterator[Table]:
    if (paper := contents.folder.table("published")).empty:
        return
    same_data = contents.study.published.same_data
    if same_data and len(both := beside(contents.scores, paper)):
        caption = "Mean accuracy on the same data, over the subjects that both have."
        yield titled(contents, "paper", "Ours beside the published figures", caption, both)
        return
    means = paper_means(paper)
    if {"optimization", "evaluation"} <= set(means):
        means["column"] = means["evaluation"] + ", " + means["optimization"]
        means = means.pivot_table("published", "method", "column", sort=False).reset_index()
    caption = "Published mean accuracy, on the same data."
    if not same_data:
        caption = "The paper's mean accuracy, on its own data. It is not comparable with ours."
    rows = [[*map(_cell, row)] for row in means.itertuples(index=False)]
    yield Table("paper", "Published figures", caption, list(means), rows)


def by_subject(contents: Contents) -> Iterator[Table]:
    for condition in contents.conditions:
        (evaluation, optimization), rows = condition.values(), contents.ranked_scores(condition)
        marks = rows["above"].map({1.0: " *"}).fillna("")
        cells = (rows["score"].map(_cell) + marks).where(rows["status"] == "ok", rows["status"])
        wide = rows.assign(cell=cells).pivot(index="subject", columns="method", values="cell")
        wide = wide.loc[rows["subject"].unique(), rows["method"].unique()].fillna("")
        body = []
        for title, column in (("mean", "score"), ("chance level", "level")):
            means = rows.groupby("method")[column].mean()
            if means.notna().any() and (column == "level" or len(wide) > 1):
                body.append([title, *(_cell(means[method]) for method in wide)])
        body += [[str(subject), *scores] for subject, *scores in wide.itertuples()]
        title = f"By subject: {EVALUATIONS[evaluation]} ({evaluation}), {optimization} parameters"
        caption = f"{contents.score_name(evaluation).capitalize()}."
        caption += f" * Above chance: permutation test, p ≤ {ALPHA}." * bool((marks != "").any())
        mark = " (simulated data)" * contents.data.simulated
        name = f"scores-{evaluation}-{optimization}"
        yield Table(name, title + mark, caption, ["subject", *wide], body)


def parameters(contents: Contents) -> Iterator[Table]:
    if not (optimum := contents.table("optimum")).empty:
        optimum = with_plain_parameters(optimum)
        score = "0.9 quantile" if contents.conclusions.quantile else "accuracy"
        frame = optimum.drop(columns="kappa").rename(columns={"accuracy": f"{score} (selected on)"})
        caption = (
            "The accuracy is cross-validated on the training sessions. The parameters were "
            "selected on it, so it is too high as an estimate."
        )
        yield titled(contents, "optimum", "Chosen parameters", caption, frame)
    if not (bands := contents.table("bands")).empty:
        spans = bands["low"].map("{:g}".format) + "–" + bands["high"].map("{:g}".format)
        keys = [key for key in ("subject", "session", "method", "channel", "found") if key in bands]
        groups = bands.assign(span=spans).groupby(keys, sort=False)
        frame = groups["span"].agg(", ".join).reset_index(name="bands (Hz)")
        frame["source"] = frame.pop("found").map(
            {True: "difference maps", False: "standard: none found"}
        )
        yield titled(
            contents,
            "bands",
            "Individual bands",
            "From the training sessions.",
            frame,
        )


def trials(contents: Contents) -> Iterator[Table]:
    if (verdicts := contents.table("trials")).empty:
        return
    trial = [name for name in ("subject", "session", "trial") if name in verdicts]
    wide = verdicts.pivot(index=trial, columns="method", values="verdict")
    methods = list(verdicts["method"].unique())
    single = [name for name in methods if not contents.study.methods[name].parts]
    rows = []
    for method in methods:
        counts = [str((wide[method] == kind).sum()) for kind in ("good", "ambivalent", "bad")]
        bad = wide[wide[method] == "bad"]
        rescued = ["" if other == method else str((bad[other] == "good").sum()) for other in single]
        rows.append([method, *counts, *rescued])
    columns = [
        "method",
        "good",
        "ambivalent",
        "bad",
        *(f"bad, but good under {other}" for other in single),
    ]
    caption = (
        "Counts of training trials. Over the repeats of the nested cross-validation, a good "
        "trial is wrong at most one time in ten, and a bad one at least nine."
    )
    yield Table("trials", "Good and bad trials", caption, columns, rows)


def costs(contents: Contents) -> Iterator[Table]:
    timings = json.loads(read_bytes(contents.folder.path / "timings.json"))
    rows = [
        [
            method,
            f"{spent['cells']:,}",
            f"{spent['search_seconds']:,.1f}",
            f"{1000 * spent['search_seconds'] / max(spent['cells'], 1):,.1f}",
            f"{spent['evaluate_seconds']:,.1f}",
        ]
        for method in contents.methods
        for spent in [timings[method]]
    ]
    columns = ["method", "cells scored", "search (s)", "per cell (ms)", "evaluation (s)"]
    caption = (
        "Processor time, summed over subjects. Methods that share a filter pass share its time."
    )
    yield Table("costs", "Cost in time", caption, columns, rows)

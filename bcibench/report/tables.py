"""The report's tables."""

import json
from collections.abc import Iterator

import pandas as pd

from bcibench.report.contents import Contents
from bcibench.report.markup import Table
from bcibench.results.parameters import with_plain_parameters
from bcibench.results.published import beside, paper_means
from bcibench.splits.protocol import EVALUATIONS
from bcibench.stats.anova import ALPHA
from bcibench.stats.wording import p_cell
from bcibench.textfiles.files import read_bytes

_MOST_SUBJECT_ROWS = 400


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.3f}" if isinstance(value, float) else str(value)


def _table(contents: Contents, name: str, title: str, caption: str, frame: pd.DataFrame) -> Table:
    mark = " (simulated data)" * contents.data.simulated
    rows = [[*map(_cell, row)] for row in frame.itertuples(index=False)]
    return Table(name, title + mark, caption, [str(column) for column in frame], rows)


def ranking(contents: Contents) -> Iterator[Table]:
    if (rows := contents.ranking).empty:
        return
    frame = pd.DataFrame(
        {
            "method": rows["method"],
            "accuracy": rows["mean"],
            "95 % interval": [
                f"{max(r.low, 0):.3f} to {min(r.high, 1):.3f}" for r in rows.itertuples()
            ],
            "kappa": rows["kappa"],
            "mutual information (bit)": rows["mutual_information"],
            "bit rate (bit/trial)": rows["bit_rate"],
            "chance level": rows["chance"],
            "subjects above chance": [
                "" if pd.isna(row.above) else f"{row.above:.0f} of {row.subjects}"
                for row in rows.itertuples()
            ],
        }
    )
    yield _table(contents, "ranking", "Ranking", f"Means in {contents.headline_words}.", frame)


def against_the_paper(contents: Contents) -> Iterator[Table]:
    if (paper := contents.folder.table("published")).empty:
        return
    same_data = contents.study.published.same_data
    if same_data and len(both := beside(contents.scores, paper)):
        caption = "Mean accuracy on the same data, over the subjects that both have."
        yield _table(contents, "paper", "Ours beside the published figures", caption, both)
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
    for (evaluation, optimization), rows in contents.scores.groupby(
        ["evaluation", "optimization"], sort=False
    ):
        marks = rows["above_chance"].map({"yes": " *"}).fillna("")
        cells = rows["accuracy"].map(_cell).where(rows["status"] == "ok", "diverged") + marks
        wide = rows.assign(cell=cells).pivot(index="subject", columns="method", values="cell")
        wide = wide.loc[rows["subject"].unique(), rows["method"].unique()].fillna("")
        body = [[str(subject), *own] for subject, *own in wide.itertuples()]
        for title, column in (("mean", "accuracy"), ("chance level", "chance")):
            means = rows.groupby("method")[column].mean()
            if means.notna().any() and (column == "chance" or len(wide) > 1):
                body.append([title, *(_cell(means[method]) for method in wide)])
        title = f"{EVALUATIONS[evaluation]} ({evaluation}), {optimization} parameters"
        caption = "Accuracy." + f" * Above chance: permutation test, p ≤ {ALPHA}." * bool(
            marks.any()
        )
        mark = " (simulated data)" * contents.data.simulated
        yield Table(
            f"scores-{evaluation}-{optimization}", title + mark, caption, ["subject", *wide], body
        )


def parameters(contents: Contents) -> Iterator[Table]:
    if not (optimum := contents.table("optimum")).empty:
        optimum = with_plain_parameters(optimum)
        frame = optimum.drop(columns="kappa").rename(columns={"accuracy": "accuracy (selected on)"})
        caption = (
            "The accuracy is cross-validated on the first session. The parameters were selected on "
            "it, so it is too high as an estimate."
        )
        yield _table(
            contents, "optimum", "Chosen parameters", caption, frame.tail(_MOST_SUBJECT_ROWS)
        )
    if not (bands := contents.table("bands")).empty:
        spans = bands["low"].map("{:g}".format) + "–" + bands["high"].map("{:g}".format)
        groups = bands.assign(span=spans).groupby(
            ["subject", "method", "channel", "found"], sort=False
        )
        frame = groups["span"].agg(", ".join).reset_index(name="bands (Hz)")
        frame["source"] = frame.pop("found").map(
            {True: "difference maps", False: "standard: none found"}
        )
        yield _table(
            contents,
            "bands",
            "Individual bands",
            "From the first session.",
            frame.head(_MOST_SUBJECT_ROWS),
        )


def trials(contents: Contents) -> Iterator[Table]:
    if (verdicts := contents.table("trials")).empty:
        return
    wide = verdicts.pivot(index=["subject", "trial"], columns="method", values="verdict")
    methods = list(verdicts["method"].unique())
    single = [name for name in methods if not contents.study.methods[name].parts]
    rows = []
    for method in methods:
        counts = [str((wide[method] == own).sum()) for own in ("good", "ambivalent", "bad")]
        bad = wide[wide[method] == "bad"]
        rescued = ["" if own == method else str((bad[own] == "good").sum()) for own in single]
        rows.append([method, *counts, *rescued])
    columns = [
        "method",
        "good",
        "ambivalent",
        "bad",
        *(f"bad, but good under {own}" for own in single),
    ]
    caption = (
        "Counts of first-session trials. Over the repeats of the nested cross-validation, a good "
        "trial is wrong at most one time in ten, and a bad one at least nine."
    )
    yield Table("trials", "Good and bad trials", caption, columns, rows)


def tests(contents: Contents) -> Iterator[Table]:
    anova, posthoc = contents.findings.anova, contents.findings.posthoc
    if len(anova):
        frame = anova[["analysis", "effect", "F", "df1", "df2", "sphericity"]].assign(
            **{
                "ε": anova["epsilon"],
                "p": anova["p_corrected"].map(p_cell),
                "partial η²": anova["partial_eta2"],
            }
        )
        caption = (
            "p has the Greenhouse-Geisser correction where sphericity is violated or not testable."
        )
        yield _table(contents, "anova", "Repeated-measures ANOVA", caption, frame)
    if len(pairs := posthoc[posthoc[["p", "p_holm"]].min(axis=1) < ALPHA]):
        names = {"p": "p (Newman-Keuls)", "p_stepdown": "p (step-down)", "p_holm": "p (Holm)"}
        frame = pairs[["analysis", "effect", "higher", "lower", "difference"]].assign(
            **{title: pairs[column].map(p_cell) for column, title in names.items()}
        )
        caption = f"The pairs with any p below {ALPHA}. Holm's is the strictest test."
        yield _table(contents, "posthoc", "Post-hoc tests", caption, frame)


def costs(contents: Contents) -> Iterator[Table]:
    timings = json.loads(read_bytes(contents.folder.path / "timings.json"))
    rows = [
        [
            method,
            f"{own['cells']:,}",
            f"{own['search_seconds']:,.1f}",
            f"{1000 * own['search_seconds'] / max(own['cells'], 1):,.1f}",
            f"{own['evaluate_seconds']:,.1f}",
        ]
        for method in contents.methods
        for own in [timings[method]]
    ]
    columns = ["method", "cells scored", "search (s)", "per cell (ms)", "evaluation (s)"]
    caption = (
        "Processor time, summed over subjects. Methods that share a filter pass share its time."
    )
    yield Table("costs", "Cost in time", caption, columns, rows)

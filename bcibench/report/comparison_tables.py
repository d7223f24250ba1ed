"""The report's tables of tests."""

from collections.abc import Iterator

import pandas as pd

from bcibench.report.markup import Table
from bcibench.report.tables import titled
from bcibench.results.contents import Contents, rows_at
from bcibench.splits.protocol import EVALUATIONS
from bcibench.stats.differences import ALPHA
from bcibench.stats.wording import p_cell


def pairs(contents: Contents) -> Iterator[Table]:
    for condition in contents.conditions:
        if (rows := rows_at(contents.conclusions.pairs, condition)).empty:
            continue
        evaluation, optimization = condition.values()
        frame = pd.DataFrame(
            {
                "higher": rows["higher"],
                "lower": rows["lower"],
                "difference": rows["difference"],
                "95 % interval": [f"{r.low:.3f} to {r.high:.3f}" for r in rows.itertuples()],
                "p": rows["p"].map(p_cell),
                "p (Holm)": rows["p_holm"].map(p_cell)
                + (rows["p_holm"] < ALPHA).map({True: " *", False: ""}),
                "subjects": rows["n"],
            }
        )
        caption = (
            f"Differences in {contents.score_name(evaluation)}, by the {rows['test'].iloc[0]}. "
            f"* marks a real difference: p is below {ALPHA} after Holm's correction for all pairs "
            "of this table. Each interval is for its pair alone."
        )
        title = f"Pairs: {EVALUATIONS[evaluation]} ({evaluation}), {optimization} parameters"
        yield titled(contents, f"pairs-{evaluation}-{optimization}", title, caption, frame)


def anovas(contents: Contents) -> Iterator[Table]:
    anova, posthoc = contents.conclusions.findings.anova, contents.conclusions.findings.posthoc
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
        yield titled(contents, "anova", "Repeated-measures ANOVA", caption, frame)
    if len(differing := posthoc[posthoc[["p", "p_holm"]].min(axis=1) < ALPHA]):
        names = {"p": "p (Newman-Keuls)", "p_stepdown": "p (step-down)", "p_holm": "p (Holm)"}
        frame = differing[["analysis", "effect", "higher", "lower", "difference"]].assign(
            **{title: differing[column].map(p_cell) for column, title in names.items()}
        )
        caption = f"The pairs with any p below {ALPHA}. Holm's is the strictest test."
        yield titled(contents, "posthoc", "Post-hoc tests", caption, frame)

"""The answer of a run, in a few lines."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from bcibench.cli.terminal import say, show_table
from bcibench.results import sentences
from bcibench.results.contents import Contents
from bcibench.results.published import beside
from bcibench.stats.wording import listing

_MOST_LINES = 26
"""With the warnings and the progress, a run then prints at most 40."""
_FEWEST_METHODS_SHOWN = 7
_MOST_METHODS_SHOWN = 13
_TABLE_FRAME = 4


def show_summary(contents: Contents) -> None:
    ranking, findings = contents.ranking, list(sentences.findings(contents))
    others, claims = list(_other_scores(contents)), _claims(contents)
    room = _MOST_LINES - _TABLE_FRAME - 1 - len(findings) - len(others)
    if len(claims) > room - min(len(ranking), _FEWEST_METHODS_SHOWN):
        counts = Counter(verdict.verdict for verdict in contents.conclusions.verdicts)
        claims = [f"Claims: {listing(f'{n} {name}' for name, n in counts.items())} (claims.csv)."]
    n_shown = min(room - len(claims), _MOST_METHODS_SHOWN)

    say(f"{contents.manifest.name}: {sentences.data_sentence(contents)}")
    rows = [_ranking_row(row) for _, row in ranking.iterrows()]
    if len(rows) > n_shown:
        rows[n_shown - 1 :] = [[f"{len(rows) - n_shown + 1} more", None, "", None, ""]]
    columns = ["method", contents.score_name(), "95 % interval", "chance", "above chance"]
    show_table(sentences.score_sentence(contents), columns, rows)
    for line in (*findings, *others, *claims):
        say(line)


def _ranking_row(row: pd.Series) -> list[object]:
    interval = "" if pd.isna(row["low"]) else f"{row['low']:.3f} to {row['high']:.3f}"
    above = f"{row['above']:.0f} of {row['tested']}" if row["tested"] else ""
    return [row["method"], float(row["mean"]), interval, float(row["level"]), above]


def _other_scores(contents: Contents) -> Iterator[str]:
    evaluations = dict.fromkeys(condition["evaluation"] for condition in contents.conditions)
    further = list(evaluations)[1:]
    further += ["global parameters"] * (contents.scores["optimization"].nunique() > 1)
    further += ["a learning curve"] * bool(contents.study.protocol.train_trials)
    paper = contents.folder.table("published")
    if len(paper) and contents.study.published.same_data and len(beside(contents.scores, paper)):
        further.append("the paper's figures")
    if further:
        yield f"The report also has {listing(further)}."


def _claims(contents: Contents) -> list[str]:
    lines = [f"  {one.verdict + ':':<14}{one.claim}" for one in contents.conclusions.verdicts]
    if not lines:
        return []
    whom = ", for this one subject" * (len(contents.subjects) == 1)
    data = "on the paper's data" if contents.study.published.same_data else "on these data"
    return [f"The study's claims, {data}{whom}:", *lines]

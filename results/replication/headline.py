"""Make the README's table and forest plot from the tables in this folder."""

from pathlib import Path

import pandas as pd

from bcibench.report import drawing
from bcibench.report.meta_page import forest
from bcibench.stats.meta import PooledClaim
from bcibench.stats.verdicts import Verdict

HERE = Path(__file__).parent
# Each study's claim by its place there, in short, with the paper's own effect on accuracy.
MAIN_CLAIMS = [
    ("brunner2011", 0, "band power beats every adaptive AR method in transfer", "+0.055"),
    ("brunner2011", 4, "vector models beat univariate and bilinear ones", "+0.030"),
    ("brunner2011", 5, "the prediction-error variance helps", "+0.034"),
    ("brunner2011", 6, "individual parameters are no better than global ones", "-0.004"),
    ("chowdhury2018", 0, "time-domain parameters beat adaptive AR", "+0.046"),
    ("hu2013", 0, "joint regression beats AR", "+0.071"),
    ("hu2013", 1, "with spectral power, it beats each alone", "+0.036"),
    ("burke2005", 1, "ARX beats AR considerably (by 0.1)", "+0.263"),
    ("dornhege2003", 0, "PROB beats every single feature", "not in our copy"),
]


def _pooled(study, place):
    return pd.read_csv(HERE / "tables" / f"pooled-{study}" / "meta.csv").iloc[place]


def table():
    lines = [
        "| paper | claim | the paper's effect | ours (95 % interval) | subjects | verdict |",
        "|---|---|---|---|---|---|",
    ]
    for study, place, claim, effect in MAIN_CLAIMS:
        row = _pooled(study, place)
        ours = f"{row['difference']:+.3f} ({row['low']:+.3f} to {row['high']:+.3f})"
        paper = f"[{study}](docs/studies/{study}.md)"
        lines.append(f"| {paper} | {claim} | {effect} | {ours} | {row['n']} | {row['verdict']} |")
    return "\n".join(lines)


def draw():
    def verdict(row, text):
        return Verdict(text, *row[["verdict", "difference", "low", "high", "n"]])

    claims = []
    for study, place, text, _ in MAIN_CLAIMS:
        row = _pooled(study, place)
        sets = pd.read_csv(HERE / "tables" / f"pooled-{study}" / "datasets.csv")
        by_dataset = {
            one["dataset"].removeprefix(f"{study}-"): verdict(one, text)
            for _, one in sets[sets["claim"] == row["claim"]].iterrows()
        }
        claims.append(PooledClaim(verdict(row, f"{text} ({study})"), by_dataset))
    with drawing.style():
        picture = drawing.finish(forest(claims), "claims", "", "", simulated=False)
    (HERE.parents[1] / "docs" / "claims.png").write_bytes(picture.png)


if __name__ == "__main__":
    draw()
    print(table())

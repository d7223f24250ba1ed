"""The page of `meta`: forest plots of claims and of pairs of methods."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bcibench.report import drawing
from bcibench.report.drawing import BLUE, GREY, Picture, label
from bcibench.report.markup import Table
from bcibench.report.page import render_page, side_files
from bcibench.results.meta import Meta
from bcibench.stats.meta import PooledClaim

_MOST_PAIRS_DRAWN = 12
_TITLE_WIDTH = 95


def render_meta(meta: Meta) -> dict[str, bytes]:
    with drawing.style():
        pictures = list(_forests(meta))
    groups = (("claims", "Claims", meta.claims), ("pairs", "Pairs of methods", meta.pairs))
    tables = [_table(name, title, rows, meta.simulated) for name, title, rows in groups if rows]
    page = render_page("meta.html", meta=meta, pictures=pictures, tables=tables)
    return {"report.html": page} | side_files(pictures, tables)


def forest(claims: Sequence[PooledClaim]) -> Figure:
    """Draw each claim's difference on each data set, and pooled."""
    n_rows = sum(len(claim.by_dataset) + 2.4 for claim in claims)
    figure = Figure(figsize=(8.4, 0.8 + 0.17 * n_rows), layout="constrained")
    axes, row, ticks = figure.subplots(), 0.0, {}
    for claim in claims:
        title = f"{claim.verdict.verdict.capitalize()}: {claim.verdict.claim}"
        place = axes.get_yaxis_transform()
        axes.text(
            0.005,
            row,
            label(title, _TITLE_WIDTH),
            transform=place,
            va="center",
            fontsize=8,
            weight="bold",
            backgroundcolor="white",
            in_layout=False,
        )
        for name, one in (*claim.by_dataset.items(), (None, claim.verdict)):
            row += 1
            colour, marker = (GREY, "s") if name else (BLUE, "D")
            axes.hlines(row, one.low, one.high, color=colour, lw=1.2)
            axes.plot(one.difference, row, marker, color=colour, ms=3.5 if name else 5)
            ticks[row] = f"{label(name or 'pooled')} ({one.n})"
        row += 1.4
    estimates = [one.difference for claim in claims for one in claim.by_dataset.values()]
    reach = max(0.15, 1.5 * float(np.abs(estimates).max()))
    axes.axvline(0, color="black", lw=0.6, zorder=0)
    axes.set_yticks(list(ticks), list(ticks.values()), fontsize=7.5)
    axes.set(xlim=(-reach, reach), ylim=(row - 0.6, -0.9))
    axes.set_xlabel("difference in accuracy (share of trials); in brackets, the subjects")
    axes.grid(axis="x", alpha=0.25)
    return figure


def _forests(meta: Meta) -> Iterator[Picture]:
    caption = (
        "For a claim of several comparisons, the one that decides it. The 95 % intervals allow for "
        "the number of comparisons, and are cut off at the edge of the figure."
    )
    if claims := [claim for claim in meta.claims if claim.by_dataset]:
        yield drawing.finish(forest(claims), "claims", "Claims", caption, simulated=meta.simulated)
    if meta.pairs:
        wins = Counter(pair.verdict.higher for pair in meta.pairs)
        ranked = sorted(
            meta.pairs,
            key=lambda pair: (pair.verdict.verdict != "supported", -wins[pair.verdict.higher]),
        )
        drawn = ranked[:_MOST_PAIRS_DRAWN]
        caption = (
            f"{len(drawn)} of {len(ranked)} pairs, the supported ones first. The table has all."
        )
        title = "Pairs of methods"
        yield drawing.finish(forest(drawn), "pairs", title, caption, simulated=meta.simulated)


def _table(name: str, title: str, claims: Sequence[PooledClaim], simulated: bool) -> Table:
    def figure(value: float, form: str) -> str:
        return "" if pd.isna(value) else format(value, form)

    rows = [
        [
            one.claim,
            one.verdict,
            figure(one.difference, "+.3f"),
            "" if pd.isna(one.low) else f"{one.low:.3f} to {one.high:.3f}",
            *map(str, (len(claim.by_dataset), one.n)),
            figure(claim.tau, ".3f"),
            figure(claim.i_squared, ".2f"),
            str(claim.subjects_needed or ""),
        ]
        for claim in claims
        for one in [claim.verdict]
    ]
    columns = ["claim", "verdict", "difference", "95 % interval", "data sets", "subjects"]
    caption = (
        "SD is that of the true difference between data sets, and I² its share of their variance. "
        "The subjects needed would settle a claim four times in five, if its difference is true."
    )
    title += " (simulated data)" * simulated
    return Table(name, title, caption, [*columns, "SD", "I²", "subjects needed"], rows)

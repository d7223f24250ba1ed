"""`meta`: pool result folders."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bcibench.cli.terminal import say, show_table

_MOST_PAIRS = 20


def meta(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Result folders.")],
    out: Annotated[Path, Option(metavar="DIR", help="Where to write.")] = Path("results/meta"),
) -> None:
    """Pool the claims and the pairs of methods of several result folders."""
    from bcibench.runner.meta import pool_results
    from bcibench.stats.wording import counted

    pooled = pool_results(folders, out)
    say(f"Pooled: {', '.join(pooled.folders)}{' (simulated data)' * pooled.simulated}.")
    real = [pair for pair in pooled.pairs if pair.verdict.verdict == "supported"]
    title = f"Real differences: {len(real)} of {counted(len(pooled.pairs), 'pair')} of methods"
    for heading, claims in (("Claims", pooled.claims), (title, real[:_MOST_PAIRS])):
        rows = [
            [
                one.verdict,
                one.difference,
                f"{one.low:.3f} to {one.high:.3f}" if claim.by_dataset else "",
                one.n,
                claim.subjects_needed,
                one.claim,
            ]
            for claim in claims
            for one in [claim.verdict]
        ]
        if rows:
            columns = ["verdict", "difference", "95 % interval", "subjects", "needed", "claim"]
            show_table(heading, columns, rows)
    if not real:
        say(f"{title}.")
    say(f"Table: {out / 'meta.csv'}. Report: {out / 'report.html'}")

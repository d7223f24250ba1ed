"""Read the tables that a study's `[published]` names."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from bcibench.base.errors import InputError
from bcibench.runner.job import Job
from bcibench.runner.optimize import Optimized, search
from bcibench.search.optimum import GLOBAL, Request, Searched
from bcibench.study import Cell, Method, Study
from bcibench.textfiles import numeric_column, read_table

_NAMES = ("subject", "method", "optimization", "evaluation")


def published_table(study: Study, key: str) -> pd.DataFrame:
    """Return the paper's `scores` or `optimum`."""
    if (path := study.published_table(key)) is None:
        raise InputError(
            f"The study {study.name} names no table as published.{key}. Leave out --published."
        )
    table = read_table(path, text=_NAMES)
    table = table.rename(
        columns={n: n.lower() for n in table if n.lower() in (*_NAMES, "accuracy")}
    )
    for column in ("method", "accuracy" if key == "scores" else "subject"):
        if column not in table:
            raise InputError(f"{path} has no column '{column}'. Add it.")
    if key == "scores":
        table["accuracy"] = numeric_column(table, "accuracy", path)
        if not table["accuracy"].dropna().between(0, 1).all():
            raise InputError(f"{path} has accuracies outside 0 to 1. Write them as fractions.")
    return table.reset_index(drop=True)


def published_choices(job: Job, optimum: pd.DataFrame) -> Optimized:
    """Take the paper's parameters. A method for which it has none is searched."""
    stated = [own for own in job.methods if own.name in set(optimum["method"]) and not own.parts]
    others = [method for method in job.methods if method not in stated]
    mode = job.options.search or "exhaustive"
    optimized = search(job, others, job.subjects, mode, may_compute=True)

    found = {
        own.name: Searched(own, {name: {} for name in job.subjects}, _cells(job, own, optimum))
        for own in stated
    }
    places = [
        (subject, name, cell)
        for subject in job.subjects
        for name, searched in found.items()
        for cell in dict.fromkeys(searched.chosen.get(owner) for owner in (subject, GLOBAL))
        if cell is not None
    ]
    requests = [Request(s, name, found[name].method.pipeline(cell)) for s, name, cell in places]
    for (subject, name, cell), score in zip(places, optimized.scorer.score(requests), strict=True):
        found[name].scores[subject][cell] = score
    return replace(optimized, found=optimized.found | found)


def _cells(job: Job, method: Method, optimum: pd.DataFrame) -> dict[str, Cell | None]:
    rows = {
        row["subject"]: row for row in optimum[optimum["method"] == method.name].to_dict("records")
    }
    owners: Sequence[str] = [*job.subjects] * job.study.file.published.same_data
    if "individual" in job.protocol.optimizations and not owners:
        job.note("These are not the paper's subjects, so only its global parameters are used.")
    cells: dict[str, Cell | None] = {}
    for owner in (owner for owner in (*owners, GLOBAL) if owner in rows):
        if absent := [axis for axis in method.axes if pd.isna(rows[owner].get(axis))]:
            raise InputError(f"The paper gives no {absent[0]} for {method.name}. Run the search.")
        cells[owner] = Cell(tuple((a, method.checked(a, rows[owner][a])) for a in method.axes))
    return cells

"""Read the tables that a study's `[published]` names."""

from collections.abc import Hashable
from dataclasses import replace

import pandas as pd

from bcibench.base.errors import InputError
from bcibench.runner.experiment import Experiment
from bcibench.runner.optimize import Optimized, search
from bcibench.search.optimum import GLOBAL, CellRequest, Searched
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


def published_choices(experiment: Experiment, optimum: pd.DataFrame) -> Optimized:
    """Take the paper's parameters. A method for which it has none is searched."""
    stated = [m for m in experiment.methods if m.name in set(optimum["method"]) and not m.parts]
    others = [method for method in experiment.methods if method not in stated]
    mode = experiment.options.search or "exhaustive"
    optimized = search(experiment, others, mode, may_compute=True)

    parts = optimized.side_of(GLOBAL)
    found = {
        m.name: Searched(m, {part: {} for part in parts}, _cells(experiment, m, optimum))
        for m in stated
    }
    places = [
        (part, name, cell)
        for part in parts
        for name, searched in found.items()
        for cell in dict.fromkeys(map(searched.chosen.get, (part.session.subject, GLOBAL)))
        if cell is not None
    ]
    requests = [CellRequest(p, name, found[name].method.pipeline(cell)) for p, name, cell in places]
    for (part, name, cell), score in zip(places, optimized.scorer.score(requests), strict=True):
        found[name].scores[part][cell] = score
    return replace(optimized, found=optimized.found | found)


def _cells(
    experiment: Experiment, method: Method, optimum: pd.DataFrame
) -> dict[Hashable, Cell | None]:
    rows = {
        row["subject"]: row for row in optimum[optimum["method"] == method.name].to_dict("records")
    }
    owners = experiment.subjects if experiment.study.file.published.same_data else []
    if "individual" in experiment.protocol.optimizations and not owners:
        experiment.note(
            "These are not the paper's subjects, so only its global parameters are used."
        )
    cells: dict[Hashable, Cell | None] = {}
    for owner in (owner for owner in (*owners, GLOBAL) if owner in rows):
        if absent := [axis for axis in method.axes if pd.isna(rows[owner].get(axis))]:
            raise InputError(f"The paper gives no {absent[0]} for {method.name}. Run the search.")
        cells[owner] = Cell(tuple((a, method.checked(a, rows[owner][a])) for a in method.axes))
    return cells

"""`optimize`: search the grids on the first sessions, and write what was found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bcibench.results.manifest import STAGES, Stage
from bcibench.runner.job import Job
from bcibench.runner.provenance import fitting_search, manifest_of
from bcibench.runner.scorer import StoredScorer
from bcibench.search.optimum import GLOBAL, Search, Searched, SearchMode
from bcibench.study import Cell, Method
from bcibench.study.identity import settings_of

RULE_TABLES = ("maps", "bands")
_MEASURES = ("accuracy", "kappa")


@dataclass(frozen=True)
class Optimized:
    subjects: Sequence[str]
    mode: SearchMode
    found: dict[str, Searched]
    scorer: StoredScorer


def search(
    job: Job,
    methods: Sequence[Method],
    subjects: Sequence[str],
    mode: SearchMode,
    *,
    may_compute: bool,
) -> Optimized:
    scorer, protocol = StoredScorer(job, may_compute=may_compute), job.protocol
    found = Search(subjects, protocol.optimizations, protocol.select_by, mode, scorer).run(methods)
    for method in methods:
        if lost := [owner for owner, cell in found[method.name].chosen.items() if cell is None]:
            job.note(
                f"{method.name} has no optimum for {', '.join(lost)}: its filter diverges in every "
                "cell. Add smaller update coefficients to its grid."
            )
    return Optimized(subjects, mode, found, scorer)


def optimize(job: Job) -> Optimized:
    mode = job.options.search or "exhaustive"
    optimized = search(job, job.methods, job.subjects, mode, may_compute=True)
    write_search(job, optimized)
    return optimized


def is_written(job: Job, optimized: Optimized) -> bool:
    """Whether the folder's tables hold this search, perhaps among those of other methods."""
    if (old := fitting_search(job, manifest_of(job, optimized.subjects))) is None:
        return False
    stage = old.stages["optimize"]
    same = (stage.subjects, stage.mode) == (list(optimized.subjects), optimized.mode)
    return same and all(method.name in stage.methods for method in job.methods)


def write_search(job: Job, optimized: Optimized) -> None:
    """Write the tables of a search. Later stages stay only if it is the search that they used."""
    searches = [optimized.found[method.name] for method in job.methods]
    tables = {
        "grid.csv": _table(_grid_rows(searches, optimized.subjects), (*_MEASURES, "status")),
        "optimum.csv": _table(_optimum_rows(searches, optimized.subjects), _MEASURES),
        **rule_tables(optimized),
    }
    manifest = manifest_of(job, optimized.subjects)
    stage = Stage(
        files=list(tables),
        subjects=list(optimized.subjects),
        methods={
            own.name: settings_of(job.study.file, own.name, search_only=True) for own in job.methods
        },
        mode=optimized.mode,
        notes=job.notes,
    )
    old, notes = fitting_search(job, manifest), {"notes"}
    if old and old.stages["optimize"].model_dump(exclude=notes) == stage.model_dump(exclude=notes):
        job.folder.commit(old, "optimize", stage, tables, keep=STAGES)
    else:
        job.folder.commit(manifest, "optimize", stage, tables, keep=())


def rule_tables(optimized: Optimized) -> dict[str, pd.DataFrame]:
    """Return what the rules saw, such as difference maps."""
    tables = {}
    for name in RULE_TABLES:
        parts = [
            pd.DataFrame({"subject": asked.subject, "method": asked.method, **columns})
            for asked, proposal in optimized.scorer.proposals
            if any((columns := proposal["tables"].get(name, {})).values())
        ]
        if parts:
            tables[f"{name}.csv"] = pd.concat(parts, ignore_index=True)
    return tables


def _grid_rows(searches: Sequence[Searched], subjects: Sequence[str]) -> list[dict[str, Any]]:
    rows = []
    for subject in subjects:
        for searched in searches:
            for cell in _in_order(searched.method, searched.scores[subject]):
                row = {"subject": subject, "method": searched.method.name, **cell.columns()}
                if score := searched.scores[subject][cell]:
                    row |= {"accuracy": score.accuracy, "kappa": score.kappa}
                rows.append(row | {"status": "ok" if score else "diverged"})
    return rows


def _in_order(method: Method, cells: Mapping[Cell, Any]) -> list[Cell]:
    """In the order of the grid; values that only a rule found come last."""
    places = {axis: {v: n for n, v in enumerate(values)} for axis, values in method.axes.items()}
    return sorted(cells, key=lambda c: [places[a].get(v, len(places[a])) for a, v in c.values])


def _optimum_rows(searches: Sequence[Searched], subjects: Sequence[str]) -> list[dict[str, Any]]:
    rows = []
    for owner in (*subjects, GLOBAL):
        deciding = subjects if owner == GLOBAL else [owner]
        for searched in (own for own in searches if owner in own.chosen):
            row: dict[str, Any] = {"subject": owner, "method": searched.method.name}
            if cell := searched.chosen[owner]:
                row |= cell.columns()
                row |= {measure: searched.mean(cell, deciding, measure) for measure in _MEASURES}
            rows.append(row)
    return rows


def _table(rows: list[dict[str, Any]], last: Sequence[str]) -> pd.DataFrame:
    """The parameters stand between the names and the scores."""
    table = pd.DataFrame(rows)
    return table.reindex(columns=[*(name for name in table if name not in last), *last])

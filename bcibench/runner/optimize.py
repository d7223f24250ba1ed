"""`optimize`: search the grids on the training sessions, and write what was found."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bcibench.results.manifest import STAGES, Stage
from bcibench.runner.experiment import Experiment
from bcibench.runner.provenance import fitting_search, manifest_of
from bcibench.scoring.balance import search_measure
from bcibench.search.optimum import GLOBAL, Search, Searched, SearchMode, Target
from bcibench.search.scorer import StoredScorer
from bcibench.splits.sides import Side, whole
from bcibench.study import Cell, Method
from bcibench.study.identity import settings_of

RULE_TABLES = ("maps", "bands")


@dataclass(frozen=True)
class Optimized:
    """The search on the training sessions. Its optima are named by subject, and `GLOBAL`."""

    training: Mapping[str, Side]
    """Each searched subject's training sessions."""
    mode: SearchMode
    found: dict[str, Searched]
    scorer: StoredScorer

    def side_of(self, owner: str) -> Side:
        sides = self.training.values() if owner == GLOBAL else [self.training[owner]]
        return tuple(part for side in sides for part in side)


def search(
    experiment: Experiment, methods: Sequence[Method], mode: SearchMode, *, may_compute: bool
) -> Optimized:
    """Search for every subject that has been read."""
    scorer = StoredScorer(experiment.dispatcher, experiment.costs, mode, may_compute=may_compute)
    training = {name: whole(*subject.uses.train) for name, subject in experiment.data.items()}
    optimized, protocol = Optimized(training, mode, {}, scorer), experiment.protocol
    targets: dict[Hashable, Target] = {}
    if protocol.has_transfer and "individual" in protocol.optimizations:
        targets |= {name: Target(side) for name, side in training.items()}
    if protocol.has_transfer and GLOBAL in protocol.optimizations:
        targets[GLOBAL] = Target(optimized.side_of(GLOBAL), apply_rules=False)
    optimized.found.update(Search(targets, mode, scorer).run(methods))

    note_what_rules_found(experiment, scorer)
    for method in methods:
        chosen = optimized.found[method.name].chosen
        lost = [str(owner) for owner in targets if chosen[owner] is None]
        for owner in [owner for owner in lost if owner != GLOBAL] or lost:
            subject = next(iter(training)) if owner == GLOBAL else owner
            experiment.note(
                f"{method.name} has no optimum for {owner}: its filter diverges in every cell. "
                f"{experiment.divergence_advice(method, subject)}"
            )
    return optimized


def note_what_rules_found(experiment: Experiment, scorer: StoredScorer) -> None:
    for request, proposal in scorer.proposals:
        for note in proposal["notes"] if request.training.trials is None else ():
            experiment.note(f"{request.method}, subject {request.training.session}: {note}")


def optimize(experiment: Experiment) -> Optimized:
    mode = experiment.options.search or "exhaustive"
    optimized = search(experiment, experiment.methods, mode, may_compute=True)
    write_search(experiment, optimized)
    return optimized


def is_written(experiment: Experiment, optimized: Optimized) -> bool:
    """Whether the folder's tables hold this search, perhaps among those of other methods."""
    if (old := fitting_search(experiment, manifest_of(experiment))) is None:
        return False
    stage = old.stages["optimize"]
    same = (stage.subjects, stage.mode) == (list(optimized.training), optimized.mode)
    return same and all(method.name in stage.methods for method in experiment.methods)


def write_search(experiment: Experiment, optimized: Optimized) -> None:
    """Write the tables of a search. Later stages stay only if it is the search that they used."""
    searches = [optimized.found[method.name] for method in experiment.methods]
    measures = _measures(experiment, optimized)
    tables = {
        "grid.csv": _table(_grid_rows(searches, optimized, measures), (*measures, "status")),
        "optimum.csv": _table(_optimum_rows(searches, optimized, measures), measures),
        **rule_tables(optimized),
    }
    manifest, file = manifest_of(experiment), experiment.study.file
    stage = Stage(
        files=list(tables),
        subjects=list(optimized.training),
        methods={m.name: settings_of(file, m.name, search_only=True) for m in experiment.methods},
        mode=optimized.mode,
        notes=list(experiment.notes),
    )
    old, notes = fitting_search(experiment, manifest), {"notes"}
    if old and old.stages["optimize"].model_dump(exclude=notes) == stage.model_dump(exclude=notes):
        experiment.folder.commit(old, "optimize", stage, tables, keep=STAGES)
    else:
        experiment.folder.commit(manifest, "optimize", stage, tables, keep=())


def rule_tables(optimized: Optimized) -> dict[str, pd.DataFrame]:
    """Return what the rules saw, such as difference maps."""
    tables = {}
    for name in RULE_TABLES:
        parts = [
            pd.DataFrame(
                {"subject": session.subject, "method": asked.method}
                | columns
                | {"session": session.number + 1}
            )
            for asked, proposal in optimized.scorer.proposals
            if any((columns := proposal["tables"].get(name, {})).values())
            for session in [asked.training.session]
        ]
        if parts:
            tables[f"{name}.csv"] = pd.concat(parts, ignore_index=True)
    return tables


def _measures(experiment: Experiment, optimized: Optimized) -> dict[str, str]:
    """Return the columns of scores, each with the field of `CellScore` that it shows."""
    measures, labels = {"accuracy": "accuracy", "kappa": "kappa"}, experiment.outline.labels
    select_by = experiment.protocol.select_by
    used = {search_measure(select_by, labels[part.session]) for part in optimized.side_of(GLOBAL)}
    return measures | dict.fromkeys(used - measures.keys(), "selected_on")


def _grid_rows(
    searches: Sequence[Searched], optimized: Optimized, measures: Mapping[str, str]
) -> list[dict[str, Any]]:
    rows = []
    for subject, side in optimized.training.items():
        for searched in searches if side else ():
            for cell in _in_order(searched.method, searched.scores[side[0]]):
                row = {"subject": subject, "method": searched.method.name, **cell.columns()}
                if converges := searched.converges(cell, side):
                    row |= {
                        name: searched.mean(cell, side, field) for name, field in measures.items()
                    }
                rows.append(row | {"status": "ok" if converges else "diverged"})
    return rows


def _in_order(method: Method, cells: Iterable[Cell]) -> list[Cell]:
    """In the order of the grid; values that only a rule found come last."""
    places = {axis: {v: n for n, v in enumerate(values)} for axis, values in method.axes.items()}
    return sorted(cells, key=lambda c: [places[a].get(v, len(places[a])) for a, v in c.values])


def _optimum_rows(
    searches: Sequence[Searched], optimized: Optimized, measures: Mapping[str, str]
) -> list[dict[str, Any]]:
    rows = []
    for owner in (*optimized.training, GLOBAL):
        side = optimized.side_of(owner)
        for searched in (searched for searched in searches if owner in searched.chosen):
            row: dict[str, Any] = {"subject": owner, "method": searched.method.name}
            if cell := searched.chosen[owner]:
                row |= cell.columns()
                row |= {name: searched.mean(cell, side, field) for name, field in measures.items()}
            rows.append(row)
    return rows


def _table(rows: list[dict[str, Any]], last: Iterable[str]) -> pd.DataFrame:
    """The parameters stand between the names and the scores."""
    table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=["subject", "method"])
    return table.reindex(columns=[*(name for name in table if name not in last), *last])

"""Search the grids of methods on training sides.

A cell's score on a side is the mean over the side's sessions, each cross-validated by itself. So
a session is scored once, however many sides hold it. Only a `Scorer` touches data.
"""

from collections.abc import Generator, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, Literal, Protocol

from bcibench.extraction.pipeline import Extractor, Pipeline
from bcibench.scoring.cells import CellScore
from bcibench.search.lattice import N_CENTRES, Lattice
from bcibench.splits.sides import SessionTrials, Side
from bcibench.study import Cell, Method
from bcibench.study.grid import Axes, cells_of

GLOBAL = "global"
"""Stands for the subject of the optimum that all share."""

SearchMode = Literal["exhaustive", "fast"]
Scores = dict[Cell, CellScore | None]
Proposed = Mapping[tuple[str, SessionTrials, str], Sequence[Any]]
"""The values that rules found, by method, training trials and axis."""


@dataclass(frozen=True)
class Target:
    """An optimum that is wanted."""

    training: Side
    """The trials that decide it."""
    apply_rules: bool = True
    """Whether rules add values to the grid. They are for one subject's own parameters."""
    always_score: bool = True
    """If not, a per-trial method with a single cell is taken without being scored."""


@dataclass(frozen=True)
class CellRequest:
    training: SessionTrials
    method: str
    pipeline: Pipeline


@dataclass(frozen=True)
class RuleRequest:
    """Asks which values a rule finds for a parameter."""

    training: SessionTrials
    method: str
    extractor: Extractor
    parameter: str


class Scorer(Protocol):
    def score(self, requests: Sequence[CellRequest]) -> list[CellScore | None]: ...

    def propose(self, requests: Sequence[RuleRequest]) -> list[Sequence[Any]]: ...


@dataclass(frozen=True)
class Searched:
    """One method's search."""

    method: Method
    scores: dict[SessionTrials, Scores]
    chosen: dict[Hashable, Cell | None] = field(default_factory=dict)
    """By the name of each target. None where every cell diverged."""

    def mean(self, cell: Cell, side: Side, measure: str) -> float:
        return fmean(getattr(self.scores[part][cell], measure) for part in side)

    def converges(self, cell: Cell, side: Side) -> bool:
        return all(self.scores[part][cell] for part in side)


@dataclass(frozen=True)
class Search:
    targets: Mapping[Hashable, Target]
    mode: SearchMode
    scorer: Scorer

    def run(self, methods: Sequence[Method]) -> dict[str, Searched]:
        """Search these methods, and before the combinations among them, their parts."""
        plain = {part.name: part for method in methods for part in method.parts or (method,)}
        proposed = self._proposals(list(plain.values()))
        found = self._in_step(list(plain.values()), proposed, {})
        return found | self._in_step([method for method in methods if method.parts], {}, found)

    @property
    def _parts(self) -> list[SessionTrials]:
        return [*dict.fromkeys(part for one in self.targets.values() for part in one.training)]

    def _proposals(self, methods: Sequence[Method]) -> Proposed:
        requests = {
            (method.name, part, axis): RuleRequest(
                part,
                method.name,
                method.pipeline(method.corners()[0]).extractors[0],
                method.targets[axis][1],
            )
            for target in self.targets.values()
            if target.apply_rules
            for part in target.training
            for method in methods
            for axis in method.rules
        }
        return dict(zip(requests, self.scorer.propose(list(requests.values())), strict=True))

    def _in_step(
        self, methods: Sequence[Method], proposed: Proposed, of_parts: Mapping[str, Searched]
    ) -> dict[str, Searched]:
        """Advance the searches round by round, so that methods can share a filter pass."""
        parts = self._parts
        found = {method.name: Searched(method, {part: {} for part in parts}) for method in methods}
        rounds = {name: self._rounds(found[name], proposed, of_parts) for name in found}
        while asked := {name: new for name in rounds if (new := next(rounds[name], None))}:
            places = [
                (part, name, cell)
                for part in parts
                for name, cells in asked.items()
                for cell in cells.get(part, ())
            ]
            scores = self.scorer.score(
                [
                    CellRequest(part, name, found[name].method.pipeline(c))
                    for part, name, c in places
                ]
            )
            for (part, name, cell), score in zip(places, scores, strict=True):
                found[name].scores[part][cell] = score
        return found

    def _rounds(
        self, found: Searched, proposed: Proposed, of_parts: Mapping[str, Searched]
    ) -> Generator[dict[SessionTrials, list[Cell]], None, None]:
        """Yield the cells to score next on each session. At the end, fill in the choices."""
        method, lattices, candidates = found.method, {}, {}
        for name, target in self.targets.items():
            axes = _axes(method, target, proposed)
            chosen = {part.name: of_parts[part.name].chosen[name] for part in method.parts}
            sound = tuple((part, cell) for part, cell in chosen.items() if cell is not None)
            if len(sound) < len(chosen):
                found.chosen[name] = None
            elif self.mode == "fast" and (lattice := Lattice(axes, sound)).is_large:
                lattices[name], candidates[name] = lattice, lattice.coarse()
            elif (
                len(cells := cells_of(axes, sound)) > 1
                or target.always_score
                or method.pipeline(cells[0]).continuous
            ):
                candidates[name] = cells
            else:
                found.chosen[name] = cells[0]

        for step in range(1 + max((lattice.n_rounds for lattice in lattices.values()), default=0)):
            for name, lattice in lattices.items() if step else ():
                best = _ranked(found, candidates[name], self.targets[name].training)[:N_CENTRES]
                near = [cell for centre in best for cell in lattice.around(centre, step - 1)]
                more = near if best else lattice.cells()
                candidates[name] = lattice.in_order([*candidates[name], *more])
            wanted: dict[SessionTrials, dict[Cell, None]] = {part: {} for part in found.scores}
            for name, cells in candidates.items():
                in_order = dict.fromkeys(cells)
                for part in self.targets[name].training:
                    wanted[part] |= in_order
            new = {
                part: [cell for cell in cells if cell not in found.scores[part]]
                for part, cells in wanted.items()
            }
            if any(new.values()):
                yield new
        for name, cells in candidates.items():
            found.chosen[name] = next(
                iter(_ranked(found, cells, self.targets[name].training)), None
            )


def _axes(method: Method, target: Target, proposed: Proposed) -> Axes:
    """An axis with a rule has every value that the rule found on any of the target's sessions."""
    axes = dict(method.axes)
    for axis in method.rules if target.apply_rules else ():
        by_session = (proposed[method.name, part, axis] for part in target.training)
        axes[axis] = tuple(dict.fromkeys(value for values in by_session for value in values))
    return axes


def _ranked(found: Searched, cells: Sequence[Cell], side: Side) -> list[Cell]:
    """Return the cells that converge, best first.

    Ties go to the smaller model, and then to the smaller update coefficient.
    """
    by_session, ranks = [found.scores[part] for part in side], {}
    for cell in cells:
        scores = [score for scored in by_session if (score := scored[cell])]
        if len(scores) == len(side):
            mean = round(fmean(score.selected_on for score in scores), 12)
            ranks[cell] = -mean, scores[0].n_values, dict(cell.values).get("log_uc", 0.0)
    return sorted(ranks, key=ranks.__getitem__)

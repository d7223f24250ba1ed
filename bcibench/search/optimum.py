"""Search the grids of methods, for each subject and for all together.

Only a `Scorer` touches data, so the same search serves a whole first session and the training
trials of one fold.
"""

from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, Literal, Protocol

from bcibench.extraction.pipeline import Extractor, Pipeline
from bcibench.scoring.validation import CellScore
from bcibench.search.lattice import N_CENTRES, Lattice
from bcibench.splits.protocol import Optimization
from bcibench.study import Cell, Method
from bcibench.study.grid import cells_of

GLOBAL = "global"
"""Stands for the subject of the optimum that all share."""

SearchMode = Literal["exhaustive", "fast"]
Scores = dict[Cell, CellScore | None]


@dataclass(frozen=True)
class Request:
    subject: str
    method: str
    pipeline: Pipeline


@dataclass(frozen=True)
class Question:
    """Which values does its rule find for this parameter?"""

    subject: str
    method: str
    extractor: Extractor
    parameter: str


class Scorer(Protocol):
    def score(self, requests: Sequence[Request]) -> list[CellScore | None]: ...

    def propose(self, questions: Sequence[Question]) -> list[Sequence[Any]]: ...


@dataclass(frozen=True)
class Searched:
    """One method's search."""

    method: Method
    scores: dict[str, Scores]
    """By subject."""
    chosen: dict[str, Cell | None] = field(default_factory=dict)
    """By subject, and under GLOBAL. None where every cell diverged."""

    def mean(self, cell: Cell, subjects: Sequence[str], measure: str) -> float:
        return fmean(getattr(self.scores[subject][cell], measure) for subject in subjects)


@dataclass(frozen=True)
class Search:
    subjects: Sequence[str]
    optimizations: Sequence[Optimization]
    select_by: str
    mode: SearchMode
    scorer: Scorer

    def run(self, methods: Sequence[Method]) -> dict[str, Searched]:
        """Search these methods, and before the combinations among them, their parts."""
        plain = {part.name: part for method in methods for part in method.parts or (method,)}
        proposed = self._proposals(list(plain.values()))
        found = self._in_step(list(plain.values()), proposed, {})
        return found | self._in_step([method for method in methods if method.parts], {}, found)

    @property
    def _owners(self) -> dict[str, Sequence[str]]:
        """Each optimum that is wanted, with the subjects that decide it."""
        owners: dict[str, Sequence[str]] = {}
        if "individual" in self.optimizations:
            owners |= {subject: [subject] for subject in self.subjects}
        if GLOBAL in self.optimizations:
            owners[GLOBAL] = self.subjects
        return owners

    def _proposals(self, methods: Sequence[Method]) -> dict[tuple[str, str, str], Sequence[Any]]:
        questions = {
            (method.name, subject, axis): Question(
                subject,
                method.name,
                method.pipeline(method.corners()[0]).extractors[0],
                method.targets[axis][1],
            )
            for subject in self.subjects
            for method in methods
            for axis in method.rules
            if "individual" in self.optimizations
        }
        return dict(zip(questions, self.scorer.propose(list(questions.values())), strict=True))

    def _in_step(
        self,
        methods: Sequence[Method],
        proposed: Mapping[tuple[str, str, str], Sequence[Any]],
        parts: Mapping[str, Searched],
    ) -> dict[str, Searched]:
        """Advance the searches round by round, so that methods can share a filter pass."""
        found = {own.name: Searched(own, {name: {} for name in self.subjects}) for own in methods}
        rounds = {name: self._rounds(own, proposed, parts) for name, own in found.items()}
        while asked := {name: new for name, own in rounds.items() if (new := next(own, None))}:
            places = [
                (subject, name, cell)
                for subject in self.subjects
                for name, cells in asked.items()
                for cell in cells.get(subject, ())
            ]
            requests = [Request(s, name, found[name].method.pipeline(c)) for s, name, c in places]
            for (subject, name, cell), score in zip(
                places, self.scorer.score(requests), strict=True
            ):
                found[name].scores[subject][cell] = score
        return found

    def _rounds(
        self,
        found: Searched,
        proposed: Mapping[tuple[str, str, str], Sequence[Any]],
        parts: Mapping[str, Searched],
    ) -> Generator[dict[str, list[Cell]], None, None]:
        """Yield the cells to score next, by subject; at the end, fill in the choices."""
        method, owners = found.method, self._owners
        lattices, candidates = {}, {}
        for owner in owners:
            axes = {a: proposed.get((method.name, owner, a), v) for a, v in method.axes.items()}
            of_parts = {part.name: parts[part.name].chosen[owner] for part in method.parts}
            sound = tuple((name, cell) for name, cell in of_parts.items() if cell is not None)
            if len(sound) < len(of_parts):
                found.chosen[owner] = None
            elif self.mode == "fast" and (lattice := Lattice(axes, sound)).is_large:
                lattices[owner], candidates[owner] = lattice, lattice.coarse()
            else:
                candidates[owner] = cells_of(axes, sound)

        for step in range(1 + max((own.n_rounds for own in lattices.values()), default=0)):
            for owner, lattice in lattices.items() if step else ():
                best = self._ranked(found, candidates[owner], owners[owner])[:N_CENTRES]
                near = [cell for centre in best for cell in lattice.around(centre, step - 1)]
                more = near if best else lattice.cells()
                candidates[owner] = lattice.in_order([*candidates[owner], *more])
            new: dict[str, dict[Cell, None]] = {subject: {} for subject in self.subjects}
            for owner, cells in candidates.items():
                for subject in owners[owner]:
                    new[subject] |= {c: None for c in cells if c not in found.scores[subject]}
            if any(new.values()):
                yield {subject: list(cells) for subject, cells in new.items()}
        for owner, cells in candidates.items():
            found.chosen[owner] = next(iter(self._ranked(found, cells, owners[owner])), None)

    def _ranked(
        self, found: Searched, cells: Sequence[Cell], subjects: Sequence[str]
    ) -> list[Cell]:
        """The sound cells, best first. Ties go to the smaller model, then to the smaller UC."""

        def rank(cell: Cell) -> tuple[float, int, float]:
            size = getattr(found.scores[subjects[0]][cell], "n_values", 0)
            log_uc = dict(cell.values).get("log_uc", 0.0)
            return -round(found.mean(cell, subjects, self.select_by), 12), size, log_uc

        sound = (cell for cell in cells if all(found.scores[name][cell] for name in subjects))
        return sorted(sound, key=rank)

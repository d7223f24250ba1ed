"""List what is to be scored: each method on each split, with the parameters chosen for it."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product

from bcibench.runner.experiment import Experiment
from bcibench.runner.optimize import Optimized, note_what_rules_found
from bcibench.search.optimum import GLOBAL, Search, Searched, SearchMode, Target
from bcibench.search.scorer import StoredScorer
from bcibench.splits.evaluations import SPLITS, Outline
from bcibench.splits.folds import can_cross_validate
from bcibench.splits.learning import with_fewer_trials
from bcibench.splits.protocol import ALL_SESSIONS, LEARNING_CURVES, TWO_SIDED, Evaluation
from bcibench.splits.sides import Side, Split
from bcibench.study import Cell, Method

SplitsOf = Mapping[tuple[str, Evaluation, int | None], list[Split]]
"""Splits by subject, evaluation, and the number of training trials on a learning curve."""


@dataclass(frozen=True)
class PlannedSplit:
    split: Split
    cell: Cell | None
    """The parameters that its training side chose. None where the filter diverged there."""
    place: int | None
    """The time of decision, where the search has already found it."""


@dataclass(frozen=True)
class PlannedScore:
    """One row of scores.csv or of learning.csv, which is the mean over its splits."""

    subject: str
    method: Method
    optimization: str
    evaluation: Evaluation
    train_trials: int | None
    splits: list[PlannedSplit]


@dataclass(frozen=True)
class SplitSearch:
    """The searches of the evaluations that search inside each split."""

    splits: SplitsOf
    targets: Mapping[Hashable, Target]
    found: dict[str, Searched]
    scorer: StoredScorer


def search_in_splits(experiment: Experiment, mode: SearchMode) -> SplitSearch:
    outline, splits = experiment.outline, dict(_all_splits(experiment))
    targets: dict[Hashable, Target] = {}
    for (subject, evaluation, train_trials), of_subject in splits.items():
        n_classes = len(experiment.data[subject].first.saved.classes)
        for split in of_subject if _searches_itself(evaluation, train_trials) else ():
            judged = _searchable(split.train, outline, n_classes)
            rules = evaluation != "cross-subject"
            targets[split.train, rules] = Target(judged, apply_rules=rules, always_score=False)
    scorer = StoredScorer(experiment.dispatcher, experiment.costs, mode, may_compute=True)
    found = Search(targets, mode, scorer).run(experiment.methods)
    note_what_rules_found(experiment, scorer)
    return SplitSearch(splits, targets, found, scorer)


def plan(
    experiment: Experiment, optimized: Optimized, in_splits: SplitSearch
) -> Iterator[PlannedScore]:
    protocol = experiment.protocol
    # Nested comes first. Those that search inside their splits are filed as individual.
    kinds: list[tuple[str, Evaluation]] = [
        *(("individual", name) for name in protocol.evaluations if name == "nested"),
        *product(protocol.optimizations, [e for e in protocol.evaluations if e in TWO_SIDED]),
        *(("individual", name) for name in protocol.evaluations if name in ALL_SESSIONS),
    ]
    rows = [(*kind, None) for kind in kinds]
    curves = [name for name in protocol.evaluations if name in LEARNING_CURVES]
    sizes = [("individual", *pair) for pair in product(curves, sorted(protocol.train_trials or ()))]

    for subject, method in product(experiment.subjects, experiment.methods):
        for optimization, evaluation, train_trials in (*rows, *sizes):
            splits = in_splits.splits.get((subject, evaluation, train_trials), [])
            if _searches_itself(evaluation, train_trials):
                searched, rules = in_splits.found[method.name], evaluation != "cross-subject"
                owners: list[Hashable] = [(split.train, rules) for split in splits]
            else:
                searched = optimized.found[method.name]
                owners = [subject if optimization == "individual" else GLOBAL] * len(splits)
            # With the paper's parameters, some optima are not there.
            if splits and all(owner in searched.chosen for owner in owners):
                planned = [_planned(searched, *pair) for pair in zip(splits, owners, strict=True)]
                yield PlannedScore(subject, method, optimization, evaluation, train_trials, planned)


def _searches_itself(evaluation: Evaluation, train_trials: int | None) -> bool:
    return evaluation not in TWO_SIDED or train_trials is not None


def _all_splits(
    experiment: Experiment,
) -> Iterator[tuple[tuple[str, Evaluation, int | None], list[Split]]]:
    outline, protocol = experiment.outline, experiment.protocol
    for subject, evaluation in product(experiment.subjects, protocol.evaluations):
        splits = list(SPLITS[evaluation](outline, subject))
        yield (subject, evaluation, None), splits
        n_classes = len(experiment.data[subject].first.saved.classes)
        for size in protocol.train_trials or () if evaluation in LEARNING_CURVES else ():
            shorter = [few for split in splits if (few := with_fewer_trials(split, size, outline))]
            if size < 2 * n_classes:
                reason = f"{n_classes} classes need at least {2 * n_classes}"
            elif len(shorter) < len(splits):
                reason = f"{subject} has fewer to train on"
            else:
                yield (subject, evaluation, size), shorter
                continue
            experiment.note(f"The learning curve of {evaluation} lacks {size} trials: {reason}.")


def _searchable(side: Side, outline: Outline, n_classes: int) -> Side:
    usable = (part for part in side if can_cross_validate(outline.labels_of(part), n_classes))
    return tuple(usable) or side


def _planned(searched: Searched, split: Split, owner: Hashable) -> PlannedSplit:
    cell = searched.chosen[owner]
    scores = [searched.scores.get(part, {}) for part in split.train]
    if cell is None or any(cell in scored and scored[cell] is None for scored in scores):
        return PlannedSplit(split, None, None)
    score = scores[0].get(cell) if len(scores) == 1 else None
    return PlannedSplit(split, cell, score.best_place if score else None)

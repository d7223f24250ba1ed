"""Cross-validate the running classifier."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bcibench.arrays import Floats, Ints, Votes
from bcibench.classifiers.moments import MomentClassifier
from bcibench.errors import DivergedError
from bcibench.protocols import linear
from bcibench.protocols.bench import Bench
from bcibench.protocols.family import Variants, search_variants
from bcibench.protocols.folds import assign_folds, splits
from bcibench.protocols.metrics import Curve
from bcibench.protocols.pipeline import Pipeline
from bcibench.protocols.settings import Folds
from bcibench.protocols.training import build_classifier, segment_reader, train
from bcibench.protocols.values import Segment, TrialValues

Extract = Callable[[Bench, Sequence[Pipeline], Ints], Variants]


@dataclass(frozen=True, eq=False)
class Ballot:
    """The votes of a classifier on trials, (repeats, trials, times)."""

    votes: Votes
    times: Floats
    segment: Segment | None
    """The training segment, unless each fold had its own."""
    n_values: int = 0


@dataclass(frozen=True)
class CellScore:
    """How one cell of a grid did on the first session."""

    accuracy: float
    kappa: float
    best_place: int
    """The best time, as an index into the trial's times."""
    n_values: int
    """The size of the model, which decides ties."""


def score_family(
    bench: Bench, family: Sequence[Pipeline], labels: Ints, folds: Folds
) -> list[CellScore | None]:
    """Cross-validate a family on a first session. None stands for a filter that diverged."""
    protocol, scores = bench.protocol, list[CellScore | None]()
    try:
        ballots = cross_validate(bench, family, labels, folds, search_variants)
    except DivergedError:  # outside a sweep, the whole family has the same values
        return [None] * len(family)
    for ballot in ballots:
        if ballot is None:
            scores.append(None)
            continue
        curve = Curve.of(ballot.votes, labels, len(bench.session.classes))
        best = curve.best_place(protocol.select_by)
        place = best if protocol.summary == "chosen-time" else None
        accuracy, kappa = curve.summary("accuracy", place), curve.summary("kappa", place)
        scores.append(CellScore(accuracy, kappa, best, ballot.n_values))
    return scores


def cross_validate(
    bench: Bench,
    family: Sequence[Pipeline],
    labels: Ints,
    folds: Folds,
    extract: Extract,
    *,
    nested_segment: bool = False,
) -> list[Ballot | None]:
    """Vote on each labelled trial with a classifier that was trained on the other folds.

    As in Brunner et al. (2011), the segment is chosen once, on all trials. It is chosen inside
    each fold if `nested_segment` is set, or if the values themselves depend on the labels.
    """
    assigned = assign_folds(folds, labels, bench.seed)
    if family[0].learns or nested_segment:
        return _refit_in_each_fold(bench, family, labels, assigned, extract)
    ballots: dict[int, Ballot] = {}
    for values, widths in extract(bench, family, labels):
        if values is not None:
            ballots |= _on_fixed_values(bench, family, values, widths, labels, assigned)
    return [ballots.get(place) for place in range(len(family))]


def _on_fixed_values(
    bench: Bench,
    family: Sequence[Pipeline],
    values: TrialValues,
    widths: Mapping[int, int],
    labels: Ints,
    assigned: Ints,
) -> dict[int, Ballot]:
    n_classes = len(bench.session.classes)

    def classifier(place: int) -> Any:
        return build_classifier(bench, family[place], values.leading(widths[place]))

    moments = linear.Moments(values, labels, n_classes)
    classifiers = {place: classifier(place) for place in widths}
    readers = {place: segment_reader(classifiers[place], widths[place]) for place in widths}
    chosen = linear.best_segments(moments, list(readers.values()))
    segments = dict(zip(widths, chosen, strict=True))

    votes: dict[int, Votes] = {}
    if places := [place for place in widths if isinstance(classifiers[place], MomentClassifier)]:
        own = [readers[place] for place in places], [segments[place] for place in places]
        repeats = [linear.cross_validate(moments, *own, fold_of) for fold_of in assigned]
        votes |= zip(places, np.stack(repeats, axis=1), strict=True)
    for place in widths.keys() - places:
        leading = values.leading(widths[place])
        votes[place] = _no_votes(assigned, values)
        for repeat, training, test in splits(assigned, labels):
            trained = train(classifier(place), leading, training, n_classes, segments[place])
            votes[place][repeat, test] = trained.vote(leading, test)[test]
        segments[place] = trained.segment
    return {
        place: Ballot(votes[place], values.times, segments[place], widths[place])
        for place in widths
    }


def _refit_in_each_fold(
    bench: Bench, family: Sequence[Pipeline], labels: Ints, assigned: Ints, extract: Extract
) -> list[Ballot | None]:
    ballots: dict[int, Ballot] = {}
    diverged: set[int] = set()
    for repeat, training, test in splits(assigned, labels):
        for values, widths in extract(bench, family, training):
            if values is None:
                diverged |= widths.keys()
                continue
            for place in widths.keys() - diverged:
                if place not in ballots:
                    votes = _no_votes(assigned, values)
                    ballots[place] = Ballot(votes, values.times, None, widths[place])
                leading = values.leading(widths[place])
                classifier = build_classifier(bench, family[place], leading)
                trained = train(classifier, leading, training, len(bench.session.classes))
                ballots[place].votes[repeat, test] = trained.vote(leading, test)[test]
    return [None if place in diverged else ballots[place] for place in range(len(family))]


def _no_votes(assigned: Ints, values: TrialValues) -> Votes:
    return np.full((len(assigned), *values.index.shape), -1, dtype=np.int8)

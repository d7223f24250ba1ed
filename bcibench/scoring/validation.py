"""Cross-validate the running classifier."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bcibench.base.arrays import Floats, Ints, Votes
from bcibench.base.errors import DivergedError
from bcibench.classifiers.moments import MomentClassifier
from bcibench.extraction.bench import Bench
from bcibench.extraction.family import Variants, search_variants
from bcibench.extraction.pipeline import Pipeline
from bcibench.extraction.values import Segment, TrialValues
from bcibench.scoring import linear
from bcibench.scoring.metrics import Curve
from bcibench.scoring.training import build_classifier, segment_model, train
from bcibench.splits.folds import assign_folds, splits
from bcibench.splits.protocol import Folds

Extract = Callable[[Bench, Sequence[Pipeline], Ints], Variants]


@dataclass(frozen=True, eq=False)
class Predictions:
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
        predicted = cross_validate(bench, family, labels, folds, search_variants)
    except DivergedError:  # outside a sweep, the whole family has the same values
        return [None] * len(family)
    for predictions in predicted:
        if predictions is None:
            scores.append(None)
            continue
        curve = Curve.of(predictions.votes, labels, len(bench.session.classes))
        best = curve.best_place(protocol.select_by)
        place = best if protocol.summary == "chosen-time" else None
        accuracy, kappa = curve.summary("accuracy", place), curve.summary("kappa", place)
        scores.append(CellScore(accuracy, kappa, best, predictions.n_values))
    return scores


def cross_validate(
    bench: Bench,
    family: Sequence[Pipeline],
    labels: Ints,
    folds: Folds,
    extract: Extract,
    *,
    nested_segment: bool = False,
) -> list[Predictions | None]:
    """Vote on each labelled trial with a classifier that was trained on the other folds.

    As in Brunner et al. (2011), the segment is chosen once, on all trials. It is chosen inside
    each fold if `nested_segment` is set, or if the values themselves depend on the labels.
    """
    assigned = assign_folds(folds, labels, bench.seed)
    if family[0].learns or nested_segment:
        return _refit_in_each_fold(bench, family, labels, assigned, extract)
    predicted: dict[int, Predictions] = {}
    for values, widths in extract(bench, family, labels):
        if values is not None:
            predicted |= _on_fixed_values(bench, family, values, widths, labels, assigned)
    return [predicted.get(place) for place in range(len(family))]


def _on_fixed_values(
    bench: Bench,
    family: Sequence[Pipeline],
    values: TrialValues,
    widths: Mapping[int, int],
    labels: Ints,
    assigned: Ints,
) -> dict[int, Predictions]:
    n_classes = len(bench.session.classes)

    def classifier(place: int) -> Any:
        return build_classifier(bench, family[place], values.leading(widths[place]))

    moments = linear.Moments(values, labels, n_classes)
    classifiers = {place: classifier(place) for place in widths}
    models = {place: segment_model(classifiers[place], widths[place]) for place in widths}
    chosen = linear.best_segments(moments, list(models.values()))
    segments = dict(zip(widths, chosen, strict=True))

    votes: dict[int, Votes] = {}
    if places := [place for place in widths if isinstance(classifiers[place], MomentClassifier)]:
        own = [models[place] for place in places], [segments[place] for place in places]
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
        place: Predictions(votes[place], values.times, segments[place], widths[place])
        for place in widths
    }


def _refit_in_each_fold(
    bench: Bench, family: Sequence[Pipeline], labels: Ints, assigned: Ints, extract: Extract
) -> list[Predictions | None]:
    predicted: dict[int, Predictions] = {}
    diverged: set[int] = set()
    for repeat, training, test in splits(assigned, labels):
        for values, widths in extract(bench, family, training):
            if values is None:
                diverged |= widths.keys()
                continue
            for place in widths.keys() - diverged:
                if place not in predicted:
                    votes = _no_votes(assigned, values)
                    predicted[place] = Predictions(votes, values.times, None, widths[place])
                leading = values.leading(widths[place])
                classifier = build_classifier(bench, family[place], leading)
                trained = train(classifier, leading, training, len(bench.session.classes))
                predicted[place].votes[repeat, test] = trained.vote(leading, test)[test]
    return [None if place in diverged else predicted[place] for place in range(len(family))]


def _no_votes(assigned: Ints, values: TrialValues) -> Votes:
    return np.full((len(assigned), *values.index.shape), -1, dtype=np.int8)

"""Turn the votes on one session's test trials into scores."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from bcibench.base.arrays import Floats, Ints
from bcibench.scoring.metrics import MEASURES, Curve, accuracy, auc, upper_quantile
from bcibench.scoring.validation import Predictions

CURVE_POINTS = 100
TESTED = ("accuracy", "balanced_accuracy")
"""The measures that are also computed on permuted labels."""


@dataclass(frozen=True)
class Outcome:
    """How one pipeline did on the test trials of one session, in values that JSON can store."""

    scores: dict[str, float]
    """By the columns of scores.csv. It is empty if no trial could be classified."""
    decisions: list[list[int]]
    """(repeats, trials): each trial's class at the time of decision, or -1 where it has none."""
    skipped: int = 0
    """How many trials at the start were used to adapt, and are therefore not among these."""
    confusion: list[list[int]] = field(default_factory=list)
    curve: list[tuple[float, float]] = field(default_factory=list)
    """Time and accuracy. It is empty where there is one time."""
    permuted: dict[str, list[float]] = field(default_factory=dict)
    """For each of `statistics`: the observed value, and then one for each permutation."""


@dataclass(frozen=True)
class Summary:
    """How the scores over the trial become one number."""

    place: int | None
    """The time of decision. None stands for the time that is best on the scored trials."""
    quantile: bool = False
    """Whether the main scores are the quantile over time, and not those at that time."""
    select_by: str = "accuracy"

    def entries(self, curve: Curve) -> Ints:
        """Return which times of the curve the summary needs."""
        if self.quantile or self.place is None:
            return np.arange(len(curve.places))
        return np.array([curve.typical(self.place)])

    def statistics(self, counts: Ints, places: Ints) -> dict[str, Floats]:
        """Summarise (sets, places, classes, decisions) by each tested measure."""
        if self.place is None:
            chosen = MEASURES[self.select_by](counts).argmax(axis=1)
        else:
            chosen = np.full(len(counts), np.abs(places - self.place).argmin())
        at_chosen = counts[np.arange(len(counts)), chosen]
        statistics = {name: MEASURES[name](at_chosen) for name in TESTED}
        for name in TESTED if self.quantile else ():
            statistics[f"{name} quantile"] = upper_quantile(MEASURES[name](counts))
        return statistics


def outcome_of(
    predictions: Predictions,
    labels: Ints,
    curve: Curve,
    summary: Summary,
    permuted_counts: Iterable[Ints] = (),
) -> Outcome:
    """`permuted_counts` yields batches of confusion matrices, at `summary.entries(curve)`."""
    place = curve.best_place(summary.select_by) if summary.place is None else summary.place
    main_place = None if summary.quantile else place
    typical, decided = curve.typical(main_place), curve.places[curve.typical(place)]
    decisions = predictions.votes[..., decided]
    scores = {name: curve.summary(name, main_place) for name in MEASURES} | {
        "accuracy_chosen_time": curve.summary("accuracy", place),
        "balanced_accuracy": curve.summary("balanced_accuracy", place),
        "trials": int((decisions >= 0).any(axis=0).sum()),
    }
    if np.isfinite(area := _mean_auc(predictions, labels)):
        scores["auc"] = area

    entries = summary.entries(curve)
    batches = [
        summary.statistics(counts, curve.places[entries])
        for source in ([curve.counts[None, entries]], permuted_counts)
        for counts in source
    ]
    permuted = {
        name: np.concatenate([batch[name] for batch in batches]).tolist()
        for name in (batches[0] if len(batches) > 1 else ())
    }

    times, points = predictions.times.round(9), []
    if np.isfinite(time := times[curve.places[typical]]):
        scores |= {"time": float(time), "chosen_time": float(times[decided])}
    if len(times) > 1:
        if predictions.segment:
            start, stop = predictions.segment
            scores["segment_start"] = float(times[start])
            scores["segment_end"] = round(float(times[stop - 1] + times[1] - times[0]), 6)
        shown = slice(None, None, -(-len(curve.places) // CURVE_POINTS))
        accuracies = accuracy(curve.counts[shown]).round(4).tolist()
        points = list(zip(times[curve.places[shown]].tolist(), accuracies, strict=True))
    return Outcome(scores, decisions.tolist(), 0, curve.counts[typical].tolist(), points, permuted)


def _mean_auc(predictions: Predictions, labels: Ints) -> float:
    """Each fold has its own classifier, whose outputs are ranked only among themselves."""
    if predictions.graded is None:
        return np.nan
    graded = predictions.graded
    if graded.shape[-1] == 2:  # only the difference between the two outputs decides
        graded = graded - graded[..., ::-1]
    else:
        graded = graded - np.where(np.isinf(graded), 0, graded).mean(axis=-1, keepdims=True)
    folds = np.zeros(graded.shape[:2]) if predictions.folds is None else predictions.folds
    areas = np.array(
        [
            auc(outputs[fold_of == fold], labels[fold_of == fold])
            for outputs, fold_of in zip(graded, folds, strict=True)
            for fold in np.unique(fold_of)
        ]
    )
    return float(areas[~np.isnan(areas)].mean()) if (~np.isnan(areas)).any() else np.nan

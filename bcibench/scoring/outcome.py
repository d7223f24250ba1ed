"""Turn votes into a row of scores, with the chance level of the statistic that was used."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from bcibench.base.arrays import Ints
from bcibench.data.session import Session
from bcibench.scoring.metrics import MEASURES, Curve, accuracy
from bcibench.scoring.validation import Predictions

ALPHA = 0.05
CURVE_POINTS = 100
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Outcome:
    """One evaluation of one pipeline, in plain values that can be stored."""

    scores: dict[str, float | int | str]
    """By the columns of scores.csv."""
    confusion: list[list[int]]
    curve: list[tuple[float, float]]
    """Time and accuracy; empty where there is one time."""


def outcome_of(
    ballot_for: Callable[[Ints], Predictions],
    session: Session,
    place_in: Callable[[Curve], int | None],
    permutations: Iterable[Ints],
) -> Outcome:
    """Score `ballot_for(labels)` at the time `place_in(curve)`, for true and permuted labels."""
    n_classes = len(session.classes)
    predictions = ballot_for(session.labels)
    curve = Curve.of(predictions.votes, session.labels, n_classes)
    place = place_in(curve)
    typical = curve.typical(place)
    scores: dict[str, float | int | str] = {name: curve.summary(name, place) for name in MEASURES}
    scores["trials"] = int((predictions.votes >= 0).any(axis=(0, 2)).sum())

    permuted = (Curve.of(ballot_for(labels).votes, labels, n_classes) for labels in permutations)
    if by_chance := [own.summary("accuracy", place_in(own)) for own in permuted]:
        scores |= chance_level(curve.summary("accuracy", place), by_chance)

    times, points = predictions.times.round(9), []
    if np.isfinite(time := times[curve.places[typical]]):
        scores["time"] = float(time)
    if len(times) > 1:
        if predictions.segment:
            start, stop = predictions.segment
            scores["segment_start"] = float(times[start])
            scores["segment_end"] = round(float(times[stop - 1] + times[1] - times[0]), 6)
        shown = slice(None, None, -(-len(curve.places) // CURVE_POINTS))
        accuracies = accuracy(curve.counts[shown]).round(4).tolist()
        points = list(zip(times[curve.places[shown]].tolist(), accuracies, strict=True))
    return Outcome(scores, curve.counts[typical].tolist(), points)


def chance_level(observed: float, by_chance: list[float]) -> dict[str, float | int | str]:
    """Return the permutation test. The observed score counts as one of the permutations."""
    ranked = sorted(by_chance, reverse=True)
    as_high = sum(score >= observed - _ROUNDING for score in ranked)
    level: dict[str, float | int | str] = {
        "chance": float(np.mean(ranked)),
        "p_chance": (as_high + 1) / (len(ranked) + 1),
    }
    # Fewer than 19 permutations can never give p ≤ 0.05, and so give no verdict.
    if n_tolerated := int(ALPHA * (len(ranked) + 1) + _ROUNDING):
        level["chance_95"] = ranked[n_tolerated - 1]
        level["above_chance"] = "yes" if as_high < n_tolerated else "no"
    return level

"""From the outcomes of splits to the scores of a session, and from those to a subject's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

import numpy as np

from bcibench.base.arrays import Ints
from bcibench.data.session import ClassOrder
from bcibench.scoring.balance import is_unbalanced
from bcibench.scoring.chance import ChanceTest
from bcibench.scoring.metrics import Curve
from bcibench.scoring.outcome import Outcome, Summary, outcome_of
from bcibench.scoring.validation import Predictions

TOO_FEW = "too few trials"


@dataclass(frozen=True)
class ScoredSession:
    """An outcome, with what is known of the session that it is from."""

    outcome: Outcome
    labels: Ints
    """Of the trials that the outcome has decisions for."""
    order: ClassOrder

    @property
    def has_enough_trials(self) -> bool:
        return 2 * self.outcome.scores.get("trials", 0) >= len(self.labels)


def join_folds(
    folds: Sequence[tuple[int, Sequence[int], Outcome]],
    labels: Ints,
    n_classes: int,
    *,
    mean_of_folds: bool,
) -> Outcome:
    """Return a session's outcome from those of its folds, each with its repeat and its trials.

    The scores come from all decisions together, since a fold may lack a class. Only AUC, and with
    `mean_of_folds` the accuracy too, is the mean over the folds.
    """
    votes = np.full((1 + max(repeat for repeat, _, _ in folds), len(labels), 1), -1, dtype=np.int8)
    for repeat, trials, outcome in folds:
        votes[repeat, list(trials), 0] = outcome.decisions[0]
    if (votes < 0).all():
        return Outcome({}, votes[..., 0].tolist())
    predictions = Predictions(votes, np.array([np.nan]), None)
    joined = outcome_of(predictions, labels, Curve.of(votes, labels, n_classes), Summary(0))
    averaged = ("auc", *("accuracy", "accuracy_chosen_time") * mean_of_folds)
    by_fold = {
        name: [outcome.scores[name] for _, _, outcome in folds if name in outcome.scores]
        for name in averaged
    }
    means = {name: fmean(values) for name, values in by_fold.items() if values}
    return replace(joined, scores=joined.scores | means)


def mean_scores(sessions: Sequence[ScoredSession], *, independent: bool = True) -> dict[str, Any]:
    """Return the columns of scores.csv: the mean over the sessions, and its test against chance."""
    orders = {session.order for session in sessions}
    row: dict[str, Any] = {
        "trials": sum(int(session.outcome.scores.get("trials", 0)) for session in sessions),
        "test_trials": sum(len(session.labels) for session in sessions),
        "class_order": next(order for order in ("blocks", "by run", "mixed") if order in orders),
    }
    if not all(session.has_enough_trials for session in sessions):
        return row | {"status": TOO_FEW}
    scores = [session.outcome.scores for session in sessions]
    for name in [name for name in scores[0] if name != "trials"]:
        values = [of_session[name] for of_session in scores if name in of_session]
        if len(values) == len(scores):
            row[name] = values[0] if len(set(values)) == 1 else fmean(values)
    if all(session.outcome.permuted for session in sessions):
        row |= _chance_columns(sessions, independent)
    return row | {"status": "ok"}


def _chance_columns(sessions: Sequence[ScoredSession], independent: bool) -> dict[str, Any]:
    permuted = [session.outcome.permuted for session in sessions]
    tests = {
        name: ChanceTest.of([one[name] for one in permuted], independent=independent)
        for name in permuted[0]
    }
    unbalanced = any(is_unbalanced(session.labels) for session in sessions)
    measure = "balanced_accuracy" if unbalanced else "accuracy"
    summary = " quantile" if "accuracy quantile" in tests else ""
    return {
        "chance": tests[f"accuracy{summary}"].level,
        "chance_95": tests[f"accuracy{summary}"].level_95,
        "p_chance": tests[measure + summary].p,
        "above_chance": tests[measure + summary].verdict,
        "chance_chosen_time": tests["accuracy"].level,
        "chance_balanced": tests["balanced_accuracy"].level,
        "p_chosen_time": tests[measure].p,
        "above_chance_chosen_time": tests[measure].verdict,
    }

"""Score the cells of a grid on training trials."""

from collections.abc import Sequence
from dataclasses import dataclass

from bcibench.base.errors import DivergedError
from bcibench.extraction.family import swept_values
from bcibench.extraction.pipeline import Pipeline
from bcibench.extraction.trials import Trials
from bcibench.scoring.balance import search_measure
from bcibench.scoring.metrics import Curve
from bcibench.scoring.validation import CrossValidation, Predictions, search_folds


@dataclass(frozen=True)
class CellScore:
    """How one cell of a grid did in cross-validation on the training trials of one session."""

    accuracy: float
    kappa: float
    selected_on: float
    """What the search compares: one of those two, or balanced accuracy on unbalanced classes."""
    best_place: int
    """The best time, as an index into the trial's times."""
    n_values: int
    """The size of the model, which decides ties."""


def score_family(family: Sequence[Pipeline], training: Trials) -> list[CellScore | None]:
    """Cross-validate a family of cells. None stands for a filter that diverged."""
    try:
        predicted = CrossValidation(family, training, search_folds(training), swept_values).run()
    except DivergedError:  # outside a sweep, the whole family has the same values
        return [None] * len(family)
    return [None if one is None else _score(one, training) for one in predicted]


def _score(predictions: Predictions, training: Trials) -> CellScore:
    protocol = training.signals.protocol
    measure = search_measure(protocol.select_by, training.labels)
    curve = Curve.of(predictions.votes, training.labels, training.signals.n_classes)
    best = curve.best_place(measure)
    place = best if protocol.summary == "chosen-time" else None
    scores = {name: curve.summary(name, place) for name in {"accuracy", "kappa", measure}}
    return CellScore(
        scores["accuracy"], scores["kappa"], scores[measure], best, predictions.n_values
    )

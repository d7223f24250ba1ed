"""Choose the training segment and the time of decision on several training sessions.

Each session is judged by itself, as in the search, and the best mean over the sessions wins. What
a session says is computed once, however many splits train on it.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.extraction.family import shared_values
from bcibench.extraction.pipeline import Pipeline
from bcibench.extraction.trials import Trials
from bcibench.extraction.values import Segment
from bcibench.scoring import linear
from bcibench.scoring.balance import search_measure
from bcibench.scoring.metrics import MEASURES, Curve
from bcibench.scoring.training import build_classifier, segment_model
from bcibench.scoring.validation import CrossValidation, search_folds
from bcibench.splits.folds import can_cross_validate

_TIE_DIGITS = 12


def best_timing(pipeline: Pipeline, training: Sequence[Trials]) -> tuple[Segment, int]:
    """Return the segment, and the time of decision as an index into the trial's times."""
    judged = [t for t in training if can_cross_validate(t.labels, t.signals.n_classes)] or training
    kappas = [
        trials.signals.cached(
            ("segment kappas", pipeline.key, trials.identity), partial(_kappas, pipeline, trials)
        )
        for trials in judged
    ]
    segment = kappas[0][0][_best([values for _, values in kappas])]
    courses = [
        trials.signals.cached(
            ("time course", pipeline.key, segment, trials.identity),
            partial(_time_course, pipeline, trials, segment),
        )
        for trials in judged
    ]
    return segment, _best(courses)


def _best(by_session: Sequence[Floats]) -> int:
    """Return the first place with the highest mean, among those that most sessions have."""
    scores = np.array(by_session)
    present = np.isfinite(scores)
    means = np.where(present, scores, 0).sum(axis=0) / np.maximum(present.sum(axis=0), 1)
    most = present.sum(axis=0) == present.sum(axis=0).max()
    return int(np.where(most, means.round(_TIE_DIGITS), -np.inf).argmax())


def _kappas(pipeline: Pipeline, trials: Trials) -> tuple[tuple[Segment, ...], Floats]:
    ((values, _),) = shared_values([pipeline], trials)
    assert values is not None
    model = segment_model(build_classifier(trials.signals, pipeline, values.widths), values.width)
    moments = linear.Moments(values.of(trials.numbers), trials.labels, trials.signals.n_classes)
    return values.segments, linear.segment_kappas(moments, [model])[:, 0]


def _time_course(pipeline: Pipeline, trials: Trials, segment: Segment) -> Floats:
    """Return the cross-validated score at each time; NaN where too few trials have a vote."""
    validation = CrossValidation([pipeline], trials, search_folds(trials), shared_values, segment)
    (predictions,) = validation.run()
    assert predictions is not None
    curve = Curve.of(predictions.votes, trials.labels, trials.signals.n_classes)
    measure = search_measure(trials.signals.protocol.select_by, trials.labels)
    course = np.full(len(predictions.times), np.nan)
    course[curve.places] = MEASURES[measure](curve.counts)
    return course

"""Train a classifier of any kind on a segment, and let it vote over the whole trial."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bcibench.base.arrays import Bools, Floats, Ints, Votes
from bcibench.base.errors import InputError
from bcibench.classifiers.base import Block, TemporalClassifier
from bcibench.classifiers.lda import LDA
from bcibench.classifiers.moments import MomentClassifier
from bcibench.extraction.bench import Bench
from bcibench.extraction.pipeline import Pipeline
from bcibench.extraction.values import Segment, TrialValues
from bcibench.scoring import linear
from bcibench.scoring.linear import LinearModel, Moments


def build_classifier(bench: Bench, pipeline: Pipeline, values: TrialValues) -> Any:
    parts = zip(values.part_widths or (values.width,), pipeline.part_classifiers, strict=False)
    blocks = tuple(Block(width, bench.build(classifier)) for width, classifier in parts)
    return bench.build(pipeline.classifier, blocks=blocks)


def segment_model(classifier: Any, width: int) -> LinearModel:
    """Return what chooses the segment: LDA, for a classifier that is not linear in moments.

    Kappa on the training samples says little about a classifier that can fit any labels.
    """
    return LinearModel(classifier if isinstance(classifier, MomentClassifier) else LDA(), width)


@dataclass(frozen=True)
class Trained:
    model: Any
    """The weights (1 + values, classes) of a linear classifier, or the fitted classifier."""
    segment: Segment
    n_classes: int
    shift: Floats | float = 0.0
    """Subtracted from the values before they are classified."""

    def shifted(self, shift: Floats) -> Self:
        return replace(self, shift=shift)

    def vote(self, values: TrialValues, trials: Bools) -> Votes:
        """Return (trials, times), with no vote for the other trials."""
        whole = (0, len(values.times))
        if isinstance(self.model, np.ndarray):
            weights = self.model.copy()
            weights[0] -= np.broadcast_to(self.shift, values.width) @ weights[1:]
            return np.asarray(linear.vote(values, weights[None, None], trials - 1, whole)[0])
        votes = np.full(values.index.shape, -1, dtype=np.int8)
        voting = (values.index >= 0) & trials[:, None]
        if isinstance(self.model, TemporalClassifier):
            votes[trials] = self.model.predict(values.dense(trials) - self.shift)
            votes[~voting] = -1
        elif voting.any():
            votes[voting] = self._predict(values.samples(trials, whole)[0] - self.shift)
        return votes

    def _predict(self, samples: Floats) -> Ints:
        decisions = np.asarray(self.model.predict(samples))
        if (
            decisions.shape != (len(samples),)
            or not np.isin(decisions, range(self.n_classes)).all()
        ):
            raise InputError(
                f"{type(self.model).__name__}.predict must return, for each sample, one of the "
                "classes that `fit` was given."
            )
        return decisions


def train(
    classifier: Any,
    values: TrialValues,
    labels: Ints,
    n_classes: int,
    segment: Segment | None = None,
) -> Trained:
    """Train on the trials whose label is not -1; on their best segment, unless one is given."""
    training = labels >= 0
    if isinstance(classifier, TemporalClassifier):
        classifier.fit(values.dense(training), labels[training])
        return Trained(classifier, (0, len(values.times)), n_classes)
    moments = Moments(values, labels, n_classes)
    model = segment_model(classifier, values.width)
    segment = segment or linear.best_segments(moments, [model])[0]
    if isinstance(classifier, MomentClassifier):
        return Trained(moments.weights(model, moments.of(segment)), segment, n_classes)
    samples, trials = values.samples(training, segment)
    if len(np.unique(labels[trials])) < 2:
        raise InputError(
            "Fewer than two classes have training trials with finite feature values. "
            "Check the recording with `bcibench inspect`."
        )
    classifier.fit(samples, labels[trials])
    return Trained(classifier, segment, n_classes)

"""Train a classifier of any kind on a segment, and let it vote over the whole trial."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bcibench.base.arrays import Floats, Ints, Votes
from bcibench.base.errors import InputError
from bcibench.classifiers.base import Block, Classifier, TemporalClassifier
from bcibench.classifiers.lda import LDA
from bcibench.classifiers.moments import MomentClassifier
from bcibench.extraction.pipeline import Pipeline
from bcibench.extraction.signals import SessionSignals
from bcibench.extraction.values import Segment, TrialValues
from bcibench.scoring import linear
from bcibench.scoring.balance import evened
from bcibench.scoring.linear import LinearModel, Moments


def build_classifier(signals: SessionSignals, pipeline: Pipeline, widths: Iterable[int]) -> Any:
    """`widths` says how many values each part of a combination has."""
    parts = zip(widths, pipeline.part_classifiers, strict=False)
    blocks = tuple(Block(width, signals.build(classifier)) for width, classifier in parts)
    return signals.build(pipeline.classifier, blocks=blocks)


def segment_model(classifier: Any, width: int) -> LinearModel:
    """Return what chooses the segment: LDA, for a classifier that is not linear in moments.

    Kappa on the training samples says little about a classifier that can fit any labels.
    """
    return LinearModel(classifier if isinstance(classifier, MomentClassifier) else LDA(), width)


@dataclass(frozen=True, eq=False)
class TrainedClassifier:
    model: Any
    """The weights (1 + values, classes) of a linear classifier, or the fitted classifier."""
    segment: Segment
    n_classes: int
    shift: Floats | float = 0.0
    """Subtracted from the values before they are classified."""

    def shifted(self, shift: Floats) -> Self:
        return replace(self, shift=shift)

    def vote(self, values: TrialValues) -> Votes:
        """Return each trial's class at each time, (trials, times)."""
        whole, voting = (0, len(values.times)), values.index >= 0
        if isinstance(self.model, np.ndarray):
            model_of = np.zeros(len(voting), dtype=np.int64)
            return np.asarray(linear.vote(values, self._weights()[None, None], model_of, whole)[0])
        votes = np.full(voting.shape, -1, dtype=np.int8)
        if isinstance(self.model, TemporalClassifier):
            votes[voting] = self.model.predict(values.dense() - self.shift)[voting]
        elif voting.any():
            votes[voting] = self._predict(values.samples(whole)[0] - self.shift)
        return votes

    def graded(self, values: TrialValues, place: int) -> Floats:
        """Return (trials, classes): how strongly each trial points to each class at one time.

        It is NaN where a trial has no vote, and for a classifier that only names a class.
        """
        if isinstance(self.model, np.ndarray):
            return linear.graded(values, self._weights(), place)
        graded = np.full((len(values.index), self.n_classes), np.nan)
        samples, trials = values.samples((place, place + 1))
        names = ("decision_function", "predict_proba")
        grade = next((getattr(self.model, n) for n in names if hasattr(self.model, n)), None)
        if grade is None or not len(trials):
            return graded
        if isinstance(self.model, TemporalClassifier):
            outputs = np.asarray(grade(values.dense() - self.shift))[trials, place]
        else:
            outputs = np.asarray(grade(samples - self.shift), dtype=np.float64)
        if outputs.ndim == 1:  # the second class's lead
            outputs = np.column_stack([-outputs, outputs])
        if outputs.shape == (len(trials), self.n_classes):
            graded[trials] = outputs
        return graded

    def _weights(self) -> Floats:
        weights: Floats = self.model.copy()
        weights[0] -= np.broadcast_to(self.shift, len(weights) - 1) @ weights[1:]
        return weights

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
    *,
    unbalanced: bool,
) -> TrainedClassifier:
    """Train on the trials of one session: on their best segment, unless one is given.

    `unbalanced` is said of the whole training side, since a fold's classes vary by chance.
    """
    if len(values.segments) == 1:
        segment = values.segments[0]
    elif isinstance(classifier, TemporalClassifier):
        segment = 0, len(values.times)
    if segment is None or isinstance(classifier, MomentClassifier):
        moments, model = Moments(values, labels, n_classes), segment_model(classifier, values.width)
        segment = segment or linear.best_segments(moments, [model])[0]
        if isinstance(classifier, MomentClassifier):
            weights = model.weights(moments.of(segment), moments.centre)
            return TrainedClassifier(weights, segment, n_classes)
    return train_on_samples(classifier, [(values, labels)], n_classes, segment, unbalanced)


def train_on_samples(
    classifier: Any,
    sessions: Iterable[tuple[TrialValues, Ints]],
    n_classes: int,
    segment: Segment,
    unbalanced: bool,
) -> TrainedClassifier:
    """Train a classifier that needs the samples themselves, on each session's values and labels."""
    by_session, labels_by_session = [], []
    for values, labels in sessions:
        if isinstance(classifier, TemporalClassifier):
            samples, trials = values.dense(), np.arange(len(labels))
            segment = 0, len(values.times)
        else:
            samples, trials = values.samples(segment)
        by_session.append(samples)
        labels_by_session.append(labels[trials])
    samples, labels = np.concatenate(by_session), np.concatenate(labels_by_session)
    if len(np.unique(labels)) < 2:
        raise InputError(
            "Fewer than two classes have training trials with finite feature values. "
            "Check the recording with `bcibench inspect`."
        )
    # The built-in classifiers weigh the classes equally. A plugin would learn the larger one.
    if unbalanced and not isinstance(classifier, Classifier | TemporalClassifier):
        repeated = evened(labels)
        samples, labels = samples[repeated], labels[repeated]
    classifier.fit(samples, labels)
    return TrainedClassifier(classifier, segment, n_classes)

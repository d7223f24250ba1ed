"""Cross-validate pipelines on the trials of one session."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from bcibench.base.arrays import Floats, Ints, Votes
from bcibench.classifiers.moments import MomentClassifier
from bcibench.extraction.family import FamilyValues
from bcibench.extraction.pipeline import Pipeline
from bcibench.extraction.trials import Trials
from bcibench.extraction.values import Segment, TrialValues
from bcibench.scoring import linear
from bcibench.scoring.balance import is_unbalanced
from bcibench.scoring.training import TrainedClassifier, build_classifier, segment_model, train
from bcibench.splits.folds import assign_folds, each_fold, feasible
from bcibench.splits.protocol import Folds

SegmentChoice = Segment | Literal["once", "in each fold"]


@dataclass(frozen=True, eq=False)
class Predictions:
    """What classifiers said about some trials."""

    votes: Votes
    """(repeats, trials, times): the class at each time."""
    times: Floats
    segment: Segment | None
    """The training segment, unless each fold had its own."""
    n_values: int = 0
    graded: Floats | None = None
    """(repeats, trials, classes): the graded outputs at the time of decision, if asked for."""
    folds: Ints | None = None
    """(repeats, trials): each trial's fold, where several classifiers voted."""


def search_folds(training: Trials) -> Folds:
    """Return the folds of a search: the inner ones, where a part of a session trains."""
    protocol = training.signals.protocol
    if len(training.held_out):
        return feasible(protocol.inner_folds, training.labels)
    return protocol.folds


@dataclass(frozen=True)
class CrossValidation:
    """Vote on each trial with a classifier that was trained on the other folds.

    As in Brunner et al. (2011), the segment is by default chosen once, on all trials. Where the
    values themselves depend on the labels, it is chosen inside each fold.
    """

    family: Sequence[Pipeline]
    trials: Trials
    folds: Folds
    extract: Callable[[Sequence[Pipeline], Trials], FamilyValues]
    segment: SegmentChoice = "once"
    graded_at: int | None = None
    """The time at which graded outputs are wanted too."""

    def run(self) -> list[Predictions | None]:
        """Return each pipeline's predictions, or None where its filter diverged."""
        assigned = assign_folds(self.folds, self.trials.labels, self.trials.signals.seed)
        if self.family[0].learns or self.segment == "in each fold":
            return self._refit_in_each_fold(assigned)
        predicted: dict[int, Predictions] = {}
        for values, widths in self.extract(self.family, self.trials):
            if values is not None:
                predicted |= self._on_fixed_values(values.of(self.trials.numbers), widths, assigned)
        return [predicted.get(place) for place in range(len(self.family))]

    def _on_fixed_values(
        self, values: TrialValues, widths: Mapping[int, int], assigned: Ints
    ) -> dict[int, Predictions]:
        labels, n_classes = self.trials.labels, self.trials.signals.n_classes
        leading = {place: values.leading(width) for place, width in widths.items()}
        classifiers = {place: self._classifier(place, leading[place]) for place in widths}
        models = {place: segment_model(classifiers[place], widths[place]) for place in widths}
        by_moments = [place for place in widths if isinstance(classifiers[place], MomentClassifier)]
        moments = linear.Moments(values, labels, n_classes)
        if isinstance(self.segment, tuple):
            segments = dict.fromkeys(widths, self.segment)
        else:
            best = linear.best_segments(moments, list(models.values()))
            segments = dict(zip(widths, best, strict=True))
        predicted = {place: self._empty(leading[place], assigned) for place in widths}

        for repeat, fold_of in enumerate(assigned if by_moments else ()):
            chosen = [models[place] for place in by_moments], [segments[p] for p in by_moments]
            weights = linear.fold_weights(moments, *chosen, fold_of)
            votes = linear.vote(values, weights, fold_of, (0, len(values.times)))
            for rank, place in enumerate(by_moments):
                predicted[place].votes[repeat] = votes[rank]
                if (graded := predicted[place].graded) is not None and self.graded_at is not None:
                    graded[repeat] = linear.graded(values, weights[fold_of, rank], self.graded_at)
        for place in widths.keys() - by_moments:
            for repeat, test in each_fold(assigned):
                classifier, training = (
                    self._classifier(place, leading[place]),
                    leading[place].of(~test),
                )
                trained = self._train(classifier, training, labels[~test], segments[place])
                self._fill(predicted[place], (repeat, test), trained, leading[place].of(test))
            segments[place] = trained.segment
        return {place: replace(predicted[place], segment=segments[place]) for place in widths}

    def _refit_in_each_fold(self, assigned: Ints) -> list[Predictions | None]:
        predicted: dict[int, Predictions] = {}
        diverged: set[int] = set()
        segment = self.segment if isinstance(self.segment, tuple) else None
        for repeat, test in each_fold(assigned):
            training = self.trials.subset(~test)
            for of_session, widths in self.extract(self.family, training):
                if of_session is None:
                    diverged |= widths.keys()
                    continue
                for place in widths.keys() - diverged:
                    values = of_session.of(self.trials.numbers).leading(widths[place])
                    if place not in predicted:
                        predicted[place] = self._empty(values, assigned)
                    classifier = self._classifier(place, values)
                    trained = self._train(classifier, values.of(~test), training.labels, segment)
                    self._fill(predicted[place], (repeat, test), trained, values.of(test))
        return [
            None if place in diverged else predicted[place] for place in range(len(self.family))
        ]

    def _classifier(self, place: int, values: TrialValues) -> Any:
        return build_classifier(self.trials.signals, self.family[place], values.widths)

    def _train(
        self, classifier: Any, values: TrialValues, labels: Ints, segment: Segment | None
    ) -> TrainedClassifier:
        n_classes, unbalanced = self.trials.signals.n_classes, is_unbalanced(self.trials.labels)
        return train(classifier, values, labels, n_classes, segment, unbalanced=unbalanced)

    def _empty(self, values: TrialValues, assigned: Ints) -> Predictions:
        votes = np.full((*assigned.shape, len(values.times)), -1, dtype=np.int8)
        shape = *assigned.shape, self.trials.signals.n_classes
        graded = None if self.graded_at is None else np.full(shape, np.nan)
        return Predictions(votes, values.times, None, values.width, graded, assigned)

    def _fill(
        self, predictions: Predictions, fold: Any, trained: TrainedClassifier, values: TrialValues
    ) -> None:
        predictions.votes[fold] = trained.vote(values)
        if predictions.graded is not None and self.graded_at is not None:
            predictions.graded[fold] = trained.graded(values, self.graded_at)

"""Train a whole pipeline on the training side of a split."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.base.errors import NoDecisionsError
from bcibench.classifiers.moments import MomentClassifier
from bcibench.extraction.extract import extract
from bcibench.extraction.fitting import FittedExtractor, fit_extractors
from bcibench.extraction.pipeline import Pipeline
from bcibench.extraction.trials import Trials
from bcibench.extraction.values import Segment, TrialValues
from bcibench.scoring import linear
from bcibench.scoring.balance import is_unbalanced
from bcibench.scoring.timing import best_timing
from bcibench.scoring.training import TrainedClassifier, build_classifier, train, train_on_samples

T = TypeVar("T")


@dataclass(frozen=True)
class Decoder:
    """A pipeline and the trials that train it. Each part is fitted when it is first needed."""

    pipeline: Pipeline
    training: Sequence[Trials]
    searched_place: int | None = None
    """The time of decision, where the search on a single session has already found it."""
    _latest: dict[str, TrialValues] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def extractors(self) -> tuple[FittedExtractor, ...]:
        return fit_extractors(self.pipeline, self.training)

    @property
    def place(self) -> int:
        """The time of decision, as an index into the trial's times."""
        return self._timing[1] if self.searched_place is None else self.searched_place

    @cached_property
    def classifier(self) -> TrainedClassifier:
        first, n_classes = self.training[0], self.training[0].signals.n_classes
        unbalanced = is_unbalanced(np.concatenate([trials.labels for trials in self.training]))
        if len(self.training) == 1:
            values = self.values(first)
            return train(
                self._build(values.widths), values, first.labels, n_classes, unbalanced=unbalanced
            )
        segment = self._timing[0]
        widths = self._per_session(first, ("widths",), lambda: self.values(first).widths)
        if not isinstance(classifier := self._build(widths), MomentClassifier):
            sessions = ((self.values(trials), trials.labels) for trials in self.training)
            return train_on_samples(classifier, sessions, n_classes, segment, unbalanced)
        # Each session's moments are computed once, however many splits train on it.
        moments = [
            self._per_session(trials, ("moments", segment), partial(self._moments, trials, segment))
            for trials in self.training
        ]
        centre = moments[0][1]
        sums = np.sum([linear.recentred(*of_session, centre) for of_session in moments], axis=0)
        weights = linear.LinearModel(classifier, sum(widths)).weights(sums, centre)
        return TrainedClassifier(weights, segment, n_classes)

    @cached_property
    def training_mean(self) -> Floats:
        """The mean values in the training segment, from which a bias is measured."""
        segment = self.classifier.segment
        means = [mean_values(self.values(trials), segment) for trials in self.training]
        sizes = [len(trials.numbers) for trials in self.training]
        return np.asarray(np.average(means, axis=0, weights=sizes))

    def values(self, trials: Trials) -> TrialValues:
        """Return the feature values of any trials. Their labels are not used."""
        if self.pipeline.continuous:
            return extract(self.extractors, trials.signals).of(trials.numbers)
        # A fold's training and test trials share their session, which is then extracted once.
        if (session := trials.signals.identity) not in self._latest:
            self._latest.clear()
            self._latest[session] = extract(self.extractors, trials.signals)
        return self._latest[session].of(trials.numbers)

    @cached_property
    def _timing(self) -> tuple[Segment, int]:
        return (
            best_timing(self.pipeline, self.training) if self.pipeline.continuous else ((0, 1), 0)
        )

    def _build(self, widths: Sequence[int]) -> Any:
        return build_classifier(self.training[0].signals, self.pipeline, widths)

    def _moments(self, trials: Trials, segment: Segment) -> tuple[Floats, Floats]:
        moments = linear.Moments(self.values(trials), trials.labels, trials.signals.n_classes)
        return moments.of(segment), moments.centre

    def _per_session(
        self, trials: Trials, key: tuple[Hashable, ...], compute: Callable[[], T]
    ) -> T:
        fits = tuple(fitted.key for fitted in self.extractors)
        if None in fits:
            return compute()
        return trials.signals.cached((*key, fits, trials.identity), compute)


def mean_values(values: TrialValues, segment: Segment) -> Floats:
    samples, _ = values.samples(segment)
    if not len(samples):
        raise NoDecisionsError(
            f"None of {len(values.index)} trials has finite feature values in the training "
            "segment. Check the recording with `bcibench inspect`."
        )
    return np.asarray(samples.mean(axis=0))

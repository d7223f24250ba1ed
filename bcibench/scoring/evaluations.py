"""Score one pipeline, after the search, and test the score against permuted labels."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bcibench.base.arrays import Bools, Floats, Ints
from bcibench.base.errors import InputError
from bcibench.extraction.bench import Bench, Fitted
from bcibench.extraction.family import single_variant
from bcibench.extraction.pipeline import Pipeline
from bcibench.extraction.values import Segment, TrialValues
from bcibench.scoring.metrics import Curve
from bcibench.scoring.outcome import Outcome, outcome_of
from bcibench.scoring.training import Trained, build_classifier, train
from bcibench.scoring.validation import Predictions, cross_validate
from bcibench.splits.protocol import Evaluation


@dataclass(frozen=True)
class _FirstSession:
    """What the first session hands to the second."""

    fitted: tuple[Fitted, ...]
    trained: Trained
    mean: Floats
    """Of the training samples."""
    predictions: Predictions
    """On the training trials themselves."""


@dataclass(frozen=True)
class Evaluator:
    """The evaluations of one pipeline. They share its training and its values."""

    first: Bench
    second: Bench
    pipeline: Pipeline
    chosen_place: int | None
    """The time to score at, as the first session chose it. None for the quantile over time."""

    def run(self, evaluation: Evaluation) -> Outcome:
        """Raises `DivergedError` if a filter breaks down on either session."""
        if evaluation == "train":
            predictions = self._first_session.predictions
            return outcome_of(lambda _: predictions, self.first.session, self._chosen, ())
        if evaluation.startswith("XV"):
            nested_segment = evaluation == "XV-nested-segment"
            return self._tested(lambda labels: self._cross_validate(labels, nested_segment))
        predictions, scored = self._transfer(re_estimate_bias=evaluation == "ST-bias")
        # These votes owe nothing to the second session's labels, so no refit is needed.
        return self._tested(lambda _: predictions, scored, maximum=evaluation == "ST-max")

    def patterns(self) -> Iterator[tuple[str, Floats]]:
        """Yield each channel with its weight in the spatial patterns of the first session."""
        if len(self.pipeline.extractors) == 1 and self.pipeline.learns:
            (fitted,), (extractor,) = self._first_session.fitted, self.pipeline.extractors
            learner = fitted.steps[0] if fitted.steps else fitted.feature
            channels = self.first.channels(extractor.preprocessing)
            patterns = np.asarray(getattr(learner, "patterns_", ()))
            if patterns.shape[1:] == (len(channels),):
                yield from zip(channels, patterns.T, strict=True)

    def _chosen(self, curve: Curve) -> int | None:
        return self.chosen_place

    def _tested(
        self,
        ballot_for: Callable[[Ints], Predictions],
        scored: Bools | None = None,
        maximum: bool = False,
    ) -> Outcome:
        session, protocol = self.second.session, self.second.protocol
        trials = np.arange(session.n_trials) if scored is None else np.flatnonzero(scored)
        generator = np.random.default_rng(self.second.seed)

        def permuted() -> Ints:
            labels = session.labels.copy()
            labels[trials] = generator.permutation(labels[trials])
            return labels

        def best(curve: Curve) -> int:
            return curve.best_place(protocol.select_by)

        permutations = (permuted() for _ in range(protocol.permutations))
        return outcome_of(ballot_for, session, best if maximum else self._chosen, permutations)

    def _cross_validate(self, labels: Ints, nested_segment: bool) -> Predictions:
        folds = self.second.protocol.folds
        (predictions,) = cross_validate(
            self.second,
            [self.pipeline],
            labels,
            folds,
            single_variant,
            nested_segment=nested_segment,
        )
        assert predictions is not None
        return predictions

    def _transfer(self, re_estimate_bias: bool) -> tuple[Predictions, Bools]:
        handed = self._first_session
        values = self.second.values(self.pipeline, handed.fitted)
        trained, scored = handed.trained, np.ones(self.second.session.n_trials, dtype=bool)
        if re_estimate_bias:
            scored[: min(self.second.protocol.bias_trials, len(scored) // 2)] = False
            trained = trained.shifted(_mean(values, ~scored, trained.segment) - handed.mean)
        return Predictions(
            trained.vote(values, scored)[None], values.times, trained.segment
        ), scored

    @cached_property
    def _first_session(self) -> _FirstSession:
        session = self.first.session
        fitted = self.first.fit(self.pipeline, session.labels, tested=self.second)
        values = self.first.values(self.pipeline, fitted)
        classifier = build_classifier(self.first, self.pipeline, values)
        trained = train(classifier, values, session.labels, len(session.classes))
        every = np.ones(session.n_trials, dtype=bool)
        predictions = Predictions(trained.vote(values, every)[None], values.times, trained.segment)
        return _FirstSession(fitted, trained, _mean(values, every, trained.segment), predictions)


def _mean(values: TrialValues, trials: Bools, segment: Segment) -> Floats:
    samples, _ = values.samples(trials, segment)
    if not len(samples):
        raise InputError(
            f"None of {trials.sum()} trials has finite feature values in the training segment. "
            "Check the recording with `bcibench inspect`."
        )
    return np.asarray(samples.mean(axis=0))

"""Score a trained decoder on the test side of a split, one session at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import NoDecisionsError
from bcibench.classifiers.moments import MomentClassifier
from bcibench.extraction.family import shared_values
from bcibench.extraction.pipeline import Pipeline
from bcibench.extraction.trials import Trials
from bcibench.scoring.balance import search_measure
from bcibench.scoring.decoder import Decoder, mean_values
from bcibench.scoring.metrics import Curve, confusions
from bcibench.scoring.outcome import Outcome, Summary, outcome_of
from bcibench.scoring.permutation import LinearRefits, count_fixed_votes, permuted_labels
from bcibench.scoring.training import build_classifier
from bcibench.scoring.validation import CrossValidation, Predictions, SegmentChoice
from bcibench.splits.folds import assign_folds
from bcibench.splits.protocol import BY_FOLDS, Evaluation

_COUNT_BYTES = 32 * 2**20


@dataclass(frozen=True)
class Permutations:
    """How the labels of one test session may be permuted."""

    count: int
    groups: Ints
    """(trials,): labels are exchanged only within a group."""
    seed: tuple[int, ...]


def score_transfer(
    decoder: Decoder, test: Trials, evaluation: Evaluation, permutations: Permutations
) -> Outcome:
    """Apply the decoder to the test trials. Raises `DivergedError` if a filter breaks down."""
    protocol, n_classes = test.signals.protocol, test.signals.n_classes
    classifier, place = decoder.classifier, decoder.place
    skipped = min(protocol.bias_trials, len(test.labels) // 2) if evaluation == "ST-bias" else 0
    labels, scored = test.labels[skipped:], np.arange(len(test.labels)) >= skipped
    training_mean = decoder.training_mean if skipped else 0.0
    try:
        values = decoder.values(test)
        if skipped:
            test_mean = mean_values(values.of(~scored), classifier.segment)
            classifier, values = classifier.shifted(test_mean - training_mean), values.of(scored)
        votes, times = classifier.vote(values)[None], values.times
        if evaluation in BY_FOLDS:  # each fold has a time of its own, so they share no curve
            votes, times = votes[..., [place]].copy(order="C"), times[[place]]
        curve = Curve.of(votes, labels, n_classes)
    except NoDecisionsError:
        return Outcome({}, [[-1] * len(labels)], skipped)

    if evaluation in BY_FOLDS:
        summary = Summary(0)
    elif evaluation == "ST-max":
        summary = Summary(None, select_by=search_measure(protocol.select_by, labels))
        place = curve.best_place(summary.select_by)
    else:
        summary = Summary(place, quantile=protocol.summary == "quantile")
        place = int(curve.places[curve.typical(place)])
    graded = classifier.graded(values, place)[None]
    predictions = Predictions(votes, times, classifier.segment, graded=graded)

    def count(permuted: Ints, places: Ints) -> Ints:
        return count_fixed_votes(votes[0][:, places], permuted, n_classes)

    permutations = replace(permutations, groups=permutations.groups[skipped:])
    counts = _permuted_counts(count, labels, curve, summary, permutations)
    return replace(outcome_of(predictions, labels, curve, summary, counts), skipped=skipped)


def score_cross_validation(
    decoder: Decoder,
    pipeline: Pipeline,
    test: Trials,
    evaluation: Evaluation,
    permutations: Permutations,
) -> Outcome:
    """Cross-validate on the test session, as Brunner et al. (2011) do.

    Only the parameters, the calibration and the time of decision come from the decoder's training.
    """
    protocol, n_classes, place = test.signals.protocol, test.signals.n_classes, decoder.place
    segment: SegmentChoice = "once" if evaluation == "XV" else "in each fold"
    extract = partial(shared_values, calibration=decoder.training)
    validation = CrossValidation([pipeline], test, protocol.folds, extract, segment, place)
    try:
        (predictions,) = validation.run()
        assert predictions is not None
        curve = Curve.of(predictions.votes, test.labels, n_classes)
    except NoDecisionsError:
        return Outcome({}, [[-1] * len(test.labels)])
    summary = Summary(place, quantile=protocol.summary == "quantile")
    count = partial(count_refits, replace(validation, graded_at=None))
    counts = _permuted_counts(count, test.labels, curve, summary, permutations)
    return outcome_of(predictions, test.labels, curve, summary, counts)


def count_refits(validation: CrossValidation, permuted: Ints, places: Ints) -> Ints:
    """Repeat a cross-validation for each row of labels: (rows, places, classes, decisions)."""
    (pipeline,), trials = validation.family, validation.trials
    signals = trials.signals
    if not pipeline.learns and validation.segment == "once":
        ((values, _),) = validation.extract([pipeline], trials)
        assert values is not None
        classifier = build_classifier(signals, pipeline, values.widths)
        if isinstance(classifier, MomentClassifier) and LinearRefits.fits_in_memory(values):
            folds = [assign_folds(validation.folds, labels, signals.seed) for labels in permuted]
            refits = LinearRefits(classifier, values.of(trials.numbers), signals.n_classes)
            return refits.counts(permuted, folds, places)
    counts = []
    for labels in permuted:
        (predictions,) = replace(validation, trials=replace(trials, labels=labels)).run()
        assert predictions is not None
        counts.append(confusions(predictions.votes, labels, signals.n_classes)[places])
    return np.array(counts)


def spatial_patterns(decoder: Decoder) -> Iterator[tuple[str, Floats]]:
    """Yield each channel with its weight in each pattern that the decoder has learned."""
    if len(decoder.pipeline.extractors) == 1 and decoder.pipeline.learns:
        (fitted,) = decoder.extractors
        learner = fitted.steps[0] if fitted.steps else fitted.feature
        channels = decoder.training[0].preprocessed(fitted.extractor.preprocessing).channels
        patterns = np.asarray(getattr(learner, "patterns_", ()))
        if patterns.shape[1:] == (len(channels),):
            yield from zip(channels, patterns.T, strict=True)


def _permuted_counts(
    count: Callable[[Ints, Ints], Ints],
    labels: Ints,
    curve: Curve,
    summary: Summary,
    permutations: Permutations,
) -> Iterator[Ints]:
    generator, places = (
        np.random.default_rng(permutations.seed),
        curve.places[summary.entries(curve)],
    )
    batch = max(1, _COUNT_BYTES // (8 * (len(places) * curve.counts[0].size + 8 * len(labels))))
    for start in range(0, permutations.count, batch):
        size = min(batch, permutations.count - start)
        yield count(permuted_labels(labels, permutations.groups, size, generator), places)

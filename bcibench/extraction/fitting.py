"""Fit the steps and the feature of a pipeline to training trials."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.base.errors import DivergedError
from bcibench.extraction.adapters import Transformer, as_feature, calibrates
from bcibench.extraction.description import describe_trials
from bcibench.extraction.limits import check_feature
from bcibench.extraction.pipeline import Extractor, Pipeline, Preprocessing
from bcibench.extraction.trials import Trials
from bcibench.features.base import Proposal
from bcibench.features.continuous import ContinuousFeature
from bcibench.features.trial import TrialFeature
from bcibench.preprocessing.base import Step


@dataclass(frozen=True, eq=False)
class FittedExtractor:
    """Steps and a feature that are ready to turn any session into values."""

    extractor: Extractor
    steps: tuple[Step, ...]
    """The steps from the first one that learns from labels."""
    feature: ContinuousFeature | TrialFeature
    key: Hashable | None = None
    """Where no label went into the fit, this names it, so that its values can be cached."""


def fit_extractors(
    pipeline: Pipeline, training: Sequence[Trials], calibration: Sequence[Trials] = ()
) -> tuple[FittedExtractor, ...]:
    """Fit each extractor. One that needs no labels is calibrated on `calibration`, if given."""
    return tuple(
        _learn(extractor, training)
        if extractor.learns
        else _without_labels(extractor, _first_subject(calibration or training))
        for extractor in pipeline.extractors
    )


def fit_steps(preprocessing: Preprocessing, training: Sequence[Trials]) -> tuple[Step, ...]:
    """Fit the steps from the first one that learns from labels."""
    components, signals = preprocessing.steps[preprocessing.n_fixed_steps :], training[0].signals
    if not components:
        return ()

    def learn() -> tuple[Step, ...]:
        steps: list[Step] = []
        for component in components:
            sessions = (trials.preprocessed(preprocessing, steps) for trials in training)
            steps.append(signals.build(component).fit_sessions(sessions))
        return tuple(steps)

    identities = tuple(trials.identity for trials in training)
    return signals.cached(("steps", preprocessing.key, identities), learn)


def propose(extractor: Extractor, parameter: str, training: Trials) -> Proposal:
    """Apply the feature's rule for `parameter` to the training trials."""
    steps = fit_steps(extractor.preprocessing, [training])
    session = training.preprocessed(extractor.preprocessing, steps)
    return as_feature(training.signals.build(extractor.feature)).propose(parameter, session)


def _learn(extractor: Extractor, training: Sequence[Trials]) -> FittedExtractor:
    steps = fit_steps(extractor.preprocessing, training)
    feature = as_feature(training[0].signals.build(extractor.feature))
    if isinstance(feature, ContinuousFeature):
        _calibrate(feature, extractor.preprocessing, steps, _first_subject(training))
    elif feature.uses_labels or isinstance(feature, Transformer):
        described, labels = [], []
        for trials in training:
            description = describe_trials(trials.signals, extractor, steps, feature)
            described.append(description.of(trials.numbers))
            labels.append(trials.labels[description.usable[trials.numbers]])
        feature.learn(np.concatenate(described), np.concatenate(labels))
    return FittedExtractor(extractor, steps, feature)


def _without_labels(extractor: Extractor, calibration: Sequence[Trials]) -> FittedExtractor:
    signals = calibration[0].signals
    feature = as_feature(signals.build(extractor.feature))
    if not calibrates(feature):
        return FittedExtractor(extractor, (), feature, extractor.key)
    key = extractor.key, *((t.signals.identity, t.held_out.tobytes()) for t in calibration)

    def calibrate() -> FittedExtractor | DivergedError:
        if isinstance(feature, Transformer):
            description = describe_trials(signals, extractor, (), feature)
            numbers = np.delete(np.arange(len(description.usable)), calibration[0].held_out)
            feature.learn(description.of(numbers), None)
        elif isinstance(feature, ContinuousFeature):
            try:
                _calibrate(feature, extractor.preprocessing, (), calibration)
            except DivergedError as error:
                return DivergedError(*error.args)  # cached too, and without its traceback
        return FittedExtractor(extractor, (), feature, key)

    if isinstance(fitted := signals.cached(("fitted", key), calibrate), DivergedError):
        raise DivergedError(*fitted.args)
    return fitted


def _calibrate(
    feature: ContinuousFeature,
    preprocessing: Preprocessing,
    steps: Sequence[Step],
    calibration: Sequence[Trials],
) -> None:
    """Calibrate on the sessions' signals, joined with a missing sample between them."""
    joined: list[Floats] = []
    for trials in calibration:
        session = trials.signals.preprocessed(preprocessing, steps)
        check_feature(feature, session, len(trials.signals.timeline(preprocessing).samples))
        joined += [np.full((len(session.channels), 1), np.nan), trials.without_held_out(session)]
    feature.calibrate(joined[1] if len(calibration) == 1 else np.hstack(joined[1:]))


def _first_subject(training: Sequence[Trials]) -> list[Trials]:
    """A filter is calibrated on one subject, so that most cross-subject splits can share it."""
    return [trials for trials in training if trials.signals.subject == training[0].signals.subject]

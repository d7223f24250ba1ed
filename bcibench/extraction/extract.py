"""Turn the signals of a session into feature values, with fitted extractors."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bcibench.base.arrays import Floats
from bcibench.data.session import Session
from bcibench.extraction.adapters import Epochs, as_rows, calibrates
from bcibench.extraction.description import describe_trials
from bcibench.extraction.fitting import FittedExtractor
from bcibench.extraction.limits import check_feature, check_size
from bcibench.extraction.signals import SessionSignals
from bcibench.extraction.trials import Trials
from bcibench.extraction.values import Timeline, TrialValues
from bcibench.features.continuous import ContinuousFeature


def extract(fitted: Sequence[FittedExtractor], signals: SessionSignals) -> TrialValues:
    """Return the values of every trial of the session. No label is used."""

    def compute() -> TrialValues:
        return TrialValues.side_by_side([_values(part, signals) for part in fitted])

    keys = tuple(part.key for part in fitted)
    return compute() if None in keys else signals.cached(("values", keys), compute)


def sweep(
    features: Sequence[ContinuousFeature], session: Session, timeline: Timeline, training: Trials
) -> Iterator[TrialValues | None]:
    """Calibrate and trace features that differ in one parameter. None means that one diverged."""
    check_feature(features[0], session, len(timeline.samples))
    signal = training.without_held_out(session) if calibrates(features[0]) else session.signal
    for rows in type(features[0]).sweep(features, signal, timeline.samples):
        yield None if rows is None else _on_timeline(features[0], rows, timeline)


def _values(fitted: FittedExtractor, signals: SessionSignals) -> TrialValues:
    feature, preprocessing = fitted.feature, fitted.extractor.preprocessing
    if isinstance(feature, ContinuousFeature):
        timeline = signals.timeline(preprocessing)
        session = signals.preprocessed(preprocessing, fitted.steps)
        check_feature(feature, session, len(timeline.samples))
        return _on_timeline(feature, feature.trace_at(session.signal, timeline.samples), timeline)
    description = describe_trials(signals, fitted.extractor, fitted.steps, feature)
    described, name = description.described, fitted.extractor.feature.entry.name
    rows = as_rows(feature.project(described), len(described), "trial", name)
    values = TrialValues.per_trial(rows, description.usable, description.end)
    if isinstance(feature, Epochs):
        return replace(values, row_shape=described.shape[1:])
    check_size(*rows.shape)
    return values.finite()


def _on_timeline(feature: ContinuousFeature, rows: Floats, timeline: Timeline) -> TrialValues:
    rows = as_rows(rows, len(timeline.samples), "sample", type(feature).__name__)
    check_size(*rows.shape)
    values = TrialValues.on_timeline(rows, timeline)
    return values if feature.always_finite else values.finite()

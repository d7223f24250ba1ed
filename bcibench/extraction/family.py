"""Group the cells of grids into families, which share the costly part of their work.

The cells of a family differ only in their classifiers, in leading values (as UAR from xUAR), or in
the parameter that one pass of the Kalman core can sweep.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

from bcibench.base.parameters import parameters_of
from bcibench.extraction.adapters import as_feature
from bcibench.extraction.extract import extract, sweep
from bcibench.extraction.fitting import fit_extractors, fit_steps
from bcibench.extraction.pipeline import Pipeline
from bcibench.extraction.trials import Trials
from bcibench.extraction.values import TrialValues
from bcibench.features.continuous import ContinuousFeature

SWEEP = 8
"""Values of the swept parameter in one family: enough to fill the Kalman core's lanes."""

FamilyValues = Iterator[tuple[TrialValues | None, dict[int, int]]]
"""The session's values (None if diverged), and how many of them each pipeline reads.

A pipeline is named by its place in the family.
"""


@dataclass(frozen=True)
class FamilyKey:
    """Pipelines with one `family` share a sweep. With one `swept` value too, they share values."""

    family: Hashable
    swept: Any = None

    @classmethod
    def of(cls, pipeline: Pipeline, rate: float) -> Self:
        if not _is_swept(pipeline):
            return cls(tuple(extractor.key for extractor in pipeline.extractors))
        (extractor,) = pipeline.extractors
        feature = _traced_for(_continuous(extractor.feature.build(rate=rate, random_state=0)))
        if feature.swept is None:
            return cls(extractor.key)
        kind: type = type(feature)
        others = [name for name in parameters_of(kind) if name != feature.swept]
        settings = repr([getattr(feature, name) for name in others])
        return cls((extractor.preprocessing.key, kind, settings), getattr(feature, feature.swept))


def families(keys: Sequence[FamilyKey]) -> list[list[int]]:
    """Return the places in `keys` of each family."""
    grouped: dict[Hashable, dict[Any, list[int]]] = {}
    for place, key in enumerate(keys):
        grouped.setdefault(key.family, {}).setdefault(key.swept, []).append(place)
    found = []
    for by_value in grouped.values():
        members = list(by_value.values())
        for start in range(0, len(members), SWEEP):
            found.append([place for same in members[start : start + SWEEP] for place in same])
    return found


def swept_values(family: Sequence[Pipeline], training: Trials) -> FamilyValues:
    """Fit a family to the training trials, and extract the values of their session."""
    if not _is_swept(family[0]):
        yield from shared_values(family, training)
        return
    signals, preprocessing = training.signals, family[0].extractors[0].preprocessing
    features = [_continuous(signals.build(pipeline.extractors[0].feature)) for pipeline in family]
    traced = [_traced_for(feature) for feature in features]
    by_value: dict[Any, list[int]] = {}
    for place, feature in enumerate(traced):
        by_value.setdefault(feature.swept and getattr(feature, feature.swept), []).append(place)
    swept = [traced[places[0]] for places in by_value.values()]
    steps = fit_steps(preprocessing, [training])
    session = signals.preprocessed(preprocessing, steps)
    widths = [feature.n_values(len(session.channels)) for feature in features]
    for values, places in zip(
        sweep(swept, session, signals.timeline(preprocessing), training),
        by_value.values(),
        strict=True,
    ):
        yield values, {place: widths[place] or (values.width if values else 0) for place in places}


def shared_values(
    family: Sequence[Pipeline], training: Trials, calibration: Sequence[Trials] = ()
) -> FamilyValues:
    """The same for pipelines that differ in their classifiers alone."""
    values = extract(fit_extractors(family[0], [training], calibration), training.signals)
    yield values, dict.fromkeys(range(len(family)), values.width)


def _is_swept(pipeline: Pipeline) -> bool:
    return len(pipeline.extractors) == 1 and pipeline.continuous


def _continuous(estimator: Any) -> ContinuousFeature:
    feature = as_feature(estimator)
    assert isinstance(feature, ContinuousFeature)
    return feature


def _traced_for(feature: ContinuousFeature) -> ContinuousFeature:
    """Return the feature that is traced in the place of this one, whatever else is searched."""
    # A value of the superset that is not finite would take the vote from ours too.
    return feature.superset() if feature.always_finite else feature

"""Pipelines that are scored together because they share the costly part of their work."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from bcibench.base.arrays import Ints
from bcibench.base.parameters import parameters_of
from bcibench.extraction.adapters import as_feature
from bcibench.extraction.bench import Bench
from bcibench.extraction.pipeline import Pipeline
from bcibench.extraction.values import TrialValues
from bcibench.features.continuous import ContinuousFeature

SWEEP = 8
"""Values of the swept parameter in one family: enough to fill the Kalman core's lanes."""

Variants = Iterator[tuple[TrialValues | None, dict[int, int]]]
"""Values (None if diverged), with the width that each pipeline, by its place, reads of them."""


@dataclass(frozen=True)
class Kinship:
    """Pipelines with one `family` share a sweep; with one `swept` value too, the same values."""

    family: Hashable
    swept: Any = None

    @classmethod
    def of(cls, pipeline: Pipeline, rate: float) -> "Kinship":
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


def families(kinships: Sequence[Kinship]) -> list[list[int]]:
    """Group places in `kinships` into units of work."""
    grouped: dict[Hashable, dict[Any, list[int]]] = {}
    for place, kinship in enumerate(kinships):
        grouped.setdefault(kinship.family, {}).setdefault(kinship.swept, []).append(place)
    found = []
    for by_value in grouped.values():
        members = list(by_value.values())
        for start in range(0, len(members), SWEEP):
            found.append([place for same in members[start : start + SWEEP] for place in same])
    return found


def search_variants(bench: Bench, family: Sequence[Pipeline], labels: Ints) -> Variants:
    """Extract the values of a family on a first session."""
    if not _is_swept(family[0]):
        yield from single_variant(bench, family, labels)
        return
    features = [_continuous(bench.build(pipeline.extractors[0].feature)) for pipeline in family]
    traced = [_traced_for(feature) for feature in features]
    by_value: dict[Any, list[int]] = {}
    for place, feature in enumerate(traced):
        by_value.setdefault(feature.swept and getattr(feature, feature.swept), []).append(place)
    swept = [traced[places[0]] for places in by_value.values()]
    preprocessing = family[0].extractors[0].preprocessing
    session = bench.preprocessed(preprocessing, labels)
    widths = [feature.n_values(len(session.channels)) for feature in features]
    for values, places in zip(
        bench.sweep(preprocessing, session, swept), by_value.values(), strict=True
    ):
        yield values, {place: widths[place] or (values.width if values else 0) for place in places}


def single_variant(bench: Bench, family: Sequence[Pipeline], labels: Ints) -> Variants:
    """Extract the values of pipelines that differ in their classifiers alone."""
    values = bench.values(family[0], bench.fit(family[0], labels))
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

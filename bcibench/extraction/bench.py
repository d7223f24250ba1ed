"""Extract feature values from a session. What needs no labels is computed once."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from bcibench.base.arrays import Bools, Floats, Ints
from bcibench.base.cache import Cache
from bcibench.base.digest import digest
from bcibench.base.errors import InputError
from bcibench.data.session import Session
from bcibench.extraction.adapters import Transformer, as_feature, as_rows
from bcibench.extraction.limits import check_feature, check_size
from bcibench.extraction.pipeline import Component, Extractor, Pipeline, Preprocessing
from bcibench.extraction.values import Timeline, TrialValues
from bcibench.features.base import Proposal
from bcibench.features.continuous import ContinuousFeature
from bcibench.features.trial import TrialFeature
from bcibench.preprocessing.base import Step
from bcibench.splits.protocol import Protocol

T = TypeVar("T")


@dataclass(frozen=True)
class Fitted:
    """An extractor, fitted to the training trials."""

    steps: tuple[Step, ...]
    """Those from the first that learns from labels on."""
    feature: ContinuousFeature | TrialFeature


@dataclass(frozen=True)
class Bench:
    """One session, with what has been computed from it.

    Wherever `labels` are passed, a trial labelled -1 must not be learned from.
    """

    session: Session
    protocol: Protocol
    seed: int
    cache: Cache
    first: "Bench | None" = None
    """For a second session: the first, on which whatever needs no labels is calibrated."""

    def build(self, component: Component, **filled_in: Any) -> Any:
        return component.build(rate=self.session.rate, random_state=self.seed, **filled_in)

    def fit(
        self, pipeline: Pipeline, labels: Ints, tested: "Bench | None" = None
    ) -> tuple[Fitted, ...]:
        """Fit the extractors. `tested` holds further held-out trials, for a feature that leaks."""
        return tuple(self._fit(extractor, labels, tested) for extractor in pipeline.extractors)

    def values(self, pipeline: Pipeline, fitted: Sequence[Fitted]) -> TrialValues:
        """Return the values of every trial."""

        def extract() -> TrialValues:
            parts = list(map(self._values, pipeline.extractors, fitted))
            return TrialValues.side_by_side(parts)

        keys = tuple(extractor.key for extractor in pipeline.extractors)
        return extract() if pipeline.learns else self._once(("values", keys), extract)

    def preprocessed(self, preprocessing: Preprocessing, labels: Ints) -> Session:
        """Return the session as a feature gets it."""
        return self._signals(preprocessing, self._fold_steps(preprocessing, labels))

    def sweep(
        self, preprocessing: Preprocessing, session: Session, features: Sequence[ContinuousFeature]
    ) -> Iterator[TrialValues | None]:
        """Calibrate and trace features that differ in one parameter; None if one diverged."""
        timeline = self._timeline(preprocessing)
        check_feature(features[0], session, len(timeline.samples))
        for rows in type(features[0]).sweep(features, session.signal, timeline.samples):
            yield None if rows is None else _traced(features[0], rows, timeline)

    def propose(self, extractor: Extractor, parameter: str, labels: Ints) -> Proposal:
        """Apply the feature's rule for `parameter` to the labelled trials."""
        session = _labelled(self.preprocessed(extractor.preprocessing, labels), labels)
        return as_feature(self.build(extractor.feature)).propose(parameter, session)

    def channels(self, preprocessing: Preprocessing) -> tuple[str, ...]:
        """Return the channels that go into whatever learns from labels."""
        return self._fixed(preprocessing)[0].channels

    def _fit(self, extractor: Extractor, labels: Ints, tested: "Bench | None") -> Fitted:
        steps = self._fold_steps(extractor.preprocessing, labels)
        if extractor.learns:
            return self._fit_feature(extractor, steps, labels, tested)
        first = self.first or self
        return first._once(
            ("fitted", extractor.key), lambda: first._fit_feature(extractor, (), None, None)
        )

    def _fit_feature(
        self,
        extractor: Extractor,
        steps: tuple[Step, ...],
        labels: Ints | None,
        tested: "Bench | None",
    ) -> Fitted:
        fitted = Fitted(steps, feature := as_feature(self.build(extractor.feature)))
        if isinstance(feature, ContinuousFeature):
            session = self._signals(extractor.preprocessing, steps)
            check_feature(feature, session, len(self._timeline(extractor.preprocessing).samples))
            feature.calibrate(session.signal)
        elif labels is None:
            if isinstance(feature, Transformer):
                feature.learn(self._described(extractor, fitted)[0], None)
        elif feature.leaks:
            benches = [self, tested] if tested else [self]
            shown = [bench._described(extractor, fitted) for bench in benches]
            known = [np.where(labels < 0, self.session.labels, labels)]
            known += [bench.session.labels for bench in benches[1:]]
            described, usable = map(np.concatenate, zip(*shown, strict=True))
            feature.learn(described, np.concatenate(known)[usable])
        elif feature.uses_labels or isinstance(feature, Transformer):
            described, usable = self._described(extractor, fitted)
            training = labels[usable] >= 0
            feature.learn(described[training], labels[usable][training])
        return fitted

    def _values(self, extractor: Extractor, fitted: Fitted) -> TrialValues:
        feature, preprocessing = fitted.feature, extractor.preprocessing
        if isinstance(feature, ContinuousFeature):
            timeline = self._timeline(preprocessing)
            signal = self._signals(preprocessing, fitted.steps).signal
            return _traced(feature, feature.trace_at(signal, timeline.samples), timeline)
        described, usable = self._described(extractor, fitted)
        name = extractor.feature.entry.name
        rows = as_rows(feature.project(described), len(described), "trial", name)
        check_size(*rows.shape)
        end = cut(self.session, preprocessing).times[-1]
        return TrialValues.per_trial(rows, usable, end).finite()

    def _described(self, extractor: Extractor, fitted: Fitted) -> tuple[Floats, Bools]:
        """Return the label-free description of the usable trials, and which those are."""

        def describe() -> tuple[Floats, Bools]:
            feature = fitted.feature
            assert isinstance(feature, TrialFeature)
            session = self._signals(extractor.preprocessing, fitted.steps)
            check_feature(feature, session, session.n_trials)
            epochs = session.epochs()
            missing = np.asarray(np.isnan(epochs).any(axis=1))
            lost = missing.all(axis=1) if feature.handles_missing else missing.any(axis=1)
            usable = ~np.asarray(lost)
            if not usable.any():
                raise InputError(
                    f"Every trial has missing samples between {session.times[0]:g} and "
                    f"{session.times[-1]:g} s, which the feature '{extractor.feature.entry.name}' "
                    "cannot take. Narrow the method's window or data.trial."
                )
            return feature.describe(epochs[usable]), usable

        return describe() if fitted.steps else self._once(("described", extractor.key), describe)

    def _signals(self, preprocessing: Preprocessing, fold_steps: Sequence[Step]) -> Session:
        session = self._fixed(preprocessing)[0]
        for step in fold_steps:
            session = step.apply(session)
        return cut(session, preprocessing)

    def _fixed(self, preprocessing: Preprocessing) -> tuple[Session, tuple[Step, ...]]:
        """Return the session after the steps that need no labels, and those steps."""
        components = preprocessing.steps[: preprocessing.n_fixed_steps]

        def apply() -> tuple[Session, tuple[Step, ...]]:
            session, steps = self.session.of_kind(preprocessing.signals), []
            for place, component in enumerate(components):
                if self.first:
                    steps.append(self.first._fixed(preprocessing)[1][place])
                else:
                    steps.append(self.build(component).fit(session))
                session = steps[-1].apply(session)
            return session, tuple(steps)

        return self._once(
            ("fixed", preprocessing.signals, *(step.key for step in components)), apply
        )

    def _fold_steps(self, preprocessing: Preprocessing, labels: Ints) -> tuple[Step, ...]:
        components = preprocessing.steps[preprocessing.n_fixed_steps :]

        def learn() -> tuple[Step, ...]:
            steps: list[Step] = []
            for component in components:
                training = _labelled(self._signals(preprocessing, steps), labels)
                steps.append(self.build(component).fit(training))
            return tuple(steps)

        return (
            self._once(("steps", preprocessing.key, labels.tobytes()), learn) if components else ()
        )

    def _timeline(self, preprocessing: Preprocessing) -> Timeline:
        return self._once(
            ("timeline", preprocessing.key),
            lambda: Timeline.of(self._signals(preprocessing, ()), self.protocol),
        )

    def _once(self, key: tuple[Any, ...], compute: Callable[[], T]) -> T:
        return self.cache.get((self._identity, *key), compute)

    @cached_property
    def _identity(self) -> str:
        first = self.first and self.first.session.checksum
        return digest(self.session.checksum, first, self.protocol.identity(), self.seed)


def cut(session: Session, preprocessing: Preprocessing) -> Session:
    """Narrow the trials to the window of `preprocessing`."""
    if preprocessing.span:
        duration = session.n_times / session.rate
        return session.crop(
            *(session.first_time + share * duration for share in preprocessing.span)
        )
    return session.crop(*preprocessing.window) if preprocessing.window else session


def _labelled(session: Session, labels: Ints) -> Session:
    return replace(session, labels=labels).select(labels >= 0)


def _traced(feature: ContinuousFeature, rows: Floats, timeline: Timeline) -> TrialValues:
    rows = as_rows(rows, len(timeline.samples), "sample", type(feature).__name__)
    check_size(*rows.shape)
    values = TrialValues.on_timeline(rows, timeline)
    return values if feature.always_finite else values.finite()

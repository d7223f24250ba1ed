"""Commit a mistake on purpose: fit a feature that declares `leaks` to the test trials too.

Only `arx-leaky` does so, to show what that mistake is worth. The pipeline is fitted here, before
its ordinary training, which then changes nothing.
"""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from bcibench.base.digest import digest
from bcibench.extraction.fitting import FittedExtractor, fit_extractors
from bcibench.extraction.pipeline import Component, Extractor, Pipeline
from bcibench.extraction.trials import Trials


@dataclass(frozen=True, eq=False)
class _AlreadyFitted(Component):
    fitted: Any = None
    fitted_on: str = ""

    @cached_property
    def key(self) -> str:
        return digest(Component(self.entry, self.parameters).key, self.fitted_on)

    def build(self, **filled_in: Any) -> Any:
        frozen = copy(self.fitted)
        frozen.learn = frozen.fit_sessions = lambda *_: frozen
        return frozen


def with_leak(pipeline: Pipeline, trials: Iterable[Trials]) -> Pipeline:
    """Return `pipeline` itself, unless a feature leaks: that is fitted to all these `trials`."""
    if not pipeline.leaks:
        return pipeline
    trials = list(trials)
    fitted_on = digest([part.signals.checksum for part in trials])
    extractors = [_frozen(fitted, fitted_on) for fitted in fit_extractors(pipeline, trials)]
    return replace(pipeline, extractors=tuple(extractors))


def _frozen(fitted: FittedExtractor, fitted_on: str) -> Extractor:
    def frozen(component: Component, estimator: Any) -> Component:
        return _AlreadyFitted(component.entry, component.parameters, estimator, fitted_on)

    extractor, preprocessing = fitted.extractor, fitted.extractor.preprocessing
    if not extractor.leaks:
        return extractor
    n_fixed = preprocessing.n_fixed_steps
    learned = map(frozen, preprocessing.steps[n_fixed:], fitted.steps)
    return Extractor(
        replace(preprocessing, steps=(*preprocessing.steps[:n_fixed], *learned)),
        frozen(extractor.feature, fitted.feature),
    )

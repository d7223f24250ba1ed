"""Try the methods on one session before any work, and refuse those that cannot run."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from bcibench import simd
from bcibench.base.errors import InputError
from bcibench.data.session import Session
from bcibench.execution.worker import blaming
from bcibench.extraction import plugin_check
from bcibench.extraction.adapters import as_feature
from bcibench.extraction.fitting import fit_steps
from bcibench.extraction.limits import check_feature
from bcibench.extraction.pipeline import Extractor
from bcibench.extraction.trials import Trials
from bcibench.features.adaptive import VAR, AdaptiveAR
from bcibench.scoring.training import build_classifier
from bcibench.study import Method

_MOST_PLUGIN_CELLS = 24
_DEPENDENT = 1e-6
"""Files round their samples, so a dependent direction keeps up to this share of the variance."""


def check_methods(
    methods: Sequence[Method], trials: Trials, *, plugins_too: bool
) -> dict[str, int]:
    """Return how many channels reach each feature, by the key of the preprocessing before it."""
    channels: dict[str, int] = {}
    for method in methods:
        try:
            for part in method.parts or (method,):
                channels |= _check(part, trials, plugins_too)
        except InputError as error:
            raise InputError(f"Method '{method.name}': {error}") from None
    return channels


def rounding_advice(methods: Sequence[Method]) -> str | None:
    """Warn if Kalman filters run on the one kernel whose scores can differ from the others'."""
    features = (
        extractor.feature.entry.cls
        for method in methods
        for part in method.parts or (method,)
        for extractor in part.pipeline(part.corners()[0]).extractors
    )
    if simd.rounding() == "fused" or not any(issubclass(cls, AdaptiveAR) for cls in features):
        return None
    return (
        "The sse2 kernel rounds otherwise than those for newer processors. On band-passed EEG, "
        "adaptive AR scores and optima can then differ from theirs (docs/platforms.md)."
    )


def rank_advice(method: Method, trials: Trials) -> str | None:
    """Say so, with the remedy, if a vector model gets channels that are linearly dependent."""
    for part in method.parts or (method,):
        (extractor,) = part.pipeline(part.corners()[0]).extractors
        if not issubclass(extractor.feature.entry.cls, VAR):
            continue
        signal = _input_of(extractor, trials).signal
        recorded = signal[:, ~np.isnan(signal).any(axis=0)]
        if len(signal) < 2 or recorded.shape[1] <= len(signal):
            continue
        variances = np.linalg.eigvalsh(np.cov(recorded))
        if (rank := int((variances > _DEPENDENT * variances[-1]).sum())) < len(signal):
            return (
                f"Its {len(signal)} channels have rank {rank}: they are linearly dependent, as "
                "after an average reference, and a vector model cannot be fitted to such channels. "
                f"Leave {len(signal) - rank} of them out, with the step 'pick' or in data.channels."
            )
    return None


def _check(method: Method, trials: Trials, plugins_too: bool) -> dict[str, int]:
    signals, pipelines = trials.signals, [method.pipeline(cell) for cell in method.corners()]
    by_input: dict[str, dict[str, Extractor]] = {}
    for (extractor,) in (pipeline.extractors for pipeline in pipelines):
        by_input.setdefault(extractor.preprocessing.key, {})[extractor.key] = extractor
    channels = {}
    with blaming(pipelines[0].plugins):
        for key, extractors in by_input.items():
            session = _input_of(next(iter(extractors.values())), trials)
            stride = max(1, round((signals.protocol.time_step or 0) * session.rate))
            channels[key], n_rows = len(session.channels), session.n_trials * session.n_times
            for number, extractor in enumerate(extractors.values()):
                build = partial(_feature, trials, extractor)
                check_feature(build(), session, n_rows // stride)
                entry = extractor.feature.entry
                if plugins_too and entry.fingerprint and number < _MOST_PLUGIN_CELLS:
                    if extractor.continuous:
                        plugin_check.check_continuous(entry.name, build, session)
                    else:
                        plugin_check.check_per_trial(entry.name, build, session)
        if plugins_too and (entry := pipelines[0].classifier.entry).fingerprint:
            classifier = build_classifier(signals, pipelines[0], ())
            plugin_check.check_classifier(entry.name, classifier, signals.n_classes)
    return channels


def _feature(trials: Trials, extractor: Extractor) -> Any:
    return as_feature(trials.signals.build(extractor.feature))


def _input_of(extractor: Extractor, trials: Trials) -> Session:
    preprocessing = extractor.preprocessing
    return trials.preprocessed(preprocessing, fit_steps(preprocessing, [trials]))

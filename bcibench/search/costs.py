"""Guess how long the work on a session takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bcibench.classifiers.moments import MomentClassifier
from bcibench.extraction.adapters import as_feature
from bcibench.extraction.pipeline import Pipeline
from bcibench.features.continuous import ContinuousFeature
from bcibench.splits.protocol import Protocol

# Nanoseconds, from one core of a 2021 server. No score depends on them.
_PER_CELL = 2.5e6
_PER_VALUE = 3.0
_PER_PRODUCT = 0.03
_PER_TRIAL_SAMPLE = 30.0
_REFIT_SECONDS = 0.05

_SAMPLE_SIZE = 24
_LONGEST_SAMPLED = 5.0


@dataclass(frozen=True)
class Costs:
    """The size of one session, and the work that follows from it."""

    rate: float
    n_samples: int
    n_trials: int
    n_times: int
    n_channels: int
    channels_after: Mapping[str, int]
    """The channels that reach a feature, by the key of the preprocessing before it."""
    protocol: Protocol

    def extraction(self, pipeline: Pipeline) -> float:
        """Return the seconds that it takes to extract and score a pipeline's values once."""
        stride = max(1, round((self.protocol.time_step or 0) * self.rate))
        n_trial_samples, nanoseconds = self.n_trials * self.n_times, _PER_CELL
        for extractor in pipeline.extractors:
            n_channels = self.channels_after.get(extractor.preprocessing.key, self.n_channels)
            feature = as_feature(extractor.feature.build(rate=self.rate, random_state=0))
            if isinstance(feature, ContinuousFeature):
                width = feature.n_values(n_channels) or n_channels
                if per_sample := feature.cost(n_channels):  # or else it is refused unseen
                    scoring = (_PER_VALUE + _PER_PRODUCT * width) * width * n_trial_samples / stride
                    nanoseconds += per_sample * self.n_samples + scoring
            else:
                nanoseconds += _PER_TRIAL_SAMPLE * n_channels * n_trial_samples
        return nanoseconds / 1e9

    def family(self, pipelines: Sequence[Pipeline], variants: Sequence[Pipeline]) -> float:
        """`variants` holds one of the pipelines for each value of the swept parameter."""
        folds = self.protocol.folds
        n_folds = folds.repeats * (folds.k or -(-self.n_trials // (folds.trials or 1)))
        repeats = n_folds if pipelines[0].learns and pipelines[0].continuous else 1
        refitted = sum(not issubclass(p.classifier.entry.cls, MomentClassifier) for p in pipelines)
        refits = refitted * n_folds * (_REFIT_SECONDS if pipelines[0].continuous else 0.0)
        first, last = self.extraction(variants[0]), self.extraction(variants[-1])
        once = len(variants) * first if first == last else sum(map(self.extraction, variants))
        return repeats * once + refits


def timing_sample(guesses: Sequence[float]) -> list[int]:
    """Return the places of a few short tasks, whose true times then correct the guesses.

    They are spread evenly over the time that such tasks take, so each stands for as much of it.
    """
    seconds = np.asarray(guesses)
    short = np.flatnonzero(seconds <= max(_LONGEST_SAMPLED, float(np.median(seconds))))
    ends = np.cumsum(seconds[short])
    size = min(_SAMPLE_SIZE, -(-len(short) // 8))
    places = np.searchsorted(ends, ends[-1] * (np.arange(size) + 0.5) / size)
    return sorted(set(short[places].tolist()))

"""The steps and the feature of one extractor, on a live signal."""

import numpy as np

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import DivergedError, InputError
from bcibench.data.session import Session
from bcibench.decoding.history import NEVER, History
from bcibench.decoding.steps import LiveAlignment, LiveStep, live_step
from bcibench.extraction.adapters import as_rows
from bcibench.extraction.fitting import FittedExtractor
from bcibench.features.continuous import ContinuousFeature
from bcibench.features.streaming import StreamingFeature
from bcibench.features.trial import TrialFeature


class LiveExtractor:
    """Keeps the recent values of a continuous feature, or the recent signal for any other."""

    def __init__(self, fitted: FittedExtractor, layout: Session, memory: int) -> None:
        preprocessing, self._feature = fitted.extractor.preprocessing, fitted.feature
        self._name, self._n_fixed = fitted.extractor.feature.entry.name, preprocessing.n_fixed_steps
        self._picks = np.flatnonzero(np.array(layout.kinds) == preprocessing.signals)
        cropped = preprocessing.crop(layout)
        first = round((cropped.first_time - layout.first_time) * layout.rate)
        self.window = range(first, first + cropped.n_times)
        """In samples from the trial's start."""

        fixed = [step.build(rate=layout.rate) for step in preprocessing.steps[: self._n_fixed]]
        layout, self._steps = layout.of_kind(preprocessing.signals), list[LiveStep]()
        for step in (*fixed, *fitted.steps):
            live, layout = live_step(step, layout, self.window, memory)
            self._steps.append(live)
        self.alignments = [step for step in self._steps if isinstance(step, LiveAlignment)]
        self._history, self._n_channels = History(memory), len(layout.channels)
        self._width = self._start_feature()

    def push(self, chunk: Floats) -> bool:
        """Take the decoder's channels. Return False if the filter diverged and was restarted."""
        signal = chunk[self._picks]
        for step in self._steps[: self._n_fixed]:
            signal = step(signal)
        missing = np.asarray(np.isnan(signal).any(axis=0))  # where a study looks for gaps
        for step in self._steps[self._n_fixed :]:
            signal = step(signal)
        if isinstance(self._feature, TrialFeature):
            self._history.add(signal.T)
            return True
        try:
            rows = self._advance(np.where(np.isinf(signal), np.nan, signal))
            is_sound = not np.isinf(rows).any()
        except DivergedError:
            is_sound = False
        if not is_sound:
            rows = np.full((len(missing), self._width), np.nan)
            self._start_feature()
        self._history.add(np.where(missing[:, None], np.nan, rows))
        return is_sound

    def values_at(self, samples: Ints, run_end: int = NEVER) -> Floats:
        """Return a continuous feature's (samples, values), with NaN where it has none."""
        return self._history.at(samples, run_end)

    def values_of_trial(self, start: int, run_end: int = NEVER) -> Floats | None:
        """Return a per-trial feature's (1, values), or None if samples are missing for it."""
        assert isinstance(self._feature, TrialFeature)
        epoch = self._history.at(start + np.asarray(self.window), run_end).T
        missing = ~np.isfinite(epoch).all(axis=0)
        if missing.all() if self._feature.handles_missing else missing.any():
            return None
        described = self._feature.describe(np.ascontiguousarray(epoch)[None])
        return as_rows(self._feature.project(described), 1, "trial", self._name)

    def _start_feature(self) -> int:
        """Start a continuous feature anew, and return how many values it has."""
        if not isinstance(self._feature, ContinuousFeature):
            return 0
        if not isinstance(self._feature, StreamingFeature):
            raise InputError(
                f"Its feature '{self._name}' takes only whole signals. Write it as a "
                "bcibench.features.StreamingFeature, and export it again."
            )
        self._advance = self._feature.start(self._n_channels)
        gap = np.full((self._n_channels, 1), np.nan)
        return int(self._feature.start(self._n_channels)(gap).shape[1])

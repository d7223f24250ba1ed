"""A decoder at work on a signal that arrives in chunks."""

import logging
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bcibench.base.arrays import Floats, Ints
from bcibench.base.errors import InputError
from bcibench.decoding.checks import SignalWatch, Warnings
from bcibench.decoding.extractor import LiveExtractor
from bcibench.decoding.history import LiveTrial
from bcibench.decoding.model import Model, classify
from bcibench.decoding.steps import data_highpass
from bcibench.extraction.values import Timeline, TrialValues

logger = logging.getLogger(__name__)

LATE_SECONDS = 5.0
"""How long after the end of its trial a marker may still arrive."""
SCORE_SECONDS = 0.1
"""The time between the scores of a method that does not score every sample."""
_BLOCK = 256
_LARGEST = 1e30
"""In µV. A larger number is a transmission error, and its square could overflow."""


@dataclass(frozen=True, eq=False)
class Decision:
    trial: int
    """Counted from 1, in the order of `mark`."""
    predicted: str | None
    """None if samples were missing, or if the trial served to re-estimate the bias."""
    scores: Floats
    """(classes,)"""


@dataclass(frozen=True, eq=False)
class Output:
    """What one chunk brought."""

    samples: Ints
    """(times,): the samples that were scored, counted from the stream's first."""
    scores: Floats
    """(times, classes): the highest wins. NaN where the signal is missing."""
    decisions: list[Decision]


class DecoderStream:
    """A decoder's state in one signal. The output does not depend on the sizes of the chunks."""

    def __init__(self, model: Model, bias_trials: int = 0) -> None:
        signal, trials = model.contents.signal, model.contents.trials
        self.position = 0
        """How many samples have been pushed."""
        self._model, self._classifier, self._rate = model, model.classifier, signal.rate
        self._place, self._marker_to_start = (
            model.contents.classifier.place,
            round(trials.first_time * signal.rate),
        )
        n_channels, none = len(signal.channels), np.empty(0, dtype=np.int64)
        layout = model.session(np.zeros((n_channels, 1)), none, none)
        memory = trials.n_times + round(LATE_SECONDS * signal.rate) + _BLOCK
        self._extractors = [LiveExtractor(fitted, layout, memory) for fitted in model.extractors]
        self._alignments = [step for one in self._extractors for step in one.alignments]
        self._offsets = np.array([max(one.window[-1] for one in self._extractors)])
        if model.continuous:
            cropped = model.extractors[0].extractor.preprocessing.crop(layout)
            times = Timeline.of(cropped, model.protocol).times
            self._offsets = np.round((times - trials.first_time) * signal.rate).astype(np.int64)
        scores_each_sample = model.continuous and not model.temporal
        self.score_step = 1 if scores_each_sample else max(round(SCORE_SECONDS * signal.rate), 1)
        """The samples from one score to the next."""

        electrodes = signal.electrodes
        pairs = [[electrodes.index(name) for name in one.electrodes] for one in signal.channels]
        self._n_electrodes, self._firsts = len(electrodes), [pair[0] for pair in pairs]
        self._bipolar = [row for row, pair in enumerate(pairs) if len(pair) == 2]
        self._seconds = [pairs[row][1] for row in self._bipolar]
        self._highpass = None
        if signal.highpass is not None:
            self._highpass = data_highpass(signal.highpass, signal.rate, n_channels)
        self._warnings = Warnings()
        self._watch = SignalWatch(signal, self._warnings)

        self._undecided: deque[LiveTrial] = deque()
        self._running: deque[LiveTrial] = deque()
        self._n_trials, self._last_break = 0, -1
        self._bias_trials, self._bias_count = bias_trials, 0
        self._bias_sum = np.zeros_like(model.training_mean)

    @property
    def needs_markers(self) -> str:
        """Why the scores depend on trials being marked. It is empty if they do not."""
        if self._bias_trials:
            return "The bias is re-estimated on trials"
        if self._alignments:
            return "The decoder's step 'align' learns from trials"
        return "The decoder's classifier sums its evidence over a trial" * self._model.temporal

    def mark(self, sample: int) -> int:
        """Announce a trial by the sample of its marker, and return its number.

        Trials must be marked in their order, at most five seconds after they have ended.
        """
        self._n_trials += 1
        trial = LiveTrial(self._n_trials, int(sample) + self._marker_to_start)
        if trial.start <= self._last_break:
            trial.run_end = self._last_break
        for queue in self._queues:
            queue.append(trial)
        return trial.number

    def push(self, chunk: ArrayLike) -> Output:
        """Decode the next (channels, samples), in µV, with NaN for missing samples."""
        electrodes = np.asarray(chunk, dtype=np.float64)
        if electrodes.ndim != 2 or len(electrodes) != self._n_electrodes:
            raise InputError(
                f"A chunk has the shape {electrodes.shape}. Give the decoder's "
                f"{self._n_electrodes} channels as rows, with time on the last axis."
            )
        electrodes = np.where(np.abs(electrodes) < _LARGEST, electrodes, np.nan)
        signal = electrodes[self._firsts]
        signal[self._bipolar] -= electrodes[self._seconds]

        samples, scores = [np.empty(0, np.int64)], [np.empty((0, self._classifier.n_classes))]
        with self._model.blaming_plugins():
            decisions = self._decide()
            while signal.shape[1]:
                # A block ends where a trial is due, since that may change the bias.
                due = self._due(self._undecided[0]) - self.position if self._undecided else _BLOCK
                size = min(max(due, 1), _BLOCK)
                samples.append(self._advance(signal[:, :size]))
                scores.append(self._scores(samples[-1]))
                decisions += self._decide()
                signal = signal[:, size:]
        return Output(np.concatenate(samples), np.concatenate(scores), decisions)

    def interrupt(self) -> Output:
        """Say that the signal broke off. It ends open trials, and counts as one missing sample."""
        for trial in (trial for queue in self._queues for trial in queue):
            if trial.start <= self.position:
                trial.run_end = min(trial.run_end, self.position)
        self._last_break = self.position
        return self.push(np.full((self._n_electrodes, 1), np.nan))

    @property
    def _queues(self) -> list[deque[LiveTrial]]:
        running = [self._running] if self._model.temporal else []
        return [self._undecided, *running, *(step.trials for step in self._alignments)]

    def _advance(self, block: Floats) -> Ints:
        """Feed the extractors, and return the samples that are to be scored."""
        time = self.position / self._rate
        signal = block if self._highpass is None else self._highpass(block)
        self._watch.see(signal, time)
        for extractor in self._extractors:
            if not extractor.push(signal):
                text = "The adaptive filter diverged and was restarted. It needs time to settle."
                self._warnings.warn("diverged", time, text)
        first, self.position = self.position, self.position + block.shape[1]
        return np.arange(first + -first % self.score_step, self.position, self.score_step)

    def _scores(self, samples: Ints) -> Floats:
        if self._model.continuous and not self._model.temporal:
            rows = np.hstack([extractor.values_at(samples) for extractor in self._extractors])
            values = TrialValues(rows, np.arange(len(rows))[:, None], np.zeros(1)).finite()
            return classify(self._classifier, values, 0)[1]
        scores = np.full((len(samples), self._classifier.n_classes), np.nan)
        for row, sample in zip(scores, samples.tolist(), strict=True):
            # Without a marker, a per-trial method sees a trial that would end at this sample.
            trial = LiveTrial(0, sample - self._offsets[-1])
            if self._model.continuous and self._model.temporal:
                while len(self._running) > 1 and self._running[1].start <= sample:
                    self._running.popleft()
                if not self._running:
                    continue
                trial = self._running[0]
            if self._offsets[0] <= sample - trial.start <= self._offsets[-1]:
                place = int(np.searchsorted(self._offsets, sample - trial.start, "right")) - 1
                row[:] = classify(self._classifier, self._values(trial), place)[1][0]
        return scores

    def _values(self, trial: LiveTrial) -> TrialValues:
        times = self._offsets / self._rate
        if self._model.continuous:
            samples = trial.start + self._offsets
            rows = np.hstack([one.values_at(samples, trial.run_end) for one in self._extractors])
            return TrialValues(rows, np.arange(len(rows))[None], times).finite()
        parts = [one.values_of_trial(trial.start, trial.run_end) for one in self._extractors]
        mean, present = self._model.training_mean, [part for part in parts if part is not None]
        rows = np.hstack(present) if len(present) == len(parts) else np.full((1, mean.size), np.nan)
        row_shape = mean.shape if mean.ndim > 1 else ()
        return TrialValues(rows, np.zeros((1, 1), np.int64), times, row_shape=row_shape).finite()

    def _due(self, trial: LiveTrial) -> int:
        """Return the position from which all that the trial needs has arrived."""
        adapts = trial.number <= self._bias_trials
        place = self._classifier.segment[1] - 1 if adapts else self._place
        return min(trial.start + int(self._offsets[place]) + 1, trial.run_end)

    def _decide(self) -> list[Decision]:
        decisions = []
        while self.position and self._undecided and self._due(self._undecided[0]) <= self.position:
            trial = self._undecided.popleft()
            values, predicted = self._values(trial), None
            if trial.number <= self._bias_trials:
                self._adapt(values, is_last=trial.number == self._bias_trials)
                scores = np.full(self._classifier.n_classes, np.nan)
            else:
                (winner,), (scores,) = classify(self._classifier, values, self._place)
                predicted = self._model.classes[winner] if winner >= 0 else None
            decisions.append(Decision(trial.number, predicted, scores))
        return decisions

    def _adapt(self, values: TrialValues, *, is_last: bool) -> None:
        samples, _ = values.samples(self._classifier.segment)
        self._bias_sum += samples.sum(axis=0)
        self._bias_count += len(samples)
        if is_last and self._bias_count:
            shift = self._bias_sum / self._bias_count - self._model.training_mean
            self._classifier = self._classifier.shifted(shift)
            logger.info("The bias is re-estimated from the first %d trials.", self._bias_trials)
        elif is_last:
            logger.warning("The bias stays as it was, since the first trials had no signal.")

"""A decoder's fitted parts, and its decisions on a whole session."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from bcibench.base.arrays import Floats, Ints
from bcibench.base.cache import Cache
from bcibench.base.errors import DivergedError, InputError
from bcibench.classifiers.base import TemporalClassifier
from bcibench.data.session import Session
from bcibench.decoding.schema import Contents
from bcibench.execution.worker import CACHE_BYTES, one_thread
from bcibench.extraction.extract import extract
from bcibench.extraction.fitting import FittedExtractor
from bcibench.extraction.signals import SessionSignals
from bcibench.extraction.values import TrialValues
from bcibench.scoring.decoder import mean_values
from bcibench.scoring.training import TrainedClassifier
from bcibench.splits.protocol import Protocol


@dataclass(frozen=True, eq=False)
class Model:
    contents: Contents
    extractors: tuple[FittedExtractor, ...]
    classifier: TrainedClassifier
    training_mean: Floats

    @property
    def classes(self) -> tuple[str, ...]:
        return tuple(one.name for one in self.contents.trials.classes)

    @property
    def continuous(self) -> bool:
        return self.extractors[0].extractor.continuous

    @property
    def temporal(self) -> bool:
        """Whether the classifier needs the trial so far, and not only the latest values."""
        return isinstance(self.classifier.model, TemporalClassifier)

    @property
    def protocol(self) -> Protocol:
        return Protocol(time_step=self.contents.trials.time_step)

    def session(self, signal: Floats, starts: Ints, run_ends: Ints) -> Session:
        """Return a signal of the decoder's channels as a session, without labels."""
        channels, trials = self.contents.signal.channels, self.contents.trials
        return Session(
            signal=signal,
            rate=self.contents.signal.rate,
            channels=tuple(channel.name for channel in channels),
            kinds=tuple(channel.kind for channel in channels),
            classes=self.classes,
            labels=np.zeros_like(starts),
            starts=starts,
            run_ends=run_ends,
            n_times=trials.n_times,
            first_time=trials.first_time,
        )

    def values(self, session: Session) -> TrialValues:
        """Extract the values by the very code that a study uses."""
        signals = SessionSignals(
            self.contents.origin.subject,
            "",
            session.rate,
            len(self.classes),
            lambda: session,
            self.protocol,
            self.contents.seed,
            Cache(CACHE_BYTES),
        )
        return extract(self.extractors, signals)

    def decide(self, session: Session, bias_trials: int = 0) -> tuple[Ints, Floats]:
        """Return each trial's class, or -1, and its scores. The first `bias_trials` get none."""
        with one_thread(), self.blaming_plugins():
            values, classifier = self.values(session), self.classifier
            if bias_trials:
                mean = mean_values(values.of(np.arange(bias_trials)), classifier.segment)
                classifier = classifier.shifted(mean - self.training_mean)
            winners, scores = classify(classifier, values, self.contents.classifier.place)
        winners[:bias_trials], scores[:bias_trials] = -1, np.nan
        return winners, scores

    @contextmanager
    def blaming_plugins(self) -> Iterator[None]:
        """Report a crash as bad input that names the plugins, if any are at work."""
        try:
            yield
        except (InputError, DivergedError, MemoryError):
            raise
        except Exception as error:
            if not (names := dict.fromkeys(part.name for part in self.contents.plugins)):
                raise
            raise InputError(
                f"The plugin {' or '.join(map(repr, names))} failed with {type(error).__name__}: "
                f"{error}. Correct it, and export the decoder again."
            ) from error


def classify(classifier: TrainedClassifier, values: TrialValues, place: int) -> tuple[Ints, Floats]:
    """Return each trial's class at one time, or -1, and its scores (trials, classes).

    A classifier that only names a class scores 1 for that class and 0 for the others.
    """
    if not isinstance(classifier.model, TemporalClassifier):
        index = np.ascontiguousarray(values.index[:, [place]])
        values, place = replace(values, index=index, times=values.times[[place]]), 0
    if not (values.index[:, place] >= 0).any():
        n_trials = len(values.index)
        return np.full(n_trials, -1), np.full((n_trials, classifier.n_classes), np.nan)
    winners = classifier.vote(values)[:, place].astype(np.int64)
    scores = classifier.graded(values, place)
    ungraded = (winners >= 0) & np.isnan(scores).all(axis=1)
    scores[ungraded] = winners[ungraded, None] == np.arange(classifier.n_classes)
    return winners, scores

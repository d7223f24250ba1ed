"""Labelled trials: what a fit or a search is handed."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from bcibench.base.arrays import Bools, Floats, Ints
from bcibench.data.session import Session
from bcibench.extraction.pipeline import Preprocessing
from bcibench.extraction.signals import SessionSignals
from bcibench.preprocessing.base import Step


@dataclass(frozen=True, eq=False)
class Trials:
    """Some trials of one session. The labels of its other trials cannot be reached from here."""

    signals: SessionSignals
    numbers: Ints
    """(trials,): their places in the session, ascending."""
    labels: Ints
    """(trials,): each trial's class."""
    held_out: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """The trials of the session that are not on this side of the split."""

    def subset(self, trials: Bools) -> Self:
        """Return a part of these trials, such as the training folds of a cross-validation."""
        return replace(self, numbers=self.numbers[trials], labels=self.labels[trials])

    @property
    def identity(self) -> tuple[str, bytes, bytes, bytes]:
        arrays = self.numbers.tobytes(), self.labels.tobytes(), self.held_out.tobytes()
        return self.signals.identity, *arrays

    def preprocessed(self, preprocessing: Preprocessing, fitted: Sequence[Step] = ()) -> Session:
        """Return the preprocessed session, with only these trials and their labels."""
        session = self.signals.preprocessed(preprocessing, fitted).select(self.numbers)
        return replace(session, labels=self.labels)

    def without_held_out(self, session: Session) -> Floats:
        """Return the signal of the preprocessed `session`, missing during held-out trials."""
        if not len(self.held_out):
            return session.signal
        samples = session.trial_samples()
        # Where windows overlap, a training trial keeps its samples.
        hidden = np.setdiff1d(samples[self.held_out], np.delete(samples, self.held_out, axis=0))
        signal = session.signal.copy()
        signal[:, hidden[hidden >= 0]] = np.nan
        return signal

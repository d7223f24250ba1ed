"""The part of a per-trial feature that needs no labels, such as each trial's covariance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bcibench.base.arrays import Bools, Floats, Ints
from bcibench.base.errors import NoDecisionsError
from bcibench.extraction.limits import check_feature
from bcibench.extraction.pipeline import Extractor
from bcibench.extraction.signals import SessionSignals
from bcibench.features.trial import TrialFeature
from bcibench.preprocessing.base import Step


@dataclass(frozen=True, eq=False)
class Description:
    described: Floats
    """(usable trials, ...): what the feature's `describe` returned."""
    usable: Bools
    """(trials,): whether the feature can take the trial, which missing samples may prevent."""
    end: float
    """The trial's last time, in seconds from the marker."""

    def of(self, numbers: Ints) -> Floats:
        """Return the descriptions of the usable ones among these trials."""
        rows = np.cumsum(self.usable) - 1
        return np.asarray(self.described[rows[numbers[self.usable[numbers]]]])


def describe_trials(
    signals: SessionSignals, extractor: Extractor, steps: Sequence[Step], feature: TrialFeature
) -> Description:
    def describe() -> Description:
        session = signals.preprocessed(extractor.preprocessing, steps)
        check_feature(feature, session, session.n_trials)
        epochs = session.epochs()
        missing = np.asarray(np.isnan(epochs).any(axis=1))
        lost = missing.all(axis=1) if feature.handles_missing else missing.any(axis=1)
        usable = ~np.asarray(lost)
        if not usable.any():
            raise NoDecisionsError(
                f"Every trial of a session of {signals.subject} has missing samples between "
                f"{session.times[0]:g} and {session.times[-1]:g} s, which the feature "
                f"'{extractor.feature.entry.name}' cannot take. Narrow the method's window or "
                "data.trial."
            )
        described = feature.describe(epochs if usable.all() else epochs[usable])
        return Description(described, usable, float(session.times[-1]))

    return describe() if steps else signals.cached(("described", extractor.key), describe)

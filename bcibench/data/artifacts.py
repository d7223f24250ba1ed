"""Measure artifacts in trials."""

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.data.session import Session


def eog_amplitudes(session: Session) -> Floats:
    """(trials,): the largest rectified EOG, in µV, after a straight line is taken out."""
    from scipy.signal import detrend

    amplitudes = np.zeros(session.n_trials)
    for trial, channels in enumerate(session.of_kind("eog").epochs()):
        present = channels[:, ~np.isnan(channels).any(axis=0)]
        if present.shape[1] > 1:
            amplitudes[trial] = np.abs(detrend(present)).max()
    return amplitudes

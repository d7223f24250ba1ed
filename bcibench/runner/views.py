"""Class averages and spectra of a training session, for the report."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.signal import welch

from bcibench.data import Session

_PREFERRED = ("C3", "Cz", "C4")
_MOST_TIMES = 80
_HIGHEST_FREQUENCY = 45.0


def class_views(subject: str, session: Session) -> dict[str, pd.DataFrame]:
    """Return the tables `averages` and `spectra`, for up to three channels."""
    eeg = session.of_kind("eeg")
    names = [name for name in _PREFERRED if name in eeg.channels] or eeg.channels[:3]
    epochs = replace(eeg, signal=eeg.signal[[eeg.channels.index(name) for name in names]]).epochs()
    width = -(-session.n_times // _MOST_TIMES)
    n_kept = session.n_times // width * width
    times = session.times[:n_kept].reshape(-1, width).mean(axis=1).round(4)
    averages, spectra = [], []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a time may be missing in every trial
        for label, name_of_class in enumerate(session.classes):
            trials = epochs[session.labels == label]
            binned = trials[..., :n_kept].reshape(*trials.shape[:2], -1, width)
            length = min(round(session.rate), session.n_times)
            frequencies, power = welch(trials, session.rate, nperseg=length)
            shown = (frequencies > 0) & (frequencies <= _HIGHEST_FREQUENCY)
            means = np.nanmean(binned, axis=(0, 3)), np.nanmean(power, axis=0)[:, shown]
            for name, average, spectrum in zip(names, *map(_rounded, means), strict=True):
                keys = {"subject": subject, "class": name_of_class, "channel": name}
                averages.append(pd.DataFrame(keys | {"time": times, "amplitude": average}))
                spectra.append(
                    pd.DataFrame(
                        keys | {"frequency": frequencies[shown].round(4), "power": spectrum}
                    )
                )
    return {"averages": pd.concat(averages), "spectra": pd.concat(spectra)}


_rounded = np.vectorize(lambda value: float(f"{value:.4g}"), otypes=[float])

"""Recognise the same trials in two recordings, whatever their format, unit and precision.

The fine structure of a trial's spectrum is noise, and so belongs to that trial alone. It survives
rounding, rescaling and a marker that has moved by a sample.
"""

import hashlib
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError
from bcibench.data.session import Session

_BAND = (1.0, 45.0)
_FEWEST_BINS, _MOST_BINS, _MOST_CHANNELS = 20, 128, 3
_FEWEST_DISTINCT_VALUES = 16  # fewer can recur by chance
_CORRELATION = 0.9
_LEAD = 4.0
"""A copy is at least this many times nearer to its original than to any other trial."""


@dataclass(frozen=True, eq=False)
class Fingerprints:
    """One entry for each trial of a session."""

    files: NDArray[np.str_]
    digests: list[bytes | None]
    """Of the exact values; None for a trial that is nearly constant."""
    spectra: NDArray[np.float32]
    """(trials, bins): unit vectors. There are no bins if the trials are too short."""

    @classmethod
    def of(cls, session: Session) -> Self:
        samples = session.starts[:, None] + np.arange(session.n_times)
        in_run = samples < session.run_ends[:, None]
        trials = np.where(in_run, session.signal[:_MOST_CHANNELS, samples * in_run], np.nan)
        files = np.array([session.recording_at(start) for start in session.starts])
        return cls(files, [*map(_digest, trials[0])], _fine_structure(trials, session.rate))

    def shared_with(self, other: "Fingerprints") -> tuple[str, str] | None:
        """Return a file of each side that hold the same trials, if there are any."""
        known = dict(zip(self.digests, self.files, strict=True))
        for digest, file in zip(other.digests, other.files, strict=True):
            if digest is not None and digest in known:
                return str(known[digest]), str(file)
        if self.spectra.shape[1] != other.spectra.shape[1] or len(self.spectra) < 2:
            return None
        distances = 1 - other.spectra @ self.spectra.T
        nearest, second = np.partition(distances, 1, axis=1)[:, :2].T
        copies = np.flatnonzero((nearest < 1 - _CORRELATION) & (_LEAD * nearest < second))
        # One match could be an artifact that looks alike twice.
        if len(copies) < max(2, 0.02 * len(distances)):
            return None
        return str(self.files[distances[copies[0]].argmin()]), str(other.files[copies[0]])

    def of_file(self, name: str) -> "Fingerprints":
        (trials,) = np.nonzero(self.files == name)
        digests = [self.digests[trial] for trial in trials]
        return Fingerprints(self.files[trials], digests, self.spectra[trials])


def check_distinct(session: Session) -> None:
    """Refuse a session that holds the same signal in two recordings."""
    names = list(dict.fromkeys(name for name, _ in session.runs))
    if len(names) < 2:
        return
    fingerprints = Fingerprints.of(session)
    by_file = [fingerprints.of_file(name) for name in names]
    for index, later in enumerate(by_file):
        for earlier in by_file[:index]:
            if files := earlier.shared_with(later):
                raise InputError(
                    f"{files[0]} and {files[1]} hold the same trials, so cross-validation would "
                    "test on its training data. Remove one from data.sessions."
                )


def _digest(trial: Floats) -> bytes | None:
    with np.errstate(over="ignore"):
        values = trial[~np.isnan(trial)].astype(np.float32)
    if len(np.unique(values)) < _FEWEST_DISTINCT_VALUES:
        return None
    return hashlib.sha256(values.tobytes()).digest()


def _fine_structure(trials: Floats, rate: float) -> NDArray[np.float32]:
    """Map (channels, trials, samples) to (trials, bins)."""
    steps = np.nan_to_num(np.diff(trials), posinf=0, neginf=0)
    frequencies = np.fft.rfftfreq(steps.shape[-1], 1 / rate)
    (bins,) = np.nonzero((_BAND[0] <= frequencies) & (frequencies <= _BAND[1]))
    if len(bins) * len(trials) < _FEWEST_BINS or len(bins) < 2:
        return np.zeros((trials.shape[1], 0), dtype=np.float32)
    amplitudes = np.abs(np.fft.rfft(steps)[..., bins[:_MOST_BINS]])
    # Peaks such as the mains are levelled. Empty bands are not raised, since they hold rounding.
    usual = np.median(amplitudes, axis=1, keepdims=True)
    level = np.maximum(usual, np.quantile(usual, 0.75, axis=2, keepdims=True))
    fine = np.hstack(np.diff((amplitudes - usual) / np.where(level > 0, level, 1.0)))
    lengths = np.linalg.norm(fine, axis=1, keepdims=True)
    return np.asarray(fine / np.where(lengths > 0, lengths, 1.0), dtype=np.float32)

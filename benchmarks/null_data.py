"""Write recordings whose truth is known: no class information, or a planted difference."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
from scipy.signal import lfilter

from bcibench.base.arrays import Floats, Ints

RATE = 80
TRIAL = 2 * RATE
"""Samples from one marker to the next. The trial's window is the first 1.5 s of them."""
CHANNELS = ["C3", "C4"]
PLANTED = 0.75, 0.60
"""How often each channel tells a test trial's class, on average over the subjects."""


@dataclass(frozen=True)
class Scenario:
    """A way in which labels that mean nothing can look as if they did."""

    n_trials: int = 48
    first_class: float = 0.5
    """Its share of the trials."""
    blocks: bool = False
    """Whether the classes are recorded in four long blocks."""
    grouped: bool = False
    """Whether the trials are stored as epochs, sorted by class."""
    drift: bool = False

    def labels(self, generator: np.random.Generator) -> Ints:
        trials = np.arange(self.n_trials)
        if self.blocks:
            return trials * 4 // self.n_trials % 2
        return generator.permutation(trials >= self.first_class * self.n_trials).astype(np.int64)


SCENARIOS = {
    "balanced": Scenario(),
    "unbalanced": Scenario(first_class=0.8),
    "in blocks": Scenario(blocks=True, drift=True),
    "grouped": Scenario(grouped=True),
    "drifting": Scenario(drift=True),
    "few trials": Scenario(n_trials=14),
}


def simulated_signals(n_subjects: int, seed: int) -> Iterator[tuple[Floats, Floats]]:
    """Yield each subject's two sessions: noise with a rhythm, in µV."""
    generator = np.random.default_rng(seed)
    for _ in range(n_subjects):
        noise = generator.normal(size=(2, len(CHANNELS), 49 * TRIAL))
        first, second = lfilter([5.0], [1, -1.2, 0.7], noise)
        yield first, second


def real_signals(folder: Path, n_subjects: int | None = None) -> Iterator[tuple[Floats, Floats]]:
    """Yield two runs of each of PhysioNet's subjects, whose own markers are not used."""
    for subject in sorted(folder.glob("S*"))[:n_subjects]:
        runs = [
            mne.io.read_raw_edf(path, verbose="error") for path in sorted(subject.glob("*.edf"))
        ]
        picks = [[name.rstrip(".") for name in runs[0].ch_names].index(name) for name in CHANNELS]
        first, second = (1e6 * run.get_data(picks)[:, ::2] for run in runs[:2])
        yield first, second


def write_null(
    folder: Path, scenario: Scenario, signals: Iterator[tuple[Floats, Floats]], seed: int
) -> None:
    generator = np.random.default_rng(seed)
    for subject, sessions in enumerate(signals):
        # The drift takes the same course in both sessions, as that of drying gel would.
        slope = generator.normal(0, 0.5, (len(CHANNELS), 1)) * scenario.drift
        for session, signal in enumerate(sessions):
            gain = np.exp(slope * np.linspace(-1, 1, signal.shape[1]))
            path = folder / f"s{subject:03d}-{session + 1}"
            _write(path, gain * signal, scenario.labels(generator), grouped=scenario.grouped)


def write_planted(folder: Path, n_subjects: int, seed: int) -> list[float]:
    """Each channel's amplitude shows a class beyond doubt, but in the test not always the true one.

    A method on one channel therefore has exactly the accuracy that is planted for it. Returns
    each subject's true difference between the two channels.
    """
    generator, truths = np.random.default_rng([seed, 1]), []
    for subject, sessions in enumerate(simulated_signals(n_subjects, seed)):
        truthful = np.array(PLANTED)[:, None] + generator.uniform(-0.05, 0.05, (2, 1))
        truths.append(float(truthful[0, 0] - truthful[1, 0]))
        for session, signal in enumerate(sessions):
            labels = Scenario().labels(generator)
            lies = generator.random((2, len(labels))) > (truthful if session else 1)
            gains = np.repeat(np.where(lies != labels, 10.0, 1.0), TRIAL, axis=1)
            path = folder / f"s{subject:03d}-{session + 1}"
            _write(path, gains * signal[:, : gains.shape[1]], labels, grouped=False)
    return truths


def _write(path: Path, signal: Floats, labels: Ints, *, grouped: bool) -> None:
    if grouped:
        epochs = signal[:, : len(labels) * TRIAL].reshape(len(signal), -1, TRIAL).swapaxes(0, 1)
        order = np.argsort(labels, kind="stable")
        np.savez(path, X=epochs[order], y=labels[order] + 1, fs=RATE, channels=CHANNELS)
        return
    raw = mne.io.RawArray(1e-6 * signal, mne.create_info(CHANNELS, RATE, "eeg"), verbose="error")
    onsets = np.arange(len(labels)) * TRIAL / RATE
    raw.set_annotations(mne.Annotations(onsets, 0, (labels + 1).astype(str)))
    raw.save(f"{path}_raw.fif", verbose="error")

import numpy as np

from bcibench.data.session import Session


def session_of(trials, labels=None, *, rate=100.0, channels=None):
    """Make each of (trials, channels, samples) a run of its own."""
    n_trials, n_channels, n_times = trials.shape
    labels = np.arange(n_trials) % 2 if labels is None else labels
    padded = np.pad(trials, [(0, 0), (0, 0), (0, 1)], constant_values=np.nan)
    starts = np.arange(n_trials) * (n_times + 1)
    return Session(
        signal=np.hstack(padded)[:, :-1],
        rate=rate,
        channels=tuple(channels or (f"E{index}" for index in range(n_channels))),
        kinds=("eeg",) * n_channels,
        classes=tuple(f"class {label}" for label in range(labels.max() + 1)),
        labels=labels,
        starts=starts,
        run_ends=starts + n_times,
        n_times=n_times,
        first_time=0.0,
    )


def mixed_sources(n_classes, *, n_channels=8, n_trials=80, n_times=200, seed=0):
    """Return trials, labels and the mixing matrix. Source k is weaker in class k."""
    random = np.random.default_rng(seed)
    labels = np.arange(n_trials) % n_classes
    sources = random.normal(size=(n_trials, n_channels, n_times))
    sources[np.arange(n_trials), labels] *= 0.4
    mixing = random.normal(size=(n_channels, n_channels))
    return mixing @ sources, labels, mixing


def alignment(rows, others):
    """Return the absolute cosine between each row and each of the others."""
    rows, others = (x / np.linalg.norm(x, axis=1, keepdims=True) for x in (rows, others))
    return np.abs(rows @ others.T)

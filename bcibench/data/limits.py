"""Limits far above real use. Whatever passes one is refused before memory is allocated for it."""

from bcibench.base.errors import InputError

MAX_CHANNELS = 1024
MAX_VALUES = 500_000_000
"""Channels × samples in one file, one session or one session's trials: 4 GB."""
MAX_SESSIONS = 1000
MAX_RATE = 100_000.0
MAX_TRIAL_SECONDS = 600.0


def check_size(what: str, n_channels: int, n_samples: int) -> None:
    """Refuse a signal that is past the limits. `what` is the subject of the message."""
    if n_channels > MAX_CHANNELS:
        raise InputError(
            f"{what} has {n_channels:,} channels; the limit is {MAX_CHANNELS:,}. "
            "Check that channels and samples are not swapped."
        )
    check_values(what, n_channels * n_samples)


def check_values(what: str, n_values: int) -> None:
    if n_values > MAX_VALUES:
        raise InputError(
            f"{what} would hold {n_values:,} values; the limit is {MAX_VALUES:,}. "
            "Use fewer channels, shorter recordings or trials, or a lower sampling rate."
        )

"""Limits far above real use. Whatever passes one is refused before memory is allocated for it."""

from bcibench.base.errors import InputError

MAX_CHANNELS = 1024
MAX_VALUES = 500_000_000
"""Channels × samples in one file, one session or one session's trials: 4 GB."""
MAX_FILE_BYTES = 16 * 2**30
"""Of a file that has to be read from end to end, such as text."""
MAX_UNPACKED_BYTES = 8 * MAX_VALUES
MAX_FILES = 100_000
"""In a folder that is searched for recordings."""
MAX_SESSIONS = 1000
MAX_RATE = 100_000.0
MAX_TRIAL_SECONDS = 600.0
_HARMLESS_BYTES, _MOST_COMPRESSION = 2**27, 100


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


def check_file_size(what: str, n_bytes: int) -> None:
    if n_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"{what} has {n_bytes / 2**30:,.0f} GiB; the limit is {MAX_FILE_BYTES // 2**30} GiB. "
            "Split it into runs, or save it as EDF."
        )


def check_unpacked(what: str, packed: int, unpacked: int) -> None:
    """Refuse a compressed file that is too large, or that grows more than any signal does."""
    if unpacked > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{what} would unpack to {unpacked / 1e9:,.1f} GB; the limit is "
            f"{MAX_UNPACKED_BYTES / 1e9:g} GB. Save each run in a file of its own."
        )
    if unpacked > max(_HARMLESS_BYTES, _MOST_COMPRESSION * packed):
        raise InputError(
            f"{what} would unpack to {unpacked // max(packed, 1):,} times its size, which no EEG "
            f"does; the limit is {_MOST_COMPRESSION} times. If it is sound, save it uncompressed."
        )

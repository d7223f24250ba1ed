"""Refuse, before allocating, features that are too large to be scored."""

from bcibench.base.errors import InputError
from bcibench.data.session import Session
from bcibench.features.base import Feature
from bcibench.features.continuous import ContinuousFeature

MAX_CLASSES = 100
MAX_VALUES = 4096
MAX_BYTES = 8 * 2**30


def check_feature(feature: Feature, session: Session, n_rows: int) -> None:
    """Raise `InputError` if the feature does not suit the session's channels and trials."""
    feature.check(len(session.channels), session.n_times)
    if isinstance(feature, ContinuousFeature):
        check_size(n_rows, feature.n_values(len(session.channels)) or 0)


def check_size(n_rows: int, n_values: int) -> None:
    if n_values > MAX_VALUES:
        raise InputError(
            f"The feature has {n_values:,} values, and the limit is {MAX_VALUES:,}. "
            "Use fewer channels or a lower order."
        )
    if (size := 8 * n_rows * n_values) > MAX_BYTES:
        raise InputError(
            f"The feature's {n_values} values at {n_rows:,} times take {size / 2**30:.0f} GiB, and "
            f"the limit is {MAX_BYTES >> 30}. Set protocol.time_step, or use fewer channels."
        )

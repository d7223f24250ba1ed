"""What every feature has, continuous or per trial."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError
from bcibench.base.estimator import Part
from bcibench.base.parameters import validate
from bcibench.data.session import Session

if TYPE_CHECKING:
    from pandas import DataFrame

POWER_FLOOR = 1e-30
"""Far below any recorded power, even in V²; it keeps the logarithm of silence finite."""


@dataclass(frozen=True)
class Proposal:
    """The values that a rule finds for a parameter, on one subject's first session."""

    values: tuple[int | float | str, ...]
    notes: tuple[str, ...] = ()
    tables: Mapping[str, "DataFrame"] = field(default_factory=dict)
    """What the rule saw, for the report. Each is stored under its name, as a CSV file."""


class Feature(TransformerMixin, Part):  # type: ignore[misc]
    """A scikit-learn transformer from (trials, channels, samples) to (trials, values)."""

    rules: ClassVar[dict[str, str]] = {}
    """For each parameter that `propose` can find, the name of its rule in a study file."""

    def propose(self, parameter: str, session: Session) -> Proposal:
        """Find values for `parameter` on the preprocessed first session."""
        raise NotImplementedError

    def check(self, n_channels: int, n_times: int) -> None:
        """Raise `InputError`, before any work, if the parameters do not suit such trials."""

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags

    def _trials_to_fit(self, X: ArrayLike) -> Floats:
        validate(self)
        trials = as_samples(X, "trials", "channels", "samples")
        if not trials.size:
            raise InputError("The trials have no samples. Check the window that cuts them.")
        self.check(*trials.shape[1:])
        return trials

    def _trials_to_transform(self, X: ArrayLike) -> Floats:
        check_is_fitted(self, "n_channels_")
        trials = as_samples(X, "trials", "channels", "samples")
        require_channels(trials.shape[1], self.n_channels_)
        return trials


def as_samples(data: ArrayLike, *axes: str) -> Floats:
    """Return `data` as an array of floats with these axes. NaN is allowed, infinity is not."""
    expected = f"Expected numbers in an array of shape ({', '.join(axes)})"
    try:
        samples = np.asarray(data, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{expected}: {error}") from error
    if samples.ndim != len(axes) or 0 in samples.shape[:-1]:
        raise InputError(f"{expected}, but the shape is {samples.shape}.")
    if np.isinf(samples).any():
        raise InputError("The signal has infinite values. Mark missing samples with NaN.")
    return samples


def require_channels(given: int, expected: int) -> None:
    """Refuse a signal whose channels are not those that a feature has seen so far."""
    if given != expected:
        raise InputError(
            f"The signal has {given} channels, but the feature was set up with {expected}. "
            "Pass the same channels each time, with time on the last axis."
        )


def log_power(power: Floats) -> Floats:
    """Return the natural logarithm, finite at zero. NaN stays NaN."""
    return np.asarray(np.log(np.maximum(power, POWER_FLOOR)))

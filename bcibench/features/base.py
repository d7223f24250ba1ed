"""What every feature has, continuous or per trial."""

from dataclasses import dataclass
from typing import ClassVar

from sklearn.base import TransformerMixin

from bcibench.data.session import Session
from bcibench.estimator import Part


@dataclass(frozen=True)
class Proposal:
    """The values that a rule finds for a parameter, on one subject's first session."""

    values: tuple[int | float | str, ...]
    notes: tuple[str, ...] = ()


class Feature(TransformerMixin, Part):  # type: ignore[misc]
    """A scikit-learn transformer from (trials, channels, samples) to (trials, values)."""

    rules: ClassVar[dict[str, str]] = {}
    """For each parameter that `propose` can find, the name of its rule in a study file."""

    def propose(self, parameter: str, session: Session) -> Proposal:
        """Find values for `parameter` on the preprocessed first session."""
        raise NotImplementedError

    def check(self, n_channels: int, n_times: int) -> None:
        """Raise `InputError`, before any work, if the parameters do not suit such trials."""

"""What a preprocessing step is."""

from typing import ClassVar, Self

from bcibench.base.estimator import Part
from bcibench.data.session import Session


class Step(Part):
    """A causal map from a session to a session with the same trials."""

    uses_labels: ClassVar[bool] = False
    """If so, the step is fitted inside each fold; otherwise it is applied once."""

    def fit(self, session: Session) -> Self:
        """Learn from the trials of `session`, which are the training trials alone."""
        return self

    def apply(self, session: Session) -> Session:
        """Return the processed session. Missing samples stay missing."""
        raise NotImplementedError

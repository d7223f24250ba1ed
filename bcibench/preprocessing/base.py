"""What a preprocessing step is."""

from collections.abc import Iterable
from typing import ClassVar, Self

from bcibench.base.estimator import Part
from bcibench.data.session import Session


class Step(Part):
    """A causal map from a session to a session with the same trials."""

    uses_labels: ClassVar[bool] = False
    """If so, the step is fitted inside each fold; otherwise it is applied once."""
    uses_trials: ClassVar[bool] = False
    """If so, `apply` looks at the trials, which it is given cut to the method's window."""

    def fit(self, session: Session) -> Self:
        """Learn from the trials of `session`, which are the training trials alone."""
        return self.fit_sessions([session])

    def fit_sessions(self, sessions: Iterable[Session]) -> Self:
        """Learn from the training trials of several sessions."""
        return self

    def apply(self, session: Session) -> Session:
        """Return the processed session. Missing samples stay missing."""
        raise NotImplementedError

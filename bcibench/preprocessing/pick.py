"""Keep some of the channels."""

from dataclasses import replace
from typing import Annotated

from pydantic import Field

from bcibench.base.errors import InputError
from bcibench.base.estimator import part
from bcibench.data.channels import find_channel
from bcibench.data.session import Session
from bcibench.preprocessing.base import Step


@part
class Pick(Step):
    """Keep the named channels, for instance after a reference that needs them all."""

    name = "pick"
    channels: Annotated[tuple[str, ...], Field(min_length=1, description="names")] = ("C3", "C4")

    def apply(self, session: Session) -> Session:
        where = "the channels that reach the step 'pick'"
        rows = [find_channel(name, session.channels, where) for name in self.channels]
        if len(set(rows)) < len(rows):
            raise InputError(f"The step 'pick' names a channel twice: {', '.join(self.channels)}.")
        return replace(
            session,
            signal=session.signal[rows],
            channels=tuple(session.channels[row] for row in rows),
            kinds=tuple(session.kinds[row] for row in rows),
        )

"""The common average reference."""

from dataclasses import replace

from bcibench.base.errors import InputError
from bcibench.base.estimator import part
from bcibench.data.session import Session
from bcibench.preprocessing.base import Step


@part
class AverageReference(Step):
    """Subtract the mean of all channels. A sample that one channel misses, all do."""

    name = "car"

    def apply(self, session: Session) -> Session:
        if len(session.channels) < 2:
            raise InputError(
                "The average reference of one channel is zero. Remove the step 'car', or use "
                "more channels."
            )
        return replace(session, signal=session.signal - session.signal.mean(axis=0))

"""The base of every preprocessing step, feature and classifier.

A part is a scikit-learn estimator written as a dataclass. Each parameter's type, range, meaning
and default stand in its field, from which validation and `bcibench list` draw:

    @part
    class Example(TrialFeature):
        "One line for `bcibench list`."

        name = "example"
        p: Annotated[int, Field(ge=1, le=64, description="model order")] = 6
        rate: Rate = 250.0
"""

from dataclasses import dataclass
from typing import Annotated, ClassVar, TypeVar, dataclass_transform

from pydantic import Field
from sklearn.base import BaseEstimator

T = TypeVar("T")

Rate = Annotated[float, Field(gt=0, description="sampling rate in Hz")]
"""A study fills a parameter named `rate` from the data, and `random_state` from its seed."""


class Part(BaseEstimator):  # type: ignore[misc]
    """A class that sets its own `name` can be named in a study file."""

    name: ClassVar[str]


@dataclass_transform(eq_default=False)
def part(cls: type[T]) -> type[T]:
    """Make the fields of `cls` its parameters, and keep scikit-learn's `repr` and hash."""
    return dataclass(eq=False, repr=False)(cls)

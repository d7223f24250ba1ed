"""The parameters of a part, as its annotations state them."""

import inspect
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from bcibench.base.errors import InputError

FILLED_IN = ("rate", "random_state", "blocks")
"""Parameters that a study takes from the data, its seed and a method's parts."""
REQUIRED = inspect.Parameter.empty

_BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Any
    annotation: Any

    @property
    def description(self) -> str:
        return FieldInfo.from_annotation(self.annotation).description or ""

    @property
    def bounds(self) -> str:
        constraints = FieldInfo.from_annotation(self.annotation).metadata
        return ", ".join(
            f"{sign} {getattr(constraint, bound):g}"
            for constraint in constraints
            for bound, sign in _BOUNDS.items()
            if hasattr(constraint, bound)
        )


@cache
def parameters_of(cls: type) -> dict[str, Parameter]:
    """Return the parameters of a scikit-learn-style class: those of its constructor."""
    try:
        hints = get_type_hints(cls, include_extras=True)
    except (NameError, TypeError):
        hints = {}  # A plugin's annotations need not resolve; it is then left unchecked.
    return {
        name: Parameter(name, found.default, hints.get(name, Any))
        for name, found in inspect.signature(cls).parameters.items()
        if found.kind in (found.POSITIONAL_OR_KEYWORD, found.KEYWORD_ONLY)
    }


def is_plain(value: object) -> bool:
    """Whether a study file could state the value, so that its text is the same in every run."""
    if isinstance(value, tuple | list):
        return all(map(is_plain, value))
    return isinstance(value, bool | int | float | str | None)


def coerce(cls: type, name: str, value: Any) -> Any:
    """Return a value from a study file in the type of its parameter, or raise `InputError`."""
    try:
        coerced = _adapter(cls, name).validate_python(value)
    except ValidationError as error:
        raise _refusal(cls, name, value, error.errors()[0]["msg"]) from None
    if isinstance(value, bool | str) and isinstance(coerced, int | float) and coerced is not value:
        raise _refusal(cls, name, value, "Input has the wrong type")
    return coerced


def validate(estimator: object) -> None:
    """Raise `InputError` if a parameter of `estimator` is not of its type or not in its range."""
    cls: type = type(estimator)
    for name in parameters_of(cls):
        value = getattr(estimator, name)
        if name == "blocks":
            continue
        if type(coerce(cls, name, value)) is int and isinstance(value, float):
            raise _refusal(cls, name, value, "Input should be an integer")


@lru_cache(maxsize=1024)
def _adapter(cls: type, name: str) -> TypeAdapter[Any]:
    config = ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
    return TypeAdapter(parameters_of(cls)[name].annotation, config=config)


def _refusal(cls: type, name: str, value: Any, reason: str) -> InputError:
    owner = getattr(cls, "name", cls.__name__)
    reason = reason.removeprefix("Value error, ").replace("Input", "it", 1).rstrip(".")
    return InputError(f"{owner} cannot take {name} = {value!r}: {reason}.")

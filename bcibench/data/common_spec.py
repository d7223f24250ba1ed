"""The keys of `[data]` that every source has."""

from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from bcibench.base.schema import Table
from bcibench.data.limits import MAX_CHANNELS, MAX_TRIAL_SECONDS


def _expected(form: str) -> WrapValidator:
    """Give one plain message in place of one for each member of a union."""

    def validate(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(f"expected {form}, not {value!r}") from None

    return WrapValidator(validate)


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


def distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    for index, value in enumerate(values):
        if value in values[:index]:
            raise ValueError(f"{value!r} is listed twice")
    return values


def _check_window(window: tuple[float, float]) -> tuple[float, float]:
    if window[0] >= window[1]:
        raise ValueError("the trial must start before it stops")
    if max(map(abs, window)) > MAX_TRIAL_SECONDS:
        raise ValueError(
            f"times are in seconds, and the limit is {MAX_TRIAL_SECONDS:g} s from the marker"
        )
    return window


Channel = Annotated[str | tuple[str, str], _expected("a channel's name or a pair of names")]
Channels = Annotated[tuple[Channel, ...], Field(max_length=MAX_CHANNELS), AfterValidator(distinct)]
Names = Annotated[
    tuple[str, ...], Field(min_length=1), BeforeValidator(_as_list), AfterValidator(distinct)
]
Window = Annotated[
    tuple[float, float], _expected("[start, stop] in seconds"), AfterValidator(_check_window)
]


class CommonData(Table):
    """The keys of every source."""

    # Markers, channels and subjects are often numbers.
    model_config = ConfigDict(coerce_numbers_to_str=True)

    subjects: Names | None = Field(default=None, description="The subjects to use. Default: all.")
    channels: Annotated[Channels, Field(min_length=1)] | None = Field(
        default=None,
        description="The channels to classify: names or bipolar pairs. Default: all EEG.",
    )
    nearest_channels: bool = Field(
        default=False, description="Let the nearest electrodes stand in for absent `channels`."
    )
    exclude: tuple[str, ...] = Field(
        default=(), description="Channels to leave out where `channels` is not given."
    )
    eog: Channels = Field(
        default=(), description="Channels to load as EOG, which is not classified."
    )
    emg: Channels = Field(
        default=(), description="Channels to load as EMG, which is not classified."
    )
    keep_artifacts: bool = Field(default=False, description="Keep the trials flagged as artifacts.")
    highpass: float | None = Field(
        default=None,
        ge=0.01,
        description="The edge in Hz of a causal high-pass that removes DC offsets.",
    )

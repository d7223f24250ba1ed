"""The `[data]` table of a study file, in one form for each source."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from bcibench.base.schema import Table
from bcibench.data.limits import MAX_CHANNELS, MAX_RATE, MAX_TRIAL_SECONDS
from bcibench.data.units import Unit, unit_named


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


def _distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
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


def _spell_unit(value: Any) -> Any:
    return (unit_named(value) or value) if isinstance(value, str) else value


Channel = Annotated[str | tuple[str, str], _expected("a channel's name or a pair of names")]
Channels = Annotated[tuple[Channel, ...], Field(max_length=MAX_CHANNELS), AfterValidator(_distinct)]
Names = Annotated[
    tuple[str, ...], Field(min_length=1), BeforeValidator(_as_list), AfterValidator(_distinct)
]
Window = Annotated[
    tuple[float, float], _expected("[start, stop] in seconds"), AfterValidator(_check_window)
]
Axis = Literal["trials", "channels", "samples"]
FourClasses = Literal["left", "right", "feet", "tongue"]

IV2A_CLASSES: tuple[FourClasses, ...] = ("left", "right", "feet", "tongue")
IV2A_EOG = ("EOG1", "EOG2", "EOG3")


class CommonData(Table):
    """The keys of every source."""

    # Markers, channels and subjects are often numbers.
    model_config = ConfigDict(coerce_numbers_to_str=True)

    subjects: Names | None = Field(default=None, description="The subjects to use. Default: all.")
    channels: Annotated[Channels, Field(min_length=1)] | None = Field(
        default=None,
        description="The channels to classify: names or bipolar pairs. Default: all EEG.",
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


class FileOptions(Table):
    """What a file may leave open, or state wrongly."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    rate: float | None = Field(
        default=None,
        ge=1,
        le=MAX_RATE,
        description="The sampling rate in Hz, in place of the file's.",
    )
    unit: Annotated[Unit, BeforeValidator(_spell_unit)] | None = Field(
        default=None, description="The unit of the stored numbers, in place of the file's."
    )
    markers: str | None = Field(
        default=None,
        description="The column, channel, stream or array that holds the markers or labels.",
    )
    time: str | None = Field(default=None, description="The time column of a CSV file.")
    signal: str | None = Field(
        default=None, description="The XDF stream or the array that holds the EEG."
    )
    axes: Annotated[tuple[Axis, Axis, Axis], AfterValidator(_distinct)] | None = Field(
        default=None, description="The order of trials, channels and samples in an array."
    )


class FilesData(FileOptions, CommonData):
    """One's own recordings."""

    source: Literal["files"] = "files"
    sessions: tuple[Names, ...] = Field(
        min_length=1,
        max_length=2,
        description="The files of the training session and of the test session; * and {subject} "
        "expand. A single session is split in time.",
    )
    classes: dict[str, Names] = Field(
        min_length=2, description="Each class's name, and its marker or markers."
    )
    trial: Window | None = Field(
        default=None,
        description="Seconds from the marker, end excluded. Default for epochs: all of it.",
    )

    @model_validator(mode="after")
    def _check_markers(self) -> Self:
        markers = [marker for own in self.classes.values() for marker in own]
        if shared := [marker for marker in markers if markers.count(marker) > 1]:
            raise ValueError(f"the marker '{shared[0]}' is given to two classes")
        return self


class Iv2aData(CommonData):
    """BCI Competition IV, data set 2a."""

    source: Literal["bci-iv-2a"] = "bci-iv-2a"
    trial: Window = Field(
        default=(0.0, 8.0),
        description="Seconds from the trial's start, end excluded. The cue is at 2 s.",
    )
    classes: Annotated[tuple[FourClasses, ...], AfterValidator(_distinct)] = Field(
        default=IV2A_CLASSES, min_length=2, description="The classes to use."
    )
    eog: Channels = Field(
        default=IV2A_EOG, description="Channels to load as EOG, which is not classified."
    )
    mirror: str | None = Field(
        default=None,
        pattern=r"^https?://",
        description="The address of a folder with A01T.mat, ..., in place of MOABB's.",
    )


class Graz2003Data(CommonData):
    """BCI Competition 2003, data set III."""

    source: Literal["graz2003"] = "graz2003"
    trial: Window = Field(
        default=(3.5, 8.0),
        description="Seconds from the trial's start, end excluded, within 0 to 9. "
        "The cue is at 3 s.",
    )


class Berlin2003Data(CommonData):
    """BCI Competition 2003, data set IV."""

    source: Literal["berlin2003"] = "berlin2003"
    trial: Window = Field(
        default=(-0.63, -0.13),
        description="Seconds from the key press, end excluded, within -0.63 to -0.13.",
    )


class SimulatedData(CommonData):
    """Simulated subjects in the shape of data set 2a."""

    source: Literal["simulated"] = "simulated"
    trial: Window = Field(
        default=(0.0, 8.0),
        description="Seconds from the trial's start, end excluded. The cue is at 2 s.",
    )
    n_subjects: int = Field(default=9, ge=1, le=1000, description="The number of subjects.")
    n_runs: int = Field(default=6, ge=1, le=100, description="The number of runs in a session.")
    trials_per_run: int = Field(
        default=48, ge=2, le=1000, description="The number of trials in a run."
    )
    n_classes: int = Field(
        default=4, ge=2, le=4, description="The first of left, right, feet, tongue."
    )
    rate: float = Field(default=250.0, ge=64, le=2048, description="The sampling rate in Hz.")
    effect: float = Field(
        default=1.0,
        ge=0,
        le=10,
        description="Scales all that tells the classes apart; 0 leaves nothing.",
    )
    seed: int = Field(
        default=0, ge=0, description="With a subject's name, fixes that subject's data."
    )


class MoabbData(CommonData):
    """A motor-imagery data set of MOABB."""

    source: Literal["moabb"] = "moabb"
    dataset: str = Field(description="The data set's name in MOABB, such as PhysionetMI.")
    sessions: Annotated[Names, Field(max_length=2)] | None = Field(
        default=None,
        description="MOABB's names of the training session and the test session; needed where "
        "there are more than two. A single session is split in time.",
    )
    classes: Annotated[Names, Field(min_length=2)] | None = Field(
        default=None,
        description="MOABB's names of the classes. Default: all, but rest only if needed.",
    )
    trial: Window | None = Field(
        default=None, description="Seconds from the cue, end excluded. Default: MOABB's interval."
    )


DataSpec = Annotated[
    FilesData | Iv2aData | Graz2003Data | Berlin2003Data | SimulatedData | MoabbData,
    Field(discriminator="source"),
]

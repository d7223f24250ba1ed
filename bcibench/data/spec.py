"""The `[data]` table of a study file, in one form for each source."""

from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    Field,
)

from bcibench.data.common_spec import Channels, CommonData, Names, Window, distinct
from bcibench.data.files_spec import FilesData

FourClasses = Literal["left", "right", "feet", "tongue"]

IV2A_CLASSES: tuple[FourClasses, ...] = ("left", "right", "feet", "tongue")
IV2A_EOG = ("EOG1", "EOG2", "EOG3")

CUE_TIMES = {"bci-iv-2a": 2.0, "simulated": 2.0, "graz2003": 3.0, "berlin2003": None}
"""The time of the cue, for the sources whose time 0 is another. Berlin's task had no cue."""

Address = Annotated[str, Field(pattern=r"^https?://")]


class Iv2aData(CommonData):
    """BCI Competition IV, data set 2a."""

    source: Literal["bci-iv-2a"] = "bci-iv-2a"
    trial: Window = Field(
        default=(0.0, 8.0),
        description="Seconds from the trial's start, end excluded. The cue is at 2 s.",
    )
    classes: Annotated[tuple[FourClasses, ...], AfterValidator(distinct)] = Field(
        default=IV2A_CLASSES, min_length=2, description="The classes to use."
    )
    eog: Channels = Field(
        default=IV2A_EOG, description="Channels to load as EOG, which is not classified."
    )
    mirror: Address | None = Field(
        default=None,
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
    mirror: Address | None = Field(
        default=None,
        description="The address of a folder with the two files, in place of the competition's.",
    )


class SimulatedData(CommonData):
    """Simulated subjects in the shape of data set 2a."""

    source: Literal["simulated"] = "simulated"
    trial: Window = Field(
        default=(0.0, 8.0),
        description="Seconds from the trial's start, end excluded. The cue is at 2 s.",
    )
    n_subjects: int = Field(default=9, ge=1, le=1000, description="The number of subjects.")
    n_sessions: int = Field(default=2, ge=1, le=100, description="The sessions of a subject.")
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
    sessions: Names | None = Field(
        default=None,
        description="MOABB's names of the sessions to use, in order. Default: all.",
    )
    classes: Annotated[Names, Field(min_length=2)] | None = Field(
        default=None,
        description="MOABB's names of the classes. Default: all, but rest only if needed.",
    )
    trial: Window | None = Field(
        default=None, description="Seconds from the cue, end excluded. Default: MOABB's interval."
    )
    exclude_subjects: Names | None = Field(
        default=None, description="Subjects to leave out where `subjects` is not given."
    )
    accept_licence: bool = Field(
        default=False, strict=True, description="Accept the licence that a download asks for."
    )


DataSpec = Annotated[
    FilesData | Iv2aData | Graz2003Data | Berlin2003Data | SimulatedData | MoabbData,
    Field(discriminator="source"),
]

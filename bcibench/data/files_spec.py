"""The keys of `[data]` for one's own recordings."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

from bcibench.base.schema import Table
from bcibench.data.common_spec import CommonData, Names, Window, distinct
from bcibench.data.limits import MAX_RATE, MAX_SESSIONS
from bcibench.data.units import Unit, unit_named

Axis = Literal["trials", "channels", "samples"]
Sessions = Annotated[tuple[Names, ...], Field(min_length=1, max_length=MAX_SESSIONS)]


def _spell_unit(value: Any) -> Any:
    return (unit_named(value) or value) if isinstance(value, str) else value


def _check_encoding(name: str) -> str:
    try:
        b"a b.".decode(name)
    except (LookupError, ValueError):
        raise ValueError(f"'{name}' is no known encoding, as cp932, gbk or cp1251 are") from None
    return name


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
    axes: Annotated[tuple[Axis, Axis, Axis], AfterValidator(distinct)] | None = Field(
        default=None, description="The order of trials, channels and samples in an array."
    )
    encoding: Annotated[str, AfterValidator(_check_encoding)] | None = Field(
        default=None, description="The code page of text that is not Unicode, such as cp932."
    )


class FilesData(FileOptions, CommonData):
    """One's own recordings."""

    source: Literal["files"] = "files"
    sessions: tuple[Names, ...] = Field(
        default=(),
        max_length=MAX_SESSIONS,
        description="The files of each session, in the order of time; * and {subject} expand.",
    )
    sessions_of: dict[str, Sessions] | None = Field(
        default=None,
        description="The sessions of each subject whose files `sessions` does not fit.",
    )
    classes: dict[str, Names] = Field(
        min_length=2, description="Each class's name, and its marker or markers."
    )
    trial: Window | None = Field(
        default=None,
        description="Seconds from the marker, end excluded. Default for epochs: all of it.",
    )

    @model_validator(mode="after")
    def _has_sessions(self) -> Self:
        if not self.sessions and not self.sessions_of:
            raise ValueError("'sessions' is missing. Add it, as in sessions = [[\"day1.edf\"]]")
        return self

    @model_validator(mode="after")
    def _check_markers(self) -> Self:
        markers = [marker for markers in self.classes.values() for marker in markers]
        if shared := [marker for marker in markers if markers.count(marker) > 1]:
            raise ValueError(f"the marker '{shared[0]}' is given to two classes")
        return self

"""The arguments and options that commands share."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

from typer import Argument, Option

from bcibench.base.errors import InputError

if TYPE_CHECKING:
    from bcibench.data.files_spec import FileOptions
    from bcibench.runner.options import Options
    from bcibench.search.optimum import SearchMode
    from bcibench.stats.analysis import Selection


class Mode(StrEnum):
    exhaustive = "exhaustive"
    fast = "fast"


StudyName = Annotated[
    str, Argument(metavar="STUDY", help="A built-in study (see `list`) or a study file.")
]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="The result folder.", show_default="results/<study>")
]
Data = Annotated[Path | None, Option(metavar="DIR", help="The folder of the recordings.")]
Subjects = Annotated[str | None, Option(metavar="A,B", help="Only these subjects.")]
Methods = Annotated[str | None, Option(metavar="A,B", help="Only these methods.")]
Jobs = Annotated[
    int | None, Option(metavar="N", help="Worker processes.", show_default="all cores")
]
Plugins = Annotated[
    list[Path] | None,
    Option(
        "--plugin", metavar="FILE", help="A Python file with your feature, classifier or estimator."
    ),
]
Search = Annotated[
    Mode | None,
    Option(help="Every cell of a grid, or coarse to fine.", show_default="exhaustive"),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Do the work on this Dask scheduler's cluster.")
]
Dataset = Annotated[
    str | None,
    Option(
        metavar="NAME", help="Other data: a data set (see `list`), or a file with a [data] table."
    ),
]
SkipBad = Annotated[
    bool, Option("--skip-bad", help="Go on without the subjects whose recordings cannot be used.")
]
Verbose = Annotated[bool, Option("--verbose", help="Print every table and every warning.")]
Rate = Annotated[float | None, Option(metavar="HZ", help="The sampling rate, if a file lacks it.")]
Unit = Annotated[str | None, Option(metavar="V|mV|uV|nV", help="The unit of a file's numbers.")]
Markers = Annotated[
    str | None, Option(metavar="NAME", help="The column, channel or stream of the markers.")
]
Unused = Annotated[str | None, Option(hidden=True)]
Unneeded = Annotated[bool, Option("--skip-bad", hidden=True)]
"""Every command that takes a study accepts the same options, for the sake of scripts."""


def names(listed: str | None) -> list[str] | None:
    return None if listed is None else [name.strip() for name in listed.split(",") if name.strip()]


def gather(
    out: Path | None,
    data: Path | None,
    subjects: str | None,
    methods: str | None,
    jobs: int | None,
    plugins: list[Path] | None,
    search: Mode | None = None,
    scheduler: str | None = None,
    skip_bad: bool = False,
) -> "Options":
    from bcibench.runner.options import Options

    mode = cast("SearchMode | None", search and search.value)
    chosen = names(subjects), names(methods)
    return Options(out, data, *chosen, jobs, plugins or (), mode, scheduler, skip_bad)


def selection(
    where: Sequence[str],
    subjects: Sequence[str] | None,
    methods: Sequence[str] | None,
    subject: str,
) -> "Selection":
    """Return the rows of a table that --where, --subjects and --methods ask for."""
    wanted = {
        name: tuple(some) for name, some in ((subject, subjects), ("method", methods)) if some
    }
    for condition in where:
        column, _, values = condition.partition("=")
        if not column.strip() or not names(values):
            raise InputError(f"--where takes COLUMN=VALUE, as in evaluation=ST, not '{condition}'.")
        wanted[column.strip()] = (*wanted.get(column.strip(), ()), *(names(values) or ()))
    return dict(wanted)


def file_options(
    rate: float | None, unit: str | None, markers: str | None, **others: object
) -> "FileOptions":
    from pydantic import ValidationError

    from bcibench.data.files_spec import FileOptions

    try:
        return FileOptions.model_validate(
            {"rate": rate, "unit": unit, "markers": markers, **others}
        )
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"--{first['loc'][0]}: {first['msg']}.") from None

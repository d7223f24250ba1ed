"""Any CSV or TSV with a header: a column for each channel, and perhaps for time and markers."""

from bcibench.base.errors import InputError
from bcibench.data.channels import kind_by_name, names_markers
from bcibench.data.readers.request import Request
from bcibench.data.readers.text.columns import column_named, names_time, numbered, only_column
from bcibench.data.readers.text.signal import SignalTable
from bcibench.data.readers.text.trials import trial_column, with_trials
from bcibench.data.recording import Recording
from bcibench.textfiles import TableFile, TextFile

NAME = "a table"


def recognises(lines: list[str]) -> bool:
    return True


def read(file: TextFile, request: Request) -> Recording:
    table, options = TableFile(file, rename=_with_others_numbered), request.options
    if column_named(table.names, "channel") and column_named(table.names, "value"):
        raise InputError(
            f"{request.name} has a row for each channel and time. Save it with a column for each "
            "channel (in MNE, long_format=False)."
        )
    markers = None if options.markers else _marker_column(table, request.name)
    times = [column for column in table.names if names_time(column)]
    time = None if options.time else only_column(times, "time", request.name)
    trial = trial_column(table.names)
    signal = SignalTable(table, request, time=time, markers=markers, also=[trial] if trial else [])
    return with_trials(signal.recording(clock := signal.clock()), signal, clock, trial)


def _with_others_numbered(header: list[str]) -> list[str]:
    """Two channels of one name are refused, but two columns of "Other" do no harm."""
    return [
        distinct if kind_by_name(name) == "other" and not names_markers(name) else name
        for name, distinct in zip(header, numbered(header), strict=True)
    ]


def _marker_column(table: TableFile, name: str) -> str | None:
    columns = [column for column in table.names if names_markers(column)]
    if all(column_named(table.names, axis) for axis in "xyz"):  # an accelerometer's
        columns = [column for column in columns if column.casefold() != "y"]
    if len(columns) > 1:
        frame = table.read(columns)
        columns = [c for c in columns if 1 < frame[c].nunique(dropna=False) < len(frame) / 4]
    return only_column(columns, "markers", name)

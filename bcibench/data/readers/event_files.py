"""Files that hold the labels or the events of another file's signal."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError
from bcibench.data.channels import is_electrode, names_markers
from bcibench.data.files_spec import FileOptions
from bcibench.data.markers import marker_name
from bcibench.data.readers.arrays import fields
from bcibench.data.readers.errors import reading
from bcibench.data.readers.text import maker_of
from bcibench.data.readers.text.columns import (
    cells_of,
    has_numbers,
    name_and_unit,
    names_time,
    only_column,
    read_times,
    stated_column,
)
from bcibench.data.readers.variables import read_variables
from bcibench.textfiles import TableFile, TextFile, open_text
from bcibench.textfiles.numerals import is_number

TEXT_SUFFIXES, ARRAY_SUFFIXES = (".csv", ".tsv", ".txt"), (".mat", ".npz", ".npy")

_LARGEST = 2**25  # bytes
_ONSET = re.compile(r"(onset|start|latency)s?(\W?(time|s|sec|ms))?\W*")
_SAMPLE = re.compile(r"(onset\W?)?(sample|position|pos|index)s?(\W?(index|number|no|nr))?")
_LABEL = re.compile(r"trial\W?type|type|description|identifier|value|code|name|stimulation")
_ABOUT_EVENTS = re.compile(r"dur|^rt$|resp|react|offset|end|stop|trial|column 1|id$|key|correct")
_NAMED_FOR_EVENTS = re.compile(r"event|marker|label|stim|trigger|annot", re.IGNORECASE)


@dataclass(frozen=True)
class Events:
    """Labels, and their times unless there is simply one for each trial or sample."""

    name: str
    labels: list[str]
    times: Floats | None = None
    unit: str | None = None
    """"s", "ms" and so on, or "samples", if the file says."""
    from_start: bool = False
    """Whether the times are named as counting from the start of the recording."""


def holds_events(path: Path, options: FileOptions) -> bool:
    """Tell from its content whether a file has labels or events, and no signal."""
    suffix = path.suffix.lower()
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST:
            return False
        with reading(str(path)):
            if suffix in ARRAY_SUFFIXES:
                return _is_small_for_a_signal(path) and bool(_label_arrays(path))
            return suffix in TEXT_SUFFIXES and _is_event_text(open_text(path, options.encoding))
    except InputError:
        return False  # reading it as a signal names the fault


def read_events(path: Path, options: FileOptions, name: str) -> Events:
    with reading(name):
        if path.suffix.lower() in ARRAY_SUFFIXES:
            arrays = _label_arrays(path)
            likely = [key for key in arrays if _NAMED_FOR_EVENTS.search(key) or key[0] in "yY"]
            key = fields.choose("markers", options.markers, likely or [*arrays], [*arrays], name)
            return _from_rows(arrays[key], name)
        file = open_text(path, options.encoding)
        if (rows := _bare_rows(file)) is not None:
            return _from_rows(rows, name)
        return _from_table(TableFile(file), options, name)


def _is_small_for_a_signal(path: Path) -> bool:
    """A large MATLAB file is not read twice, only to see that it holds a signal."""
    return path.suffix.lower() == ".npy" or path.stat().st_size < 2**18


def _label_arrays(path: Path) -> dict[str, Any]:
    """Return the vectors and MNE's lists of events, if the file holds nothing larger."""
    variables, found = read_variables(path), {}
    arrays = dict(fields.flattened(variables))
    if len(arrays) < len(variables):
        return {}
    for key, array in arrays.items():
        if array.size < 2:
            continue
        if (labels := fields.labels_in(array)) is not None:
            found[key] = labels[:, None]
        elif array.ndim == 2 and array.shape[1] <= 3 and _is_list_of_events(array):
            found[key] = array
        else:
            return {}
    return found


def _is_list_of_events(rows: Any) -> bool:
    if rows.dtype.kind not in "iuf" or rows.shape[1] not in (2, 3):
        return False
    steps = np.diff(rows[:, 0].astype(float))
    has_codes = (rows[:, -1] % 1 == 0).all() and len(np.unique(rows[:, -1])) <= 256
    return bool((steps >= 0).all() and has_codes and np.median(steps) not in (0, 1))


def _bare_rows(file: TextFile) -> Any:
    """Return the cells of a file that has one label a line, or only numbers. Else None."""
    lines = [line for line in file.first_lines() if not line.startswith(("#", "%"))]
    rows = [_cells(line) for line in lines]
    if not rows or len({*map(len, rows)}) > 1:
        return None
    if len(rows[0]) > 1 and not all(is_number(cell) for row in rows for cell in row):
        return None
    lines = [line for text in file.blocks() for line in text.split("\n") if line.strip(" ,;\t")]
    rows = [_cells(line) for line in lines if not line.startswith(("#", "%"))]
    if len(rows) == 1:
        rows = [[cell] for cell in rows[0]]
    if len(rows[0]) > 1:
        return np.array(rows, dtype=float)
    labels = [",".join(row) for row in rows]
    is_header = labels.count(labels[0]) == 1 and not is_number(labels[0])
    return np.array(labels[is_header:])[:, None]


def _cells(line: str) -> list[str]:
    words = line.split()
    if all(is_number(word) and "," not in word for word in words):
        return words
    return [cell for part in cells_of(line) for cell in part.split(";")]


def _is_event_text(file: TextFile) -> bool:
    lines = file.first_lines()
    if not lines or maker_of(file) or (len(lines) > 1 and len(_cells(lines[-2])) > 40):
        return False
    if (rows := _bare_rows(file)) is not None:
        return (
            _is_list_of_events(rows)
            if rows.shape[1] > 1
            else 0 < 2 * len({*rows[:, 0]}) <= len(rows)
        )
    # Most signals are told by their first lines, and need not be parsed for this.
    cells = [cell for line in lines[:20] for cell in _cells(line) + line.split()]
    if not _label_columns(cells):
        return False
    table = TableFile(file)
    if any(is_electrode(name_and_unit(name)[0]) for name in table.names):
        return False
    top, labels = table.top, _label_columns(table.names)
    if not any(top[name].isin(["", np.nan]).mean() < 0.5 for name in labels):
        return False
    signals = [
        name
        for name in table.names
        if name not in (*labels, *_time_columns(table.names))
        and not _ABOUT_EVENTS.search(name.casefold())
        and has_numbers(top[name])
    ]
    has_onsets = any(_ONSET.fullmatch(_spaced(name)) for name in table.names)
    is_named = _NAMED_FOR_EVENTS.search(file.path.stem) and len(top) < 2000
    return not signals or has_onsets or bool(is_named)


def _spaced(name: str) -> str:
    return name.casefold().replace("_", " ").replace("(", "").replace(")", "")


def _time_columns(names: list[str]) -> list[str]:
    """The columns that may place an event, the least ambiguous first."""
    return [
        *(name for name in names if name.casefold() == "onset"),
        *filter(names_time, names),
        *(name for name in names if _SAMPLE.fullmatch(_spaced(name))),
        *(name for name in names if _ONSET.fullmatch(_spaced(name))),
    ]


def _label_columns(names: list[str]) -> list[str]:
    return [name for name in names if names_markers(name) or _LABEL.fullmatch(_spaced(name))]


def _from_rows(rows: Any, name: str) -> Events:
    labels = fields.texts(rows[:, -1])
    if rows.shape[1] == 1:
        return Events(name, labels)
    times = rows[:, 0].astype(float)
    is_mne = rows.shape[1] == 3 and (times % 1 == 0).all() and np.median(rows[:, 1]) == 0
    return Events(name, labels, times, "samples" if is_mne else None)


def _from_table(table: TableFile, options: FileOptions, name: str) -> Events:
    frame = table.read(table.names)
    column = stated_column(table.names, options.markers, name)
    if column is None:
        columns = _label_columns(table.names)
        varied = [c for c in columns if 1 < frame[c].nunique() <= len(frame) / 2] or columns[:1]
        # A code and its name say the same, and the name says it better.
        if (
            len({*map(tuple, frame[varied].astype(str).to_numpy())})
            == frame[varied].nunique().min()
        ):
            varied = sorted(varied, key=lambda c: has_numbers(frame[c]))[:1]
        column = str(only_column(varied, "markers", name))
    labels = [marker_name(label) for label in frame[column]]
    time = next((c for c in _time_columns(table.names) if c != column), None)
    if time is None:
        return Events(name, labels)
    times, unit = read_times(frame, time, table.file.path)
    if _SAMPLE.fullmatch(spaced := _spaced(time)):
        if len(times) > 1 and (np.diff(times) == 1).all():  # it only numbers the rows
            return Events(name, labels)
        unit = "samples"
    elif spaced.endswith("ms"):
        unit = "ms"
    return Events(name, labels, times, unit, from_start=not names_time(time))

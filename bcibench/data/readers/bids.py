"""What the tables of a BIDS data set say about a recording: its events and its channels."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.base.errors import InputError
from bcibench.data.channels import channel_key, kind_of_type
from bcibench.data.checks import level_and_amplitude, likely_unit
from bcibench.data.files_spec import FileOptions
from bcibench.data.markers import marker_key, marker_name
from bcibench.data.readers.annotations import Annotation, sort_annotations
from bcibench.data.recording import Marker, Recording
from bcibench.data.units import MICROVOLTS, unit_named
from bcibench.textfiles import open_text

DESCRIPTION = "dataset_description.json"

_DEEPEST = 4  # eeg, the session, the subject and the root
_MOST_VALUES = 8


def entities_of(path: Path) -> dict[str, str]:
    """Return {"sub": "01", "task": "rest"} for sub-01_task-rest_eeg.edf, and {} for other names."""
    is_bids = re.fullmatch(r"sub-[^_]+(_[a-z]+-[^_]+)*_i?eeg\.[\w.]+", path.name)
    return _pairs(path) if is_bids else {}


def sidecar(path: Path, kind: str) -> Path | None:
    """Return the table that applies: the nearest whose name has nothing that `path`'s lacks."""
    if not (entities := entities_of(path)):
        return None
    for folder in path.absolute().parents[:_DEEPEST]:
        tables = [
            table
            for table in sorted(folder.glob(f"*{kind}.tsv"))
            if re.fullmatch(rf"([a-z]+-[^_]+_)*{kind}\.tsv", table.name)
            and _pairs(table).items() <= entities.items()
        ]
        if tables or (folder / DESCRIPTION).is_file():
            return max(tables, key=lambda table: len(_pairs(table)), default=None)
    return None


def event_columns(path: Path, options: FileOptions) -> list[str]:
    table = sidecar(path, "events")
    return [*_read(table, options)] if table else []


def with_sidecars(recording: Recording, path: Path, options: FileOptions) -> Recording:
    if table := sidecar(path, "channels"):
        recording = _with_channels(recording, _read(table, options), table)
    if (table := sidecar(path, "events")) and not recording.epoch:
        events = _read(table, options)
        if options.markers is None or options.markers in events:
            recording = _with_events(recording, events, options.markers, table)
    return recording


def _pairs(path: Path) -> dict[str, str]:
    return dict(re.findall(r"(?:^|_)([a-z]+)-([^_]+)(?=_)", path.name))


def _read(path: Path, options: FileOptions) -> dict[str, list[str]]:
    """Return the columns. The standard fixes tabs and a header, so nothing is guessed."""
    text = "".join(open_text(path, options.encoding).blocks())
    lines = [(n, line) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    rows = [[cell.strip().strip('"') for cell in line.split("\t")] for _, line in lines] or [[]]
    header = rows[0][: max((n + 1 for n, name in enumerate(rows[0]) if name), default=0)]
    for (number, _), row in zip(lines, rows, strict=False):
        if len(row) < len(header) or any(row[len(header) :]):
            raise InputError(
                f"{path}, line {number} has {len(row)} cells where the header has {len(header)}. "
                "BIDS puts a tab between the cells, and n/a in an empty one."
            )
    return {name: [row[place] for row in rows[1:]] for place, name in enumerate(header)}


def _column(table: dict[str, list[str]], name: str, path: Path) -> list[str]:
    if name not in table:
        raise InputError(
            f"{path} has no column '{name}', which BIDS requires. Add it, with tabs between the "
            "columns."
        )
    return table[name]


def _with_channels(recording: Recording, table: dict[str, list[str]], path: Path) -> Recording:
    row_of = {channel_key(name): row for row, name in enumerate(_column(table, "name", path))}
    kinds, units, differing = list(recording.kinds), list(recording.units), {}
    for pick, channel in enumerate(recording.channels):
        if (row := row_of.get(channel_key(channel))) is None:
            continue
        kind, unit, status = (
            table[c][row] if c in table else "" for c in ("type", "units", "status")
        )
        kinds[pick] = kind_of_type(kind, kinds[pick])
        if (stated := unit_named(unit)) and units[pick] not in (None, stated):
            differing[pick] = stated
        units[pick] = units[pick] or stated
        if status.casefold() == "bad" and kinds[pick] == "eeg":
            kinds[pick] = "bad"

    # Converters often write V or µV whatever the file has, so the size of the numbers decides.
    notes: tuple[str, ...] = ()
    if picks := [pick for pick in differing if kinds[pick] == "eeg"][:3]:
        amplitudes = [level_and_amplitude(row, recording.rate)[1] for row in recording.read(picks)]
        table_unit, file_unit = differing[picks[0]], units[picks[0]] or "uV"
        likely = MICROVOLTS[likely_unit(max(amplitudes))] if max(amplitudes) else np.nan
        if abs(np.log(MICROVOLTS[table_unit] / likely)) < abs(
            np.log(MICROVOLTS[file_unit] / likely)
        ):
            units = [differing.get(pick, unit) for pick, unit in enumerate(units)]
            notes = (
                f"{recording.name} says {file_unit}, and {path.name} says {table_unit}. The "
                f"amplitude fits {table_unit}, which is used.",
            )
    return replace(recording, kinds=tuple(kinds), units=tuple(units), notes=recording.notes + notes)


def _with_events(
    recording: Recording, table: dict[str, list[str]], stated: str | None, path: Path
) -> Recording:
    onsets = _seconds(_column(table, "onset", path), path)
    durations = np.nan_to_num(_seconds(table.get("duration", ["0"] * len(onsets)), path))
    names = _names(table, stated, len(onsets))
    if not any(names):
        columns = ", ".join(name for name in table if name not in ("onset", "duration")) or "none"
        note = (
            f"{path.name} names no event in trial_type or value, so the markers in "
            f"{recording.name} are used. `markers` (--markers) can name another column: {columns}."
        )
        return replace(recording, notes=(*recording.notes, note))
    end = recording.n_samples / recording.rate
    inside = [
        Annotation(onset, min(duration, end), name)
        for onset, duration, name in zip(onsets, durations, names, strict=True)
        if 0 <= onset < end
    ]
    found = sort_annotations(inside, recording.rate)
    # An event can still be named by its type alone.
    plain = [m._replace(name=m.name.partition("/")[0], hidden=True) for m in found.markers]
    known = {marker.name for marker in found.markers}
    markers = [*found.markers, *(m for m in plain if m.name not in known)]
    # A marker of the file is another name for the events that it coincides with, and nothing else.
    known, samples = {marker_key(m.name) for m in markers}, {*_samples(found.markers).values()}
    aliases = {
        name
        for name, at in _samples(recording.markers).items()
        if at in samples and marker_key(name) not in known
    }
    markers += [m._replace(hidden=True) for m in recording.markers if m.name in aliases]
    n_outside = len(onsets) - len(inside)
    notes = (f"{n_outside} event(s) of {path.name} have no onset within the recording.",) * bool(
        n_outside
    )
    return replace(
        recording,
        markers=tuple(sorted(set(markers))),
        breaks=(*recording.breaks, *found.breaks),
        bad_spans=(*recording.bad_spans, *found.bad_spans, *found.skipped),
        notes=recording.notes + notes,
        lacks="",
        events_from=path.name,
    )


def _samples(markers: Sequence[Marker]) -> dict[str, tuple[int, ...]]:
    samples: dict[str, set[int]] = {}
    for marker in markers:
        samples.setdefault(marker.name, set()).add(marker.sample)
    return {name: tuple(sorted(at)) for name, at in samples.items()}


def _seconds(cells: Sequence[str], path: Path) -> Any:
    try:
        return np.array([marker_name(cell) or "nan" for cell in cells], dtype=float)
    except ValueError as error:
        raise InputError(f"{path} has a time that is no number ({error}). Correct it.") from None


def _names(table: dict[str, list[str]], stated: str | None, n_events: int) -> list[str]:
    """An event is its type. As in MNE-BIDS, a type with several values becomes "type/value"."""
    types, values = (
        [marker_name(cell) for cell in table.get(column, [""] * n_events)]
        for column in (stated or "trial_type", "" if stated else "value")
    )
    values_of: dict[str, set[str]] = {}
    for kind, value in zip(types, values, strict=True):
        values_of.setdefault(kind, set()).add(value)
    return [
        f"{kind}/{value}"
        if kind and value and 1 < len(values_of[kind]) <= _MOST_VALUES
        else kind or value
        for kind, value in zip(types, values, strict=True)
    ]

"""FieldTrip's structs: `trial` and `time` as cells, `label`, and the classes in `trialinfo`."""

from dataclasses import replace
from typing import Any

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.data.advice import option
from bcibench.data.readers.arrays import fields
from bcibench.data.readers.arrays.fields import Variables
from bcibench.data.readers.errors import damaged, no_labels
from bcibench.data.readers.request import Request
from bcibench.data.recording import Marker, Recording, as_stored_trials, from_array

NAME = "FieldTrip"

_FIELDS = ("trial", "time", "label")
_MOST_CLASSES = 16


def recognises(variables: Variables) -> bool:
    """`label` names the channels. Where its words recur, they are the classes of a plain array."""
    labels = (struct["label"] for struct in fields.structs_with(variables, *_FIELDS).values())
    names = (np.asarray(label, dtype=object).ravel().tolist() for label in labels)
    return any(
        words and all(isinstance(word, str) for word in words) and len(set(words)) == len(words)
        for words in names
    )


def read(variables: Variables, request: Request) -> list[Recording]:
    structs, name = fields.structs_with(variables, *_FIELDS), request.name
    data = structs[fields.choose("signal", request.options.signal, [*structs], [*structs], name)]
    channels = fields.texts(data["label"])
    times, trials = _cells(data["time"], 1), _cells(data["trial"], 1 + (len(channels) > 1))
    times = times * len(trials) if len(times) == 1 else times
    if any(trial.size != len(channels) * len(t) for trial, t in zip(trials, times, strict=True)):
        raise damaged(name, "a trial does not fit its times or its channels")
    signal = np.hstack([trial.reshape(len(channels), -1) for trial in trials])
    rate, _ = fields.timing(data.get("fsample"), times[0], request)
    header = data["hdr"] if isinstance(data.get("hdr"), dict) else {}
    unit = fields.stated_unit({"unit": header.get("chanunit", [])})
    recording = from_array(name, signal, rate, channels, [], unit=unit)
    if len(trials) == 1:
        return [replace(recording, markers=_events(variables, data, recording))]

    labels, notes = _labels(data, len(trials), request)
    firsts = np.cumsum([0, *map(len, times[:-1])])
    scale = (times[0][-1] - times[0][0]) * rate / (len(times[0]) - 1)  # 1, unless `rate` is stated
    first_times = np.round([time[0] * rate / scale for time in times], 3) / rate
    recording = as_stored_trials(replace(recording, notes=notes), firsts, first_times, labels)
    lacks = "" if labels else f"{no_labels(name)} FieldTrip keeps them in the field trialinfo."
    return [replace(recording, lacks=lacks)]


def _cells(value: Any, n_axes: int) -> list[Floats]:
    """A cell array of one item comes as that item, and time-locked data as one array."""
    is_cell = isinstance(value, list) or np.asarray(value).dtype.kind == "O"
    items = value if is_cell or np.ndim(value) > n_axes else [value]
    return [np.asarray(item, dtype=float) for item in items]


def _labels(data: Variables, n_trials: int, request: Request) -> tuple[list[str], tuple[str, ...]]:
    """The columns of trialinfo are the user's. Older files have them after the third of cfg.trl."""
    info: Any = data.get("trialinfo")
    if info is None and isinstance(data.get("cfg"), dict) and np.ndim(data["cfg"].get("trl")) == 2:
        info = data["cfg"]["trl"][:, 3:]
    if np.ndim(info) == 0 or len(info) != n_trials or not np.size(info):
        return [], ()
    matrix = np.asarray(info).reshape(n_trials, -1)
    columns = {f"trialinfo.{n}": fields.texts(column) for n, column in enumerate(matrix.T, 1)}
    most = max(min(_MOST_CLASSES, n_trials // 2), 2)
    likely = [key for key, labels in columns.items() if 1 < len(set(labels)) <= most] or [*columns]
    stated = request.options.markers
    key = fields.choose("markers", stated, likely[:1], [*columns], request.name)
    note = (
        f"The classes of {request.name} are taken from {key}. To use {' or '.join(likely[1:])}, "
        f"name it as {option('markers')}."
    )
    return columns[key], (note,) if len(likely) > 1 and stated is None else ()


def _events(variables: Variables, data: Variables, recording: Recording) -> tuple[Marker, ...]:
    """What ft_read_event gave, if it was saved too. It counts samples in the original file."""
    config = data["cfg"] if isinstance(data.get("cfg"), dict) else {}
    events = fields.records(variables.get("event", config.get("event")), "sample")
    first = np.ravel(data.get("sampleinfo", [np.nan]))[0]
    if events and not np.isfinite(first):  # resampling removes it
        raise damaged(recording.name, "it has events, but no sampleinfo to place them by")
    markers = (
        Marker(round(float(event["sample"]) - first), name)
        for event in events
        for name in (fields.texts(event.get("value")) or fields.texts(event.get("type")))[:1]
    )
    return tuple(m for m in markers if m.name and 0 <= m.sample < recording.n_samples)

"""EEGLAB's struct, in µV: epochs in a .set file, or anything that was saved as .mat.

An epoch may hold several events. Its class is the one at time 0.
"""

from dataclasses import replace
from pathlib import PureWindowsPath

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.data.channels import kind_of_type, names_markers
from bcibench.data.limits import check_values
from bcibench.data.readers.arrays import fields
from bcibench.data.readers.arrays.fields import Variables
from bcibench.data.readers.errors import damaged, no_labels
from bcibench.data.readers.request import Request
from bcibench.data.recording import Marker, Recording, from_array, from_trials

NAME = "EEGLAB"

_FIELDS = ("data", "srate", "nbchan", "pnts", "trials")


def recognises(variables: Variables) -> bool:
    """Labels that were saved beside the struct make it a plain array of trials."""
    has_labels = "data" not in variables and any(map(names_markers, variables))
    return bool(fields.structs_with(variables, *_FIELDS)) and not has_labels


def read(variables: Variables, request: Request) -> list[Recording]:
    structs, name = fields.structs_with(variables, *_FIELDS), request.name
    eeg = structs[fields.choose("signal", request.options.signal, [*structs], [*structs], name)]
    trials, (rate, _) = _trials(eeg, request), fields.timing(eeg["srate"], None, request)
    places = fields.records(eeg.get("chanlocs"), "labels")
    labels = ["".join(fields.texts(place["labels"])) for place in places]
    channels = fields.channel_names(labels, trials.shape[1], name)
    events = [
        (float(event["latency"]) - 1, "".join(fields.texts(event.get("type"))))
        for event in fields.records(eeg.get("event"), "latency")
        if np.size(event["latency"]) == 1
    ]
    if len(trials) == 1:
        breaks = [int(np.ceil(sample)) for sample, text in events if text == "boundary"]
        markers = [Marker(round(at), text) for at, text in events if text not in ("", "boundary")]
        recording = from_array(name, trials[0], rate, channels, markers, unit="uV", breaks=breaks)
    else:
        zero = -float(eeg["xmin"]) * float(eeg["srate"])
        first_time = -round(zero) / rate
        recording = from_trials(name, trials, rate, channels, [], first_time=first_time, unit="uV")
        recording = _with_classes(recording, events, zero, trials.shape[2])
    types = ["".join(fields.texts(place.get("type"))) for place in places] or [""] * len(channels)
    return [replace(recording, kinds=tuple(map(kind_of_type, types, recording.kinds)))]


def _trials(eeg: Variables, request: Request) -> Floats:
    """(trials, channels, samples)"""
    shape = int(eeg["nbchan"]), int(eeg["pnts"]), int(eeg["trials"])
    if isinstance(stored := eeg["data"], str):
        check_values(request.name, shape[0] * shape[1] * shape[2])
        beside = request.path.with_suffix(".fdt")  # both files may have been renamed
        named = request.path.with_name(PureWindowsPath(stored).name)
        path = named if named.is_file() else beside
        if path.suffix.lower() != ".fdt":
            raise damaged(request.name, f"its signal is in {stored}, which is no .fdt file")
        stored = np.fromfile(path, "<f4")
    return np.reshape(stored, shape, order="F").transpose(2, 0, 1)


def _with_classes(
    recording: Recording, events: list[tuple[float, str]], zero: float, n_times: int
) -> Recording:
    by_trial: dict[int, list[tuple[float, str]]] = {}
    for sample, text in events:
        if text and 0 <= (trial := round(sample) // n_times) < len(recording.breaks):
            by_trial.setdefault(trial, []).append((abs(sample - trial * n_times - zero), text))
    markers = []
    for trial, first in enumerate(recording.breaks):
        found = by_trial.get(trial, [])
        nearest = min((distance for distance, _ in found), default=np.inf)
        # Resampling leaves an event within a sample of time 0. An only event needs no time.
        at_zero = [text for distance, text in found if distance <= min(nearest + 1e-3, 1)]
        names = at_zero or [text for _, text in found if len(found) == 1] or [""]
        markers += [Marker(first, name, hidden=not name) for name in dict.fromkeys(names)]
    n_unknown = sum(marker.hidden for marker in markers)
    note = f"{n_unknown} epoch(s) of {recording.name} have no event at time 0, and so no class."
    return replace(
        recording,
        markers=tuple(markers),
        notes=(note,) if n_unknown else (),
        lacks=no_labels(recording.name) if n_unknown == len(markers) else "",
    )

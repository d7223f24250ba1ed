"""The Berlin BCI's files, as in Competitions III and IV: `cnt`, `mrk` and `nfo`.

Whole numbers in `cnt` are tenths of a µV. The toolbox keeps the signal in `cnt.x`, and gives
`mrk.y` a row for each class.
"""

from dataclasses import replace

import numpy as np

from bcibench.data.readers.arrays import fields
from bcibench.data.readers.arrays.fields import Variables
from bcibench.data.readers.request import Request
from bcibench.data.recording import Recording, from_array

NAME = "BBCI"

_STEP = 0.1  # µV


def recognises(variables: Variables) -> bool:
    return "cnt" in variables and any(isinstance(variables.get(k), dict) for k in ("mrk", "nfo"))


def read(variables: Variables, request: Request) -> list[Recording]:
    stored, name = variables["cnt"], request.name
    info = {**variables.get("nfo", {}), **(stored if isinstance(stored, dict) else {})}
    signal = np.atleast_2d(np.asarray(info.get("x", stored)).T)
    rate, _ = fields.timing(info.get("fs"), None, request)
    channels = fields.channel_names(info.get("clab"), len(signal), name)
    recording = from_array(name, signal, rate, channels, [], unit="uV")
    if not isinstance(stored, dict) and (signal[:, :1000] % 1 == 0).all():
        whole = recording.read
        recording = replace(recording, read=lambda picks: _STEP * whole(picks))
    if "mrk" not in variables:
        return [recording]

    marks = variables["mrk"]
    if "pos" in marks:
        samples = np.ravel(marks["pos"]).astype(float) - 1
    else:
        samples = np.ravel(marks["time"]) * float(info.get("fs", rate)) / 1000 - 1
    labels = np.asarray(marks["y"], dtype=float)
    if labels.ndim == 2:
        labels = np.where(labels.sum(axis=0) == 1, labels.argmax(axis=0) + 1, np.nan)
    classes = marks.get("className", info.get("classes"))
    markers = fields.class_markers(samples, labels, classes, recording.n_samples, name)
    n_unknown = np.isnan(labels).sum()
    notes = (
        (f"{n_unknown} trial(s) of {name} have no class and are left out.",) if n_unknown else ()
    )
    return [replace(recording, markers=tuple(markers), notes=notes)]

"""The files of OpenViBE's convert_ov2mat. A row of `stims` has a time, a code and a duration."""

from dataclasses import replace

import numpy as np

from bcibench.data.markers import marker_name
from bcibench.data.readers.arrays import fields
from bcibench.data.readers.arrays.fields import Variables
from bcibench.data.readers.clock import read_clock
from bcibench.data.readers.errors import damaged
from bcibench.data.readers.request import Request
from bcibench.data.recording import Marker, Recording, from_array

NAME = "OpenViBE"


def recognises(variables: Variables) -> bool:
    return {"samples", "sampleTime", "samplingFreq", "stims"} <= variables.keys()


def read(variables: Variables, request: Request) -> list[Recording]:
    name, times = request.name, np.ravel(variables["sampleTime"]).astype(float)
    rows = np.atleast_2d(np.asarray(variables["samples"]).T)
    if rows.shape[1] != len(times) or not np.isfinite(times).all():
        raise damaged(name, "it lacks the time of a sample")
    rate, _ = fields.timing(variables["samplingFreq"], None, request)
    clock = read_clock(times, "s", rate, f"sampleTime of {name}")
    signal = rows
    if clock.samples[-1] >= len(times):
        signal = np.full((len(rows), clock.samples[-1] + 1), np.nan)
        signal[:, clock.samples] = rows

    stimulations = np.atleast_2d(variables["stims"]).tolist() if np.size(variables["stims"]) else []
    markers = []
    for time, code, *_ in stimulations:
        row = min(int(np.searchsorted(times, time - 0.5 / rate)), len(times) - 1)
        if abs(times[row] - time) < 2 / rate:
            markers.append(Marker(int(clock.samples[row]), marker_name(code)))
    channels = fields.channel_names(variables.get("channelNames"), len(rows), name)
    recording = from_array(name, signal, rate, channels, markers, breaks=clock.breaks)
    return [replace(recording, notes=clock.notes)]

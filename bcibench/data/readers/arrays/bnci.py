"""The files of BNCI Horizon 2020: a struct for each run, with X in µV, trial, y, fs and classes."""

from dataclasses import replace

import numpy as np

from bcibench.data.channels import IV2A_EEG
from bcibench.data.readers.arrays import fields
from bcibench.data.readers.arrays.fields import Variables
from bcibench.data.readers.errors import damaged
from bcibench.data.readers.request import Request
from bcibench.data.readers.triggers import markers_at_changes
from bcibench.data.recording import Marker, Recording, from_array

NAME = "BNCI Horizon"

_EOG = ("EOG1", "EOG2", "EOG3")
_COMPETITION_IV = {(25, 4): ((*IV2A_EEG, *_EOG), 2.0), (6, 2): (("C3", "Cz", "C4", *_EOG), 3.0)}
"""Sets 2a and 2b name no channels. By channels and classes: the names, and the time of the cue."""


def recognises(variables: Variables) -> bool:
    return bool(_runs(variables))


def read(variables: Variables, request: Request) -> list[Recording]:
    name, runs = request.name, _runs(variables)
    with_trials = [run for run in runs if np.size(run["trial"])] or runs  # others calibrate the EOG
    first = with_trials[0]
    rate, _ = fields.timing(first.get("fs"), None, request)
    signals = [np.atleast_2d(np.asarray(run["X"]).T) for run in with_trials]
    if any(np.any(run.get("fs") != first.get("fs")) for run in with_trials):
        raise damaged(name, "its runs differ in their sampling rates")
    starts = np.cumsum([0, *(signal.shape[1] for signal in signals)]).tolist()
    markers = [
        marker._replace(sample=start + marker.sample)
        for run, signal, start in zip(with_trials, signals, starts, strict=False)
        for marker in _markers(run, signal.shape[1], rate, name)
    ]

    channels, cue = fields.channel_names(first.get("channels"), len(signals[0]), name), 0.0
    shape = len(channels), len(fields.texts(first.get("classes")))
    note = f"The markers of {name} are where its trials start. Check that the cue is not later."
    if (
        "channels" not in first
        and "artifacts" in first
        and rate == 250
        and shape in _COMPETITION_IV
    ):
        names, cue = _COMPETITION_IV[shape]
        channels = list(names)
        note = (
            f"{name} has the shape of the files of Competition IV. Its channels are named as "
            f"there, where the last three are EOG and the cue comes {cue:g} s after the marker."
        )
    signal = np.hstack(signals)
    recording = from_array(name, signal, rate, channels, markers, unit="uV", breaks=starts)
    return [replace(recording, notes=(note,), cue=cue)]


def _runs(variables: Variables) -> list[Variables]:
    for value in variables.values():
        runs = [run for run in fields.records(value, "X") if {"trial", "y"} <= run.keys()]
        if runs and all(np.ndim(run["X"]) <= 2 for run in runs):
            return runs
    return []


def _markers(run: Variables, n_samples: int, rate: float, name: str) -> list[Marker]:
    samples, labels = np.ravel(run["trial"]).astype(float) - 1, np.ravel(run["y"])
    if len(labels) == n_samples != len(samples):  # the spellers label every sample
        flashes = [marker for marker in markers_at_changes(labels, rate) or () if not marker.hidden]
        samples = np.array([marker.sample for marker in flashes], dtype=np.int64)
        labels = labels[samples]
    markers = fields.class_markers(samples, labels, run.get("classes"), n_samples, name)
    flags = np.ravel(run.get("artifacts", []))
    rejected = set(samples[flags != 0].round()) if len(flags) == len(samples) else set()
    return [marker._replace(rejected=marker.sample in rejected) for marker in markers]

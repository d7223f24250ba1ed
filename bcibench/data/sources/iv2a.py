"""Data set 2a of BCI Competition IV: BNCI's MATLAB files, or the competition's GDF files."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.base.errors import InputError
from bcibench.data.assemble import SessionRecordings
from bcibench.data.channels import IV2A_EEG
from bcibench.data.files_spec import FileOptions
from bcibench.data.folders import files_below
from bcibench.data.readers.errors import damaged, reading
from bcibench.data.readers.gdf import CUES, TRIAL_START, read_gdf
from bcibench.data.readers.variables import read_variables, variable_names
from bcibench.data.recording import Marker, Recording, from_array
from bcibench.data.sources.bnci import cached_file, download_file
from bcibench.data.spec import IV2A_CLASSES, IV2A_EOG, Iv2aData

SUBJECTS = tuple(f"A{number:02}" for number in range(1, 10))
_SESSIONS = "TE"
_CHANNELS = (*IV2A_EEG, *IV2A_EOG)


@dataclass(frozen=True)
class Iv2a:
    spec: Iv2aData
    folder: Path | None
    fill: bool = False
    """Whether files that `folder` lacks are downloaded into it."""

    description = (
        "BCI Competition IV, data set 2a: imagined movements of the left hand, right hand, feet "
        "and tongue (Graz University of Technology; C. Brunner et al. 2008)."
    )

    def subjects(self) -> list[str]:
        if self.folder is None or self.fill:
            return list(SUBJECTS)
        stems = {Path(name).stem.upper() for name in files_below(self.folder)}
        if found := [name for name in SUBJECTS if stems & {name + letter for letter in _SESSIONS}]:
            return found
        raise InputError(
            f"{self.folder} has no file of data set 2a (A01T.mat or A01T.gdf, and so on). Correct "
            "--data, or get the files with `bcibench download`."
        )

    def n_sessions(self, subject: str) -> int:
        return len(_SESSIONS)

    def recordings(self, subject: str, session: int) -> SessionRecordings:
        stem = subject + _SESSIONS[session]
        name, folder = f"{stem}.mat", self.folder
        if folder is None:
            path = cached_file(name) or download_file(name, None, self.spec.mirror, read_bnci)
            recording = read_bnci(path)
        elif self.fill and not {name.lower(), f"{stem.lower()}.gdf"} & files_below(folder).keys():
            recording = read_bnci(download_file(name, folder, self.spec.mirror, read_bnci))
        else:
            recording = _from_folder(folder, stem)
        classes: dict[str, list[str]] = {name: [name] for name in self.spec.classes}
        return SessionRecordings([recording], classes, self.spec.trial, known_unit=True)


def read_bnci(path: Path) -> Recording:
    """Read the runs that have trials, with a marker at the start of each."""
    runs = read_variables(path).get("data")
    signals, markers, breaks, rates = [], [], [0], set()
    with reading(str(path)):
        for run in [runs] if isinstance(runs, dict) else runs if runs is not None else ():
            fields: Any = run if isinstance(run, dict) else vars(run)
            starts, labels = np.ravel(fields["trial"]), np.ravel(fields["y"])
            if len(starts) == 0:  # EOG calibration
                continue
            signal = np.asarray(fields["X"], dtype=np.float64).T
            if len(signal) != len(_CHANNELS) or not np.isin(labels, (1, 2, 3, 4)).all():
                raise damaged(str(path), "a run lacks 25 channels or labels from 1 to 4")
            if not 1 <= starts.min() <= starts.max() <= signal.shape[1]:
                raise damaged(str(path), "a trial starts outside its run")
            markers += [
                Marker(breaks[-1] + int(start) - 1, IV2A_CLASSES[int(label) - 1], bool(flag))
                for start, label, flag in zip(
                    starts, labels, np.ravel(fields["artifacts"]), strict=True
                )
            ]
            signals.append(signal)
            breaks.append(breaks[-1] + signal.shape[1])
            rates.add(float(fields["fs"]))
    if len(rates) != 1:
        raise damaged(str(path), "it has no runs with trials at one rate")
    return from_array(
        path.name, np.hstack(signals), rates.pop(), _CHANNELS, markers, unit="uV", breaks=breaks
    )


def _from_folder(folder: Path, stem: str) -> Recording:
    files = files_below(folder)
    # The competition's label files have the names of BNCI's signal files.
    for path in files.get(f"{stem.lower()}.mat", ()):
        if "classlabel" not in variable_names(path):
            return read_bnci(path)
    for path in files.get(f"{stem.lower()}.gdf", ()):
        with reading(str(path)):
            return _as_bnci(read_gdf(path, FileOptions(), path.name, labels_in=folder))
    only_labels = f" The {stem}.mat there holds labels alone." * (f"{stem.lower()}.mat" in files)
    raise InputError(
        f"{folder} has no signal of {stem}.{only_labels} Add the competition's {stem}.gdf or "
        f"BNCI's {stem}.mat, or leave the subject out with --subjects."
    )


def _as_bnci(recording: Recording) -> Recording:
    """Put each class on the start of its trial, where BNCI's files have it."""
    if recording.lacks:
        raise InputError(recording.lacks)
    markers, start = [], None
    for marker in sorted(recording.markers, key=lambda one: (one.sample, one.name != TRIAL_START)):
        if marker.name == TRIAL_START:
            start = marker.sample
        elif marker.name in CUES and start is not None:
            markers.append(Marker(start, CUES[marker.name], marker.rejected))
            start = None
    # The missing samples between the runs become runs of their own, which have no trials.
    present = ~np.asarray(np.isnan(recording.microvolts(range(3))[0]).all(axis=0))
    breaks = list(recording.breaks)
    for begin, end in recording.runs:
        recorded = begin + np.flatnonzero(present[begin:end])
        breaks += [int(recorded[0]), int(recorded[-1]) + 1] if len(recorded) else []
    return replace(recording, markers=tuple(markers), breaks=tuple(breaks))

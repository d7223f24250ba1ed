"""Data sets III and IV of BCI Competition 2003, from their official files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError
from bcibench.data.assemble import SessionRecordings
from bcibench.data.folders import cache_root, files_below
from bcibench.data.markers import marker_name
from bcibench.data.readers.variables import read_variables
from bcibench.data.recording import from_trials
from bcibench.data.spec import Berlin2003Data, Graz2003Data
from bcibench.textfiles import read_text

COMPETITION_PAGE = "https://www.bbci.de/competition/ii/"


@dataclass(frozen=True)
class Graz2003:
    spec: Graz2003Data
    folder: Path | None

    description = (
        "BCI Competition 2003, data set III: imagined left and right hand movements of one "
        "subject (Graz University of Technology; G. Pfurtscheller and A. Schlögl)."
    )

    def subjects(self) -> list[str]:
        return ["1"]

    def n_sessions(self, subject: str) -> int:
        return 2

    def recordings(self, subject: str, session: int) -> SessionRecordings:
        path = _official_file("dataset_BCIcomp1.mat", "III", self.folder, self.spec.source)
        variables = read_variables(path)
        trials = _trials(path, variables, session, n_channels=3, n_samples=1152)
        label_path = path
        if session == 1:
            label_path = _official_file(
                "labels_data_set_iii.mat", "III", self.folder, self.spec.source
            )
            variables = read_variables(label_path)
        values = _variable(label_path, variables, ("y_train", "y_test")[session])
        labels = _labels(label_path, values, len(trials), ("1", "2"))
        recording = from_trials(_name(path, session), trials, 128, ("C3", "Cz", "C4"), labels)
        classes = {"left": ["1"], "right": ["2"]}
        return SessionRecordings([recording], classes, self.spec.trial, calibrated=False)


@dataclass(frozen=True)
class Berlin2003:
    spec: Berlin2003Data
    folder: Path | None

    description = (
        "BCI Competition 2003, data set IV: self-paced left and right key presses of one subject "
        "(Fraunhofer FIRST, K.-R. Müller and B. Blankertz; Freie Universität Berlin, G. Curio)."
    )

    def subjects(self) -> list[str]:
        return ["1"]

    def n_sessions(self, subject: str) -> int:
        return 2

    def recordings(self, subject: str, session: int) -> SessionRecordings:
        path = _official_file("sp1s_aa.mat", "IV", self.folder, self.spec.source)
        variables = read_variables(path)
        channels = [str(name) for name in np.ravel(_variable(path, variables, "clab"))]
        trials = _trials(path, variables, session, n_channels=len(channels), n_samples=50)
        if session == 0:
            labels = _labels(path, _variable(path, variables, "y_train"), len(trials), ("0", "1"))
        else:
            text = _official_file("labels_data_set_iv.txt", "IV", self.folder, self.spec.source)
            labels = _labels(text, read_text(text).split(), len(trials), ("0", "1"))
        recording = from_trials(
            _name(path, session), trials, 100, channels, labels, first_time=-0.63, unit="uV"
        )
        classes = {"left": ["0"], "right": ["1"]}
        return SessionRecordings([recording], classes, self.spec.trial, known_unit=True)


def _official_file(name: str, data_set: str, folder: Path | None, source: str) -> Path:
    place = folder or cache_root() / f"MNE-{source}-data"
    if paths := files_below(place).get(name.lower()):
        return paths[0]
    what = "the true test labels of " if name.startswith("labels") else ""
    raise InputError(
        f"{name} is not in {place}. Download {what}data set {data_set} of BCI Competition 2003 "
        f"from {COMPETITION_PAGE} and put the file there, or name its folder with --data."
    )


def _name(path: Path, session: int) -> str:
    return f"{path.name} ({('training', 'test')[session]} trials)"


def _not_official(path: Path, fault: str) -> InputError:
    return InputError(
        f"{path} is not the competition's file: {fault}. Download it again from {COMPETITION_PAGE}"
    )


def _variable(path: Path, variables: dict[str, Any], name: str) -> Any:
    if name not in variables:
        raise _not_official(path, f"it has no variable {name}")
    return variables[name]


def _trials(
    path: Path, variables: dict[str, Any], session: int, *, n_channels: int, n_samples: int
) -> Floats:
    """(trials, channels, samples)"""
    name = ("x_train", "x_test")[session]
    stored = np.asarray(_variable(path, variables, name))
    if stored.dtype.kind not in "fi" or stored.shape[:-1] != (n_samples, n_channels):
        raise _not_official(path, f"{name} is not {n_samples} × {n_channels} × trials")
    return stored.T.astype(np.float64)


def _labels(path: Path, values: Any, n_trials: int, codes: Sequence[str]) -> list[str]:
    labels = [marker_name(value) for value in np.ravel(values)]
    if len(labels) != n_trials or not set(labels) <= set(codes):
        raise _not_official(path, f"it should hold {n_trials} labels, each {' or '.join(codes)}")
    return labels

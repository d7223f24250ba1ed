"""Data sets III and IV of BCI Competition 2003, from their official files."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from bcibench.base.arrays import Floats
from bcibench.base.errors import InputError
from bcibench.data.archives import read_below
from bcibench.data.assemble import SessionRecordings
from bcibench.data.download import download
from bcibench.data.folders import cache_root
from bcibench.data.markers import marker_name
from bcibench.data.readers.variables import read_variables
from bcibench.data.recording import from_trials
from bcibench.data.spec import Berlin2003Data, Graz2003Data
from bcibench.textfiles import read_text

T = TypeVar("T")

COMPETITION_PAGE = "https://www.bbci.de/competition/ii/"
BERLIN_FILES = {
    "sp1s_aa.mat": (
        "https://www.bbci.de/competition/download/competition_ii/berlin/sp1s_aa.mat",
        "4ecb9f7bce25a67d71ade1bca68a103ba93f4173fc6e8426bc14aa1dade69f5c",
    ),
    "labels_data_set_iv.txt": (
        "https://www.bbci.de/competition/ii/results/labels_data_set_iv.txt",
        "9ae9c41f237c9445ad749fc5539c2861c21a14195ecf308c8ccfdeb92f296c65",
    ),
}
"""The address and the SHA-256 of each file of data set IV, as a third party has published them."""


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
        path, variables = self._read("dataset_BCIcomp1.mat", "the MATLAB version")
        trials = _trials(path, variables, session, n_channels=3, n_samples=1152)
        label_path = path
        if session == 1:
            label_path, variables = self._read("labels_data_set_iii.mat", "the true test labels")
        values = _variable(label_path, variables, ("y_train", "y_test")[session])
        labels = _labels(label_path, values, len(trials), ("1", "2"))
        recording = from_trials(_name(path, session), trials, 128, ("C3", "Cz", "C4"), labels)
        classes = {"left": ["1"], "right": ["2"]}
        return SessionRecordings([recording], classes, self.spec.trial, calibrated=False)

    def _read(self, name: str, what: str) -> tuple[Path, dict[str, Any]]:
        place = self.folder or _cache(self.spec.source)
        if found := read_below(place, name, read_variables):
            return found
        folder = place.parent if place.is_file() else place
        raise InputError(
            f"{name} is not in {place}, and bcibench knows no address to download it from. Get "
            f"{what} of data set III from {COMPETITION_PAGE} and put the file in {folder}, or in "
            "another folder. Name that folder with --data. A zip file need not be unpacked."
        )


@dataclass(frozen=True)
class Berlin2003:
    spec: Berlin2003Data
    folder: Path | None
    fill: bool = False
    """Whether files that `folder` lacks are downloaded into it."""

    description = (
        "BCI Competition 2003, data set IV: self-paced left and right key presses of one subject "
        "(Fraunhofer FIRST, K.-R. Müller and B. Blankertz; Freie Universität Berlin, G. Curio)."
    )

    def subjects(self) -> list[str]:
        return ["1"]

    def n_sessions(self, subject: str) -> int:
        return 2

    def recordings(self, subject: str, session: int) -> SessionRecordings:
        path, variables = self._read("sp1s_aa.mat", read_variables)
        channels = [str(name) for name in np.ravel(_variable(path, variables, "clab"))]
        trials = _trials(path, variables, session, n_channels=len(channels), n_samples=50)
        if session == 0:
            labels = _labels(path, _variable(path, variables, "y_train"), len(trials), ("0", "1"))
        else:
            label_path, text = self._read("labels_data_set_iv.txt", read_text)
            labels = _labels(label_path, text.split(), len(trials), ("0", "1"))
        recording = from_trials(
            _name(path, session), trials, 100, channels, labels, first_time=-0.63, unit="uV"
        )
        classes = {"left": ["0"], "right": ["1"]}
        return SessionRecordings([recording], classes, self.spec.trial, known_unit=True)

    def _read(self, name: str, read: Callable[[Path], T]) -> tuple[Path, T]:
        place = self.folder or _cache(self.spec.source)
        if found := read_below(place, name, read):
            return found
        url, sha256 = BERLIN_FILES[name]
        if self.folder is not None and (not self.fill or place.is_file()):
            raise InputError(
                f"{name} is not in {place}. Get it with `bcibench download`, or by hand from "
                f"{url}, and name its folder with --data."
            )

        def check(path: Path) -> None:
            if hashlib.sha256(path.read_bytes()).hexdigest() != sha256:
                raise _not_official(path, "its SHA-256 differs")

        if self.spec.mirror is not None:
            url = f"{self.spec.mirror.rstrip('/')}/{name}"
        path = download(url, place / name, check)
        return path, read(path)


def _cache(source: str) -> Path:
    return cache_root() / f"MNE-{source}-data"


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

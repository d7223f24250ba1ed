"""GDF, with the event codes of the Graz paradigm."""

import re
from bisect import bisect_right
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.base.errors import InputError
from bcibench.data.channels import IV2A_EEG, kind_by_name
from bcibench.data.files_spec import FileOptions
from bcibench.data.folders import files_below
from bcibench.data.readers.edf import rails_of
from bcibench.data.readers.errors import damaged
from bcibench.data.readers.raw import from_raw
from bcibench.data.readers.variables import read_variables, variable_names
from bcibench.data.recording import Recording
from bcibench.data.spec import IV2A_EOG
from bcibench.data.units import Unit, unit_named

TRIAL_START, UNKNOWN_CUE, REJECTED, NEW_RUN = "768", "783", "1023", "32766"
CUES = {"769": "left", "770": "right", "771": "feet", "772": "tongue"}

_UNIT_CODES: dict[int, Unit] = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_IV2A_CHANNELS = (*IV2A_EEG, *IV2A_EOG)


def read_gdf(
    path: Path, options: FileOptions, name: str, labels_in: Path | None = None
) -> Recording:
    """Unknown cues get their classes from a label file in or below `labels_in`, or beside it."""
    import mne

    raw = mne.io.read_raw_gdf(path, verbose="warning")
    header = raw._raw_extras[0]
    if path.stat().st_size < header["data_offset"] + header["n_records"] * header["bytes_tot"]:
        raise damaged(name, "it is shorter than its header says")
    recording = from_raw(raw, options, name, _units(path, header), header["units"])
    markers = recording.markers

    starts = [marker.sample for marker in markers if marker.name == TRIAL_START]
    rejected = {
        bisect_right(starts, marker.sample) for marker in markers if marker.name == REJECTED
    }
    recording = replace(
        recording,
        markers=tuple(
            marker._replace(
                rejected=bool(starts) and bisect_right(starts, marker.sample) in rejected
            )
            for marker in markers
        ),
        breaks=(
            *recording.breaks,
            *(marker.sample for marker in markers if marker.name == NEW_RUN),
        ),
        rails=rails_of(header, shortest=1),  # GDF stores a missing sample as an extreme value
    )
    if _is_iv2a(recording.channels):
        kinds = tuple(map(kind_by_name, _IV2A_CHANNELS))
        recording = replace(recording, channels=_IV2A_CHANNELS, kinds=kinds)
    return _with_labels(recording, path, labels_in or path.parent)


def _units(path: Path, header: dict[str, Any]) -> list[Unit | None]:
    """MNE knows only some spellings, and leaves other units unscaled without a word."""
    n_channels, is_old = len(header["n_samps"]), header["number"] < 1.9
    with path.open("rb") as file:
        file.seek(256 + 96 * n_channels)
        stated = file.read(8 * n_channels)
    texts = np.frombuffer(stated, "S8" if is_old else "S6", n_channels)
    codes = [0] * n_channels if is_old else np.frombuffer(stated, "<u2", offset=6 * n_channels)
    return [
        _UNIT_CODES.get(int(codes[pick]))
        or unit_named(texts[pick].replace(b"\xc2", b"").decode("latin-1"))
        for pick in header["sel"]
    ]


def _is_iv2a(channels: tuple[str, ...]) -> bool:
    """The competition's files call all but five of their 22 electrodes "EEG"."""
    unnamed = sum(bool(re.fullmatch(r"EEG(-\d+)?", name)) for name in channels)
    has_eog = all(kind_by_name(name) == "eog" for name in channels[22:])
    return len(channels) == len(_IV2A_CHANNELS) and unnamed >= 17 and has_eog


def _with_labels(recording: Recording, path: Path, folder: Path) -> Recording:
    unknown = [marker for marker in recording.markers if marker.name == UNKNOWN_CUE]
    if not unknown:
        return recording
    wanted = f"{path.stem}.mat"
    found = [
        p for p in files_below(folder).get(wanted.lower(), []) if "classlabel" in variable_names(p)
    ]
    if not found:
        return replace(
            recording,
            lacks=f"{recording.name} has cues without a class (783), and its label file {wanted} "
            f"(with the variable classlabel) is not in or below {folder}. Get the true labels from "
            "https://www.bbci.de/competition/iv/results/ and put it there.",
        )
    labels = np.ravel(read_variables(found[0])["classlabel"])
    if len(labels) != len(unknown) or not np.isin(labels, (1, 2, 3, 4)).all():
        raise InputError(
            f"{found[0]} does not fit {recording.name}: it needs {len(unknown)} labels from 1 to "
            f"4, and has {len(labels)}. Check that the files belong together."
        )
    names = {marker: [*CUES][int(label) - 1] for marker, label in zip(unknown, labels, strict=True)}
    markers = (marker._replace(name=names.get(marker, marker.name)) for marker in recording.markers)
    return replace(recording, markers=tuple(markers))

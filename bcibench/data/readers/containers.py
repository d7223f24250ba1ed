"""BrainVision, EEGLAB and FIF."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from bcibench.data.files_spec import FileOptions
from bcibench.data.readers.annotations import decoded
from bcibench.data.readers.arrays import eeglab
from bcibench.data.readers.errors import damaged
from bcibench.data.readers.packing import check_gzip, check_mat
from bcibench.data.readers.raw import from_epochs, from_raw
from bcibench.data.readers.request import Request
from bcibench.data.readers.variables import read_variables
from bcibench.data.recording import Recording
from bcibench.data.units import unit_named

_SAMPLE_BYTES = {"short": 2, "int": 4, "single": 4}


def read_brainvision(path: Path, options: FileOptions, name: str) -> Recording:
    import mne

    raw = mne.io.read_raw_brainvision(path, verbose="warning")
    header = raw._raw_extras[0]
    frame = _SAMPLE_BYTES.get(str(header["fmt"]), 0) * header["orig_nchan"]
    if frame and Path(raw.filenames[0]).stat().st_size % frame:
        raise damaged(name, f"{Path(raw.filenames[0]).name} ends within a sample")
    units = [unit_named(raw._orig_units.get(channel, "")) for channel in raw.ch_names]
    texts, warning = _marker_texts(raw, path.with_suffix(".vmrk"), options, name)
    recording = from_raw(raw, options, name, units, texts=texts)
    return replace(recording, notes=tuple(filter(None, (*recording.notes, warning))))


def _marker_texts(raw: Any, path: Path, options: FileOptions, name: str) -> tuple[list[str], str]:
    """MNE takes the code page "ANSI" for the Western one. It is that of the recording computer."""
    content = path.read_bytes() if path.is_file() else b""
    stored = []
    for text in map(str, raw.annotations.description):
        spellings = (text.encode(page, errors="replace") for page in ("cp1252", "latin-1"))
        written = (bytes_ for bytes_ in spellings if bytes_.partition(b"/")[2] in content)
        stored.append(text.encode() if text.isascii() else next(written, text.encode()))
    return decoded(stored, options.encoding, name)


def read_eeglab(path: Path, options: FileOptions, name: str) -> Recording:
    import mne

    check_mat(path)
    try:
        raw = mne.io.read_raw_eeglab(path, verbose="warning")
    except TypeError as error:
        if "number of trials" not in str(error):
            raise
        # MNE names an epoch after all the events in it.
        return eeglab.read(read_variables(path), Request(path, options, name))[0]
    raw.get_data(picks=[0], start=raw.n_times - 1, verbose="error")  # fails if it is cut short
    return from_raw(raw, options, name, ["uV"] * len(raw.ch_names))


def read_fif(path: Path, options: FileOptions, name: str) -> Recording:
    import mne

    if path.suffix.lower() == ".gz":
        check_gzip(path)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Invalid tag")  # MNE would go on with what there is
        try:
            raw = mne.io.read_raw_fif(path, verbose="warning")
        except ValueError as error:
            if "No raw data" not in str(error):
                raise
            return from_epochs(mne.read_epochs(path, verbose="warning"), options, name, "V")
    return from_raw(raw, options, name, ["V"] * len(raw.ch_names))

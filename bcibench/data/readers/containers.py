"""BrainVision, EEGLAB and FIF."""

import warnings
from pathlib import Path

from bcibench.data.files_spec import FileOptions
from bcibench.data.readers.errors import damaged
from bcibench.data.readers.raw import from_epochs, from_raw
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
    return from_raw(raw, options, name, units)


def read_eeglab(path: Path, options: FileOptions, name: str) -> Recording:
    import mne

    try:
        raw = mne.io.read_raw_eeglab(path, verbose="warning")
    except TypeError as error:
        if "number of trials" not in str(error):
            raise
        return from_epochs(mne.read_epochs_eeglab(path, verbose="error"), options, name, "uV")
    raw.get_data(picks=[0], start=raw.n_times - 1, verbose="error")  # fails if it is cut short
    return from_raw(raw, options, name, ["uV"] * len(raw.ch_names))


def read_fif(path: Path, options: FileOptions, name: str) -> Recording:
    import mne

    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Invalid tag")  # MNE would go on with what there is
        try:
            raw = mne.io.read_raw_fif(path, verbose="warning")
        except ValueError as error:
            if "No raw data" not in str(error):
                raise
            return from_epochs(mne.read_epochs(path, verbose="warning"), options, name, "V")
    return from_raw(raw, options, name, ["V"] * len(raw.ch_names))

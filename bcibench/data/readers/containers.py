"""EEGLAB and FIF, continuous or as epochs."""

import warnings
from pathlib import Path

from bcibench.data.files_spec import FileOptions
from bcibench.data.readers.arrays import eeglab, read_as
from bcibench.data.readers.packing import check_gzip, check_mat
from bcibench.data.readers.raw import from_epochs, from_raw
from bcibench.data.readers.request import Request
from bcibench.data.readers.variables import read_variables
from bcibench.data.recording import Recording


def read_eeglab(path: Path, options: FileOptions, name: str) -> Recording:
    import mne

    check_mat(path)
    try:
        raw = mne.io.read_raw_eeglab(path, verbose="warning")
    except TypeError as error:
        if "number of trials" not in str(error):
            raise
        # MNE names an epoch after all the events in it.
        return read_as(eeglab, read_variables(path), Request(path, options, name))[0]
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

from pathlib import Path

from bcibench.data.readers.errors import damaged
from bcibench.data.readers.raw import from_raw
from bcibench.data.recording import Recording
from bcibench.data.spec import FileOptions
from bcibench.data.units import unit_named


def read_edf(path: Path, options: FileOptions, name: str) -> Recording:
    import mne

    raw = mne.io.read_raw(path, verbose="error")
    extras = raw._raw_extras[0]
    with path.open("rb") as file:
        if int(file.read(244)[236:]) > extras["n_records"]:
            raise damaged(name, "it is shorter than its header says")
    units = [unit_named(raw._orig_units.get(channel, "")) for channel in raw.ch_names]
    return from_raw(raw, options, name, units, extras["units"])

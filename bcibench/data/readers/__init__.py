"""Read a file of any supported format as a `Recording`."""

from dataclasses import replace
from pathlib import Path

from bcibench.base.errors import InputError
from bcibench.data.files_spec import FileOptions
from bcibench.data.readers.arrays import read_trial_arrays
from bcibench.data.readers.containers import read_brainvision, read_eeglab, read_fif
from bcibench.data.readers.delimited import read_delimited
from bcibench.data.readers.edf import read_edf
from bcibench.data.readers.errors import reading
from bcibench.data.readers.gdf import read_gdf
from bcibench.data.readers.xdf import read_xdf
from bcibench.data.recording import Recording

_READERS = {
    ".gdf": read_gdf,
    ".edf": read_edf,
    ".bdf": read_edf,
    ".vhdr": read_brainvision,
    ".set": read_eeglab,
    ".fif": read_fif,
    ".fif.gz": read_fif,
    ".xdf": read_xdf,
    ".csv": read_delimited,
    ".tsv": read_delimited,
    ".txt": read_delimited,
    ".mat": read_trial_arrays,
    ".npz": read_trial_arrays,
}
COMPANIONS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
"""Files that are read through another one, and that one's suffix."""


def main_file(path: Path) -> Path:
    """Return the file through which `path` is read."""
    suffix = COMPANIONS.get(path.suffix.lower())
    return path.with_suffix(suffix) if suffix else path


def read_recording(
    path: Path, options: FileOptions | None = None, name: str | None = None
) -> Recording:
    """Read a file's header and markers. `name` stands for it in messages."""
    options, name, path = options or FileOptions(), name or str(path), main_file(path)
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    reader = next((own for end, own in _READERS.items() if path.name.lower().endswith(end)), None)
    if reader is None:
        raise InputError(f"{name} is in no known format. Export it as one of {' '.join(_READERS)}.")
    if not path.stat().st_size:
        raise InputError(f"{name} is empty. Copy or export it again.")
    with reading(name) as caught:
        recording = reader(path, options, name)
    if any("outside data range" in str(warning.message) for warning in caught):
        note = f"{name} has markers past its end, which are left out. Check that it is complete."
        recording = replace(recording, notes=(*recording.notes, note))
    if options.unit is not None:
        recording = replace(recording, units=(options.unit,) * len(recording.channels))
    return recording

"""Read a file of any supported format as a `Recording`."""

from dataclasses import replace
from pathlib import Path

from bcibench.data.readers.errors import reading
from bcibench.data.readers.mne_files import read_edf
from bcibench.data.recording import Recording
from bcibench.data.spec import FileOptions
from bcibench.errors import InputError

_READERS = {".edf": read_edf, ".bdf": read_edf}
COMPANIONS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
"""Files that are read through another one, and that one's suffix."""


def read_recording(
    path: Path, options: FileOptions | None = None, name: str | None = None
) -> Recording:
    """Read a file's header and markers. `name` stands for it in messages."""
    options, name = options or FileOptions(), name or str(path)
    if path.suffix.lower() not in _READERS:
        raise InputError(f"{name} is in no known format.")
    with reading(name):
        recording = _READERS[path.suffix.lower()](path, options, name)
    if options.unit is not None:
        recording = replace(recording, units=(options.unit,) * len(recording.channels))
    return recording

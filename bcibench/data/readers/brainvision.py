"""BrainVision: a header, a file of markers and a file of samples."""

import re
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote_from_bytes, unquote_to_bytes

from bcibench.data.files_spec import FileOptions
from bcibench.data.readers.annotations import decoded
from bcibench.data.readers.errors import damaged
from bcibench.data.readers.raw import from_raw
from bcibench.data.recording import Recording
from bcibench.data.units import unit_named

_SAMPLE_BYTES = {"short": 2, "int": 4, "single": 4}
_PLAIN = bytes(byte for byte in range(128) if byte != ord("%"))


def read_brainvision(path: Path, options: FileOptions, name: str) -> Recording:
    raw, stored = _open(path)
    header = raw._raw_extras[0]
    frame = _SAMPLE_BYTES.get(str(header["fmt"]), 0) * header["orig_nchan"]
    if frame and Path(raw.filenames[0]).stat().st_size % frame:
        raise damaged(name, f"{Path(raw.filenames[0]).name} ends within a sample")
    units = [unit_named(raw._orig_units.get(channel, "")) for channel in raw.ch_names]
    texts, warning = decoded(stored, options.encoding, name)
    recording = from_raw(raw, options, name, units, texts=texts)
    return replace(recording, notes=tuple(filter(None, (*recording.notes, warning))))


def _open(path: Path) -> tuple[Any, list[bytes]]:
    """Return MNE's `Raw`, and its annotations as the bytes that the file has.

    MNE opens the markers in this computer's encoding, and they are in that of the recording
    computer. So it is given a copy of any that are not ASCII, with those bytes escaped.
    """
    import mne

    content = path.read_bytes()
    header = content.decode("latin-1" if "\ufffd" in content.decode(errors="replace") else "utf-8")
    files = dict(re.findall(r"^(DataFile|MarkerFile)=(.*?)\s*$", header, re.MULTILINE))
    markers = path.parent / files.get("MarkerFile", "")
    if not markers.is_file() or markers.read_bytes().isascii():
        raw = mne.io.read_raw_brainvision(path, verbose="warning")
        return raw, [str(text).encode() for text in raw.annotations.description]
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        samples = path.absolute().parent / files.get("DataFile", "")
        keys = {"Codepage": "UTF-8", "DataFile": str(samples), "MarkerFile": "copy.vmrk"}
        header = re.sub(rf"(?m)^({'|'.join(keys)})=.*", lambda m: f"{m[1]}={keys[m[1]]}", header)
        Path(folder, "copy.vhdr").write_bytes(header.encode())
        escaped = quote_from_bytes(markers.read_bytes().removeprefix(b"\xef\xbb\xbf"), _PLAIN)
        Path(folder, "copy.vmrk").write_bytes(escaped.encode())
        raw = mne.io.read_raw_brainvision(Path(folder, "copy.vhdr"), verbose="warning")
    return raw, [unquote_to_bytes(str(text)) for text in raw.annotations.description]

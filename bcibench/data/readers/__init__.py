"""Read a file of any supported format as a `Recording`."""

from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path

from bcibench.base.errors import InputError, unknown_name
from bcibench.data.files_spec import FileOptions
from bcibench.data.readers import bids
from bcibench.data.readers.alignment import with_events
from bcibench.data.readers.arrays import read_arrays
from bcibench.data.readers.bci2000 import is_bci2000, read_bci2000
from bcibench.data.readers.brainvision import read_brainvision
from bcibench.data.readers.containers import read_eeglab, read_fif
from bcibench.data.readers.edf import read_edf
from bcibench.data.readers.errors import reading
from bcibench.data.readers.event_files import ARRAY_SUFFIXES, TEXT_SUFFIXES, Events, read_events
from bcibench.data.readers.gdf import read_gdf
from bcibench.data.readers.request import Request
from bcibench.data.readers.text import read_text_recording
from bcibench.data.readers.xdf import read_xdf
from bcibench.data.recording import Recording

Reader = Callable[[Request], list[Recording]]


def _format(layout: str, read: Callable[[Path, FileOptions, str], Recording]) -> Reader:
    return lambda asked: [replace(read(asked.path, asked.options, asked.name), layout=layout)]


def _read_dat(request: Request) -> list[Recording]:
    return (read_bci2000 if is_bci2000(request.path) else read_text_recording)(request)


_READERS: dict[str, Reader] = {
    ".gdf": _format("GDF", read_gdf),
    ".edf": _format("EDF", read_edf),
    ".bdf": _format("BDF", read_edf),
    ".vhdr": _format("BrainVision", read_brainvision),
    ".set": _format("EEGLAB", read_eeglab),
    ".fif": _format("FIF", read_fif),
    ".fif.gz": _format("FIF", read_fif),
    ".xdf": _format("XDF", read_xdf),
    ".dat": _read_dat,
    **dict.fromkeys(TEXT_SUFFIXES, read_text_recording),
    **dict.fromkeys(ARRAY_SUFFIXES, read_arrays),
}
SUFFIXES = tuple(_READERS)
_COMPANIONS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_ARCHIVES = (".zip", ".rar", ".7z", ".tar", ".gz", ".tgz")


def main_file(path: Path) -> Path:
    """Return the file through which `path` is read, which for most files is `path` itself."""
    if path.suffix.lower() == ".dat" and path.with_suffix(".vhdr").is_file():
        return path.with_suffix(".vhdr")
    suffix = _COMPANIONS.get(path.suffix.lower())
    return path.with_suffix(suffix) if suffix else path


def read_recording(
    path: Path,
    options: FileOptions | None = None,
    name: str | None = None,
    *,
    part: str | None = None,
    events: Path | None = None,
    wanted: Collection[str] | None = None,
) -> Recording:
    """Read a file that holds one recording, or the `part` of one that holds several."""
    recordings = read_recordings(path, options, name, events=events, wanted=wanted)
    parts = {recording.part: recording for recording in recordings}
    if part in parts:
        return parts[part]
    if part is not None:
        raise InputError(f"In {name or path}: {unknown_name('part', part, filter(None, parts))}")
    sessions = ", ".join(f'["{recording.name}"]' for recording in recordings)
    raise InputError(
        f"{name or path} holds {len(parts)} sessions. Name each in [data]: sessions = [{sessions}]"
    )


def read_recordings(
    path: Path,
    options: FileOptions | None = None,
    name: str | None = None,
    *,
    events: Path | None = None,
    wanted: Collection[str] | None = None,
) -> list[Recording]:
    """Read a file's header and markers: one recording, or one for each session that it holds.

    `name` stands for the file in messages. `events` is a file of its labels or events. `wanted`
    are the channels that will be used, which a reader of text then parses alone.
    """
    options, name, path = options or FileOptions(), name or str(path), main_file(path)
    reader = _reader_of(path, name)
    with reading(name) as caught:
        # `markers` names a column of the file of events, if there is one.
        has_events = events is not None or options.markers in bids.event_columns(path, options)
        for_signal = options.model_copy(update={"markers": None}) if has_events else options
        separate = None if events is None else read_events(events, options, events.name)
        if separate and separate.times is None and reader is _READERS[".gdf"]:
            labels_in = events and events.parent  # it gives classes to the unknown cues alone
            recordings = [replace(read_gdf(path, for_signal, name, labels_in), layout="GDF")]
            separate = None
        else:
            n_labels = len(separate.labels) if separate else None
            recordings = reader(Request(path, for_signal, name, wanted, n_labels))
        recordings = [bids.with_sidecars(each, path, options) for each in recordings]
        if separate:
            recordings = _with_events(recordings, separate)
    if any("outside data range" in str(warning.message) for warning in caught):
        note = f"{name} has markers past its end, which are left out. Check that it is complete."
        recordings = [replace(each, notes=(*each.notes, note)) for each in recordings]
    if options.unit is not None:
        return [replace(each, units=(options.unit,) * len(each.channels)) for each in recordings]
    return recordings


def _reader_of(path: Path, name: str) -> Reader:
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    reader = next((read for end, read in _READERS.items() if path.name.lower().endswith(end)), None)
    if reader is None and path.suffix.lower() in _ARCHIVES:
        raise InputError(f"{name} is an archive, which is never opened. Unpack it first.")
    if reader is None:
        raise InputError(f"{name} is in no known format. Export it as one of {' '.join(SUFFIXES)}.")
    if not path.stat().st_size:
        raise InputError(f"{name} is empty. Copy or export it again.")
    return reader


def _with_events(recordings: list[Recording], events: Events) -> list[Recording]:
    """Of a file with several sessions, the labels belong to the one that has none."""
    lacking = [each for each in recordings if each.lacks or len(recordings) == 1]
    if len(lacking) != 1:
        raise InputError(
            f"{events.name} holds labels, but {len(lacking)} of the sessions in the file beside "
            "it lack theirs. Save the labels of each session with its trials."
        )
    return [with_events(each, events) if each in lacking else each for each in recordings]

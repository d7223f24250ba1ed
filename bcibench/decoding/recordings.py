"""Read recordings for a decoder, as the study read its own."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pydantic import ValidationError

from bcibench.base.errors import InputError
from bcibench.data.discovery.pairing import pair_files
from bcibench.data.files_spec import FileOptions
from bcibench.data.readers import main_file, read_recording
from bcibench.data.recording import Recording
from bcibench.decoding.checks import check_rate, find_electrodes
from bcibench.decoding.schema import Contents

logger = logging.getLogger(__name__)

_RATE_SLACK = 0.05
"""How far time stamps may be from a rate that the study had to state."""


def read_for(
    contents: Contents,
    paths: Sequence[Path],
    given: FileOptions,
    channels: Sequence[str] | None = None,
) -> list[Recording]:
    """Read the runs of one session. What is `given` goes before the study's options.

    `channels` names all of a recording's channels, in place of the file's own names.
    """
    files = [_file_and_part(path) for path in paths]
    events, unpaired = pair_files([path for path, _ in files], given)
    if unpaired:
        raise InputError(
            f"{unpaired[0]} holds labels or events, and no recording is named like it. Name the "
            "two files alike, or leave it out."
        )
    recordings = [
        _read(contents, path, part, events[path], given) for path, part in files if path in events
    ]
    if not recordings:
        raise InputError("No recording is given. Name at least one.")
    recordings = [_renamed(one, channels) if channels else one for one in recordings]
    for recording in recordings:
        remedy = " If the file's rate is wrong, state the right one with --rate."
        check_rate(contents.signal, recording.rate, recording.name, remedy)
        find_electrodes(contents.signal.electrodes, recording.channels, recording.name)
        for note in recording.notes:
            logger.warning("%s", note)
    return recordings


def _renamed(recording: Recording, channels: Sequence[str]) -> Recording:
    if len(channels) != len(recording.channels):
        raise InputError(
            f"{recording.name} has {len(recording.channels)} channels, but --channels names "
            f"{len(channels)}. Name all of them, in their order."
        )
    return replace(recording, channels=tuple(channels))


def _file_and_part(path: Path) -> tuple[Path, str | None]:
    """As in a study, "both.mat#test" names one of the sessions in a file."""
    name, _, part = path.name.rpartition("#")
    file, chosen = (path.with_name(name), part) if name and not path.exists() else (path, None)
    if not file.is_file():
        raise InputError(f"There is no file {file}. Check the path.")
    return file, chosen


def _read(
    contents: Contents, path: Path, part: str | None, events: Path | None, given: FileOptions
) -> Recording:
    def read(options: dict[str, object]) -> Recording:
        try:
            merged = FileOptions.model_validate(options | given.model_dump(exclude_none=True))
        except ValidationError as error:
            raise InputError(
                f"The decoder's options for files are not valid: {error.errors()[0]['msg']}. "
                "Update bcibench, or export the decoder again."
            ) from None
        return read_recording(path, merged, part=part, events=events)

    files = contents.files
    options = (
        dict(files.options) if files and main_file(path).suffix.lower() == files.suffix else {}
    )
    if "rate" in options and given.rate is None:
        # The study's rate must not hide that this file has another.
        stated = None
        with suppress(InputError):
            stated = read({k: v for k, v in options.items() if k not in ("rate", "markers")})
        if stated is None:
            logger.info("%s is taken to be at %g Hz, as in the study.", path, options["rate"])
        elif abs(stated.rate / options["rate"] - 1) > _RATE_SLACK:
            return stated
    try:
        return read(options)
    except InputError:
        if options.pop("markers", None) is None:
            raise
    return read(options)  # a recording without labels may lack their column

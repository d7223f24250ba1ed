"""Read recordings for a decoder, as the study read its own."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from bcibench.base.errors import InputError
from bcibench.data.files_spec import FileOptions
from bcibench.data.readers import main_file, read_recording
from bcibench.data.recording import Recording
from bcibench.decoding.checks import check_rate, find_electrodes
from bcibench.decoding.schema import Contents

logger = logging.getLogger(__name__)

_RATE_SLACK = 0.05
"""How far time stamps may be from a rate that the study had to state."""


def read_for(contents: Contents, paths: Sequence[Path], given: FileOptions) -> list[Recording]:
    """Read the runs of one session. What is `given` goes before the study's options."""
    recordings = [_read(contents, path, given) for path in paths]
    for recording in recordings:
        remedy = " If the file's rate is wrong, state the right one with --rate."
        check_rate(contents.signal, recording.rate, recording.name, remedy)
        find_electrodes(contents.signal.electrodes, recording.channels, recording.name)
        for note in recording.notes:
            logger.warning("%s", note)
    return recordings


def _read(contents: Contents, path: Path, given: FileOptions) -> Recording:
    def read(options: dict[str, object]) -> Recording:
        try:
            merged = FileOptions.model_validate(options | given.model_dump(exclude_none=True))
        except ValidationError as error:
            raise InputError(
                f"The decoder's options for files are not valid: {error.errors()[0]['msg']}. "
                "Update bcibench, or export the decoder again."
            ) from None
        return read_recording(path, merged)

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

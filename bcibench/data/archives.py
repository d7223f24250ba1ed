"""Read a file of a known name, whether it has been unpacked or is still in its zip file."""

import zipfile
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from bcibench.base.errors import InputError
from bcibench.data.folders import files_below
from bcibench.data.limits import check_values
from bcibench.data.readers.errors import reading

T = TypeVar("T")


def read_below(place: Path, name: str, read: Callable[[Path], T]) -> tuple[Path, T] | None:
    """Find the file `name` below a folder or in a zip file, and return its path and content.

    An unpacked file comes first. Nothing is written to `place`.
    """
    files = {place.name.lower(): [place]} if place.is_file() else files_below(place)
    if unpacked := files.get(name.lower()):
        return unpacked[0], read(unpacked[0])
    damaged = []
    for archive in (path for key in files if key.endswith(".zip") for path in files[key]):
        try:
            with reading(str(archive)), zipfile.ZipFile(archive) as opened:
                members = [
                    member
                    for member in opened.infolist()
                    if Path(member.filename.replace("\\", "/")).name.lower() == name.lower()
                ]
                if not members:
                    continue
                check_values(str(archive), members[0].file_size // 8)
                content = opened.read(members[0])
        except InputError as error:
            damaged.append(error)  # it matters only if no other archive has the file
        else:
            return archive / name, _read_content(content, archive / name, read)
    if damaged:
        raise damaged[0]
    return None


def _read_content(content: bytes, shown_as: Path, read: Callable[[Path], T]) -> T:
    # A parser that fails may leave the file open, and Windows then cannot delete it.
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        path = Path(scratch, shown_as.name)
        path.write_bytes(content)
        try:
            return read(path)
        except InputError as error:
            raise InputError(str(error).replace(str(path), str(shown_as))) from None

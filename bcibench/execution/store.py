"""Finished work, kept by what it was computed from."""

import hashlib
import json
import logging
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from bcibench import simd
from bcibench.base.version import __version__
from bcibench.textfiles import remove_file, write_atomic

logger = logging.getLogger(__name__)

ALGORITHM = 3
"""Raise it with any change that can move a score."""
_LIBRARIES = ("numpy", "scipy", "scikit-learn", "pyriemann", "mne")


def software() -> dict[str, str]:
    """Return the versions of all that computes a score. They are part of every key."""
    own = {"bcibench": __version__, "algorithm": str(ALGORITHM), "rounding": simd.rounding()}
    return own | _library_versions()


@cache
def _library_versions() -> dict[str, str]:
    return {library: version(library) for library in _LIBRARIES}


class Record(NamedTuple):
    value: Any
    seconds: float
    """Of processor time."""


class Store:
    """A folder for each session's checksum, and in it a file for each unit of work.

    A file is named by the hash of its content, so damage shows, and no two writers collide.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._shelves: dict[str, dict[str, Record]] = {}

    def get(self, checksum: str, key: str) -> Record | None:
        return self._shelf(checksum).get(key)

    def put(self, checksum: str, records: Mapping[str, Record]) -> None:
        shelf, data = self._shelf(checksum), json.dumps(records).encode()
        write_atomic(self._folder(checksum) / _name(data), data)
        shelf |= _parse(data)  # so that a fresh result is exactly what a stored one would be

    def _folder(self, checksum: str) -> Path:
        return self._path / checksum[:24]

    def _shelf(self, checksum: str) -> dict[str, Record]:
        if checksum not in self._shelves:
            shelf = self._shelves[checksum] = {}
            for path in sorted(self._folder(checksum).glob("*.json")):
                if path.name == _name(data := path.read_bytes()):
                    shelf |= _parse(data)
                else:
                    logger.warning("The unit %s is damaged, and is computed again.", path)
                    remove_file(path)
            for leftover in self._folder(checksum).glob(".*.partial"):
                remove_file(leftover)
        return self._shelves[checksum]


def _name(data: bytes) -> str:
    return f"{hashlib.sha256(data).hexdigest()[:24]}.json"


def _parse(data: bytes) -> dict[str, Record]:
    return {key: Record(*record) for key, record in json.loads(data).items()}

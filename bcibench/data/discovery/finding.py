"""List the files below a folder that may be recordings."""

import os
import re
from pathlib import Path

from bcibench.base.errors import InputError
from bcibench.data.limits import MAX_FILES
from bcibench.data.markers import natural_order
from bcibench.data.readers import SUFFIXES, bids, main_file

_NOT_RAW_IN_BIDS = {"derivatives", "sourcedata", "code", "stimuli", "phenotype"}
_NO_RECORDING = re.compile(
    r"(readme|licen[cs]e|changes|requirements|sha\d+sums)\b.*", re.IGNORECASE
)
_OURS = ("manifest.json", "pyvenv.cfg")  # in a result folder, and in a Python environment


def find_files(folder: Path) -> list[Path]:
    """Return the files in natural order. Of a BIDS data set, only the raw EEG is returned."""
    found: list[Path] = []
    seen, n_files = set(), 0
    for parent, folders, names in os.walk(folder, followlinks=True):
        here, n_files = Path(parent), n_files + len(names) + 1
        if n_files > MAX_FILES:
            raise InputError(
                f"{folder} has more than {MAX_FILES:,} files. Name the folder of the recordings."
            )
        if here.resolve() in seen or (here != folder and any(name in names for name in _OURS)):
            folders.clear()
            continue
        seen.add(here.resolve())
        skipped = {"__MACOSX", *(_NOT_RAW_IN_BIDS if bids.DESCRIPTION in names else ())}
        folders[:] = sorted(name for name in folders if name[0] != "." and name not in skipped)
        found += [
            main_file(here / name)
            for name in names
            if name.lower().endswith(SUFFIXES)
            and name[0] not in ".~"
            and not _NO_RECORDING.fullmatch(name)
        ]
    if any(map(bids.entities_of, found)):
        found = [p for p in found if bids.entities_of(p) or p.suffix != ".tsv"]
        if (folder / bids.DESCRIPTION).is_file():
            found = [path for path in found if bids.entities_of(path)]
    if not found:
        raise InputError(
            f"There is no recording in or below {folder}: no file ends in {' '.join(SUFFIXES)}. "
            "Check the path, and unpack any archive."
        )
    return sorted(set(found), key=lambda path: natural_order(path.as_posix()))

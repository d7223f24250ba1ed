"""Rename and delete files, which Windows refuses while any program has them open."""

import errno
import time
from collections.abc import Callable
from pathlib import Path

PAUSES = (0.01, 0.05, 0.2, 0.5, 1.0, 2.0)
"""Seconds between attempts. A virus scanner or a sync client soon lets go; a spreadsheet stays."""
_BUSY = (5, 32, 33)  # Windows' codes: access denied, sharing violation, lock violation


def replace_file(source: Path, target: Path) -> Path:
    """Rename `source` to `target`, which may exist."""
    _when_free(target, lambda: source.replace(target))
    return target


def remove_file(path: Path) -> None:
    """Delete a file, if it exists."""
    _when_free(path, lambda: path.unlink(missing_ok=True))


def _when_free(path: Path, change: Callable[[], object]) -> None:
    pauses = list(PAUSES)
    while True:
        try:
            change()
            return
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _BUSY:
                raise
            if not pauses:
                advice = "This file is read-only, or open in another program. Close it there"
                raise PermissionError(errno.EACCES, advice, str(path)) from error
        time.sleep(pauses.pop(0))

"""Where the files of a published data set are looked for."""

import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

_DEEPEST = 5  # MOABB keeps 2a four folders below the root of its cache


def cache_root(key: str = "MNE_DATA") -> Path:
    """The folder in which MNE and MOABB keep data sets; `key` is a data set's own setting."""
    from mne import get_config

    return Path(get_config(key) or get_config("MNE_DATA") or "~/mne_data").expanduser()


def files_below(folder: Path) -> dict[str, list[Path]]:
    """The files in and below a folder by their lower-case names, the nearest first."""
    found: dict[str, list[Path]] = {}
    level = [folder]
    for _ in range(_DEEPEST):
        entries = [entry for parent in level for entry in _visible(parent)]
        level = [entry for entry in entries if entry.is_dir()]
        for entry in entries:
            if entry.is_file():
                found.setdefault(entry.name.lower(), []).append(entry)
    return found


def _visible(folder: Path) -> list[Path]:
    try:
        return sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    except OSError:
        return []


@contextmanager
def quiet_moabb(root: Path) -> Iterator[None]:
    """Let MOABB work below `root` without chatter, a mirror, or a change to the user's settings."""
    from mne import use_log_level

    provider = os.environ.get("MOABB_DOWNLOAD_PROVIDER", "upstream")
    settings = {"MNE_DATA": str(root), "MOABB_DOWNLOAD_PROVIDER": provider}
    before = {key: os.environ.get(key) for key in settings}
    os.environ.update(settings)
    disabled = logging.root.manager.disable
    try:
        with warnings.catch_warnings(), use_log_level("error"), redirect_stdout(sys.stderr):
            warnings.simplefilter("ignore")
            logging.disable(logging.WARNING)
            yield
    finally:
        logging.disable(disabled)
        for key, value in before.items():
            if value is None:
                os.environ.pop(key, None)
            else:
                os.environ[key] = value

"""Where the files of a published data set are looked for."""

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

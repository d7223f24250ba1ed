"""Data sets, and how a study is moved to one."""

import logging
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bcibench.base.errors import InputError, unknown_name
from bcibench.data.sources.moabb.catalogue import IMAGERY_SETS, imagery_set, name_key
from bcibench.data.spec import CUE_TIMES
from bcibench.study.documents import CONFIGS, Document, read_document
from bcibench.study.schema import StudyFile

logger = logging.getLogger(__name__)

_FOLDER = CONFIGS / "datasets"
_SIDES = ("train", "test")
_KEPT = ("channels", "keep_artifacts", "highpass")
"""The keys of `[data]` that belong to a study's method rather than to its recordings."""
_COMPETITIONS = ("bci-iv-2a", "graz2003", "berlin2003")
"""The sources that are one data set each."""


@dataclass(frozen=True)
class Dataset:
    name: str
    data: Document
    """Its `[data]` table."""
    protocol: Document = field(default_factory=dict)
    """The sessions that train and that test, where it has a protocol of its own."""
    description: str = ""
    folder: Path = _FOLDER
    """What the paths in `data` are relative to."""


def built_in_datasets() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def find_dataset(name: str | Path, relative_to: Path) -> Dataset:
    """Return a built-in data set, one of MOABB's imagery sets, or the one that a file states."""
    if isinstance(name, str):
        for known in built_in_datasets():
            if name_key(known) == name_key(name):
                return _from_file(_FOLDER / f"{known}.toml")
        if moabb_name := imagery_set(name):
            data = {"source": "moabb", "dataset": moabb_name}
            return Dataset(moabb_name, data, _protocol_in_moabb(data))
    path = relative_to / Path(name).expanduser()
    if path.is_dir() and str(name):
        raise InputError(
            f"{name} is a folder, not a data set. Name the folder of the recordings with --data, "
            "or describe them in a file with `bcibench init`."
        )
    if path.is_file() or path.suffix or len(Path(name).parts) > 1:
        return _from_file(path.absolute())
    error = unknown_name("data set", str(name), [*built_in_datasets(), *IMAGERY_SETS])
    raise InputError(f"{error} Or give the path of a TOML file with a [data] table.")


def moved_to(dataset: Dataset, study: Document) -> Document:
    """Return the study with the data set's data, and with the same windows from the cue."""
    old = _table(study, "data")
    source = dataset.data.get("source", "files")
    if dataset.folder == _FOLDER and source in _COMPETITIONS and source == old.get("source"):
        return study
    kept = {key: old[key] for key in _KEPT if key in old and key not in dataset.data}
    if "channels" in kept:
        kept["nearest_channels"] = True
    moved = study | {"data": kept | dataset.data}
    if dataset.protocol:
        moved["protocol"] = _without_sides(study) | dataset.protocol
    if published := _table(study, "published"):
        moved["published"] = published | {"same_data": False}
    old_cue, new_cue = (CUE_TIMES.get(str(name), 0.0) for name in (old.get("source"), source))
    if old_cue != new_cue and (methods := _table(study, "methods")):
        shift = None if old_cue is None or new_cue is None else new_cue - old_cue
        moved["methods"] = {name: _shifted(name, table, shift) for name, table in methods.items()}
    return moved


def without_protocol_of(dataset: Dataset | None, study: Document) -> Document:
    """A data set's protocol leaves a study with the data set. The study's own stays."""
    stated = {key: value for key, value in _table(study, "protocol").items() if key in _SIDES}
    if dataset is None or not stated or stated != dataset.protocol:
        return study
    return study | {"protocol": _without_sides(study)}


def _from_file(path: Path) -> Dataset:
    """Of a whole study file, only the data and the sessions that train and test are taken."""
    document = read_document(path)
    for key in document:
        if key not in (*StudyFile.model_fields, "extends", "dataset"):
            known = ("description", "data", "protocol")
            raise InputError(f"{path}: {unknown_name('key', key, known)}")
    data, protocol = _table(document, "data"), _table(document, "protocol")
    if not data or "dataset" in document:
        raise InputError(
            f"{path} has no complete [data] table, so it is no data set. docs/datasets.md has an "
            "example."
        )
    is_study = "methods" in document or "extends" in document
    for key in protocol:
        if key not in _SIDES and not is_study:
            raise InputError(
                f"{path}: a data set's [protocol] has only 'train' and 'test', not '{key}'. "
                "Correct the key, or move it to the study file."
            )
    sides = {key: protocol[key] for key in _SIDES if key in protocol} or _protocol_in_moabb(data)
    return Dataset(path.stem, data, sides, str(document.get("description", "")), path.parent)


def _protocol_in_moabb(data: Document) -> Document:
    """It counts all of the data set's sessions, so it does not hold for a choice of them."""
    name = imagery_set(str(data.get("dataset")))
    if name is None or "sessions" in data or (sides := IMAGERY_SETS[name].protocol) is None:
        return {}
    return dict(zip(_SIDES, map(list, sides), strict=True))


def _table(document: Document, key: str) -> Document:
    """Whatever is no table is left for the schema to refuse."""
    return table if isinstance(table := document.get(key), dict) else {}


def _without_sides(study: Document) -> Document:
    return {key: value for key, value in _table(study, "protocol").items() if key not in _SIDES}


def _shifted(name: str, method: Any, shift: float | None) -> Any:
    if not isinstance(method, dict):
        return method
    grid = _table(method, "grid")
    if "window" not in method and "window" not in grid:
        return method
    if shift is None:
        raise InputError(
            f"The method '{name}' has a window in seconds, which cannot be moved between a cued "
            "task and the self-paced one of berlin2003. Give it a 'span' in fractions of the trial."
        )

    def later(value: Any) -> Any:
        if isinstance(value, list):
            return [later(item) for item in value]
        return round(value + shift, 9) if type(value) in (int, float) else value

    logger.info("The windows of %s move by %+g s, as the cue of the new data does.", name, shift)
    if "window" in grid:
        method = method | {"grid": grid | {"window": later(grid["window"])}}
    return method | {"window": later(method["window"])} if "window" in method else method

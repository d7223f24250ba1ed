"""Read a study file and whatever it extends."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bcibench.base.errors import InputError, unknown_name
from bcibench.study.built_in_methods import with_built_in_methods
from bcibench.study.datasets import Dataset, find_dataset, moved_to, without_protocol_of
from bcibench.study.documents import CONFIGS, Document, read_document
from bcibench.study.schema import StudyFile, as_table

_REPLACED_WHOLE = {("data",), ("protocol", "folds"), ("protocol", "inner_folds")}
SAME_RECORDINGS = ("subjects", "exclude_subjects", "mirror", "accept_licence", "nearest_channels")
"""Keys of `[data]` that leave each subject's data as they are."""


@dataclass(frozen=True)
class Study:
    name: str
    file: StudyFile
    chain: tuple[tuple[Path, Document], ...]
    """The study's own file, and then those that it extends."""
    dataset: Dataset | None = None
    """The data set that it has been moved to, if any."""

    @property
    def data_directory(self) -> Path:
        """What the paths in `[data]` are relative to, unless `--data` is given."""
        if self.dataset is not None:
            folder = self.dataset.folder
        else:
            folder = next(path.parent for path, document in self.chain if "data" in document)
        return Path.cwd() if folder.is_relative_to(CONFIGS) else folder

    def published_table(self, key: str) -> Path | None:
        """Return the file that `[published]` names under `key`."""
        if (name := getattr(self.file.published, key)) is None:
            return None
        stated = (path for path, document in self.chain if key in document.get("published", {}))
        return next(stated).parent / str(name)


def built_in_studies() -> list[str]:
    return sorted(path.stem for path in CONFIGS.glob("*.toml"))


def load_study(
    study: str | Path, dataset: str | Path | None = None, methods: Iterable[str] | None = None
) -> Study:
    """Load a built-in study by its name, or a study file.

    `dataset` replaces the study's data. It is a built-in data set, one of MOABB's imagery sets, or
    a TOML file with a `[data]` table. The study is then named `<study>-<dataset>`. Built-in
    methods among `methods` are added to it.
    """
    chain = _read_chain(study)
    merged: Document = {}
    current: Dataset | None = None
    for path, document in reversed(chain):
        if "dataset" in document or "data" in document:
            merged, current = without_protocol_of(current, merged), None
        if "dataset" in document:
            current = _stated_dataset(path, document)
            merged = moved_to(current, merged)
            # Beside a data set, [data] changes single keys.
            document = document | {"data": _merge(merged["data"], document.get("data", {}), ())}
            del document["dataset"]
        merged = _extend(merged, document)
    name, origin = chain[0][0].stem, str(study)
    if dataset is not None:
        merged = without_protocol_of(current, merged)
        current = find_dataset(dataset, Path())
        merged = moved_to(current, merged)
        merged["description"] = f"The study {name} on the data set {current.name}."
        name, origin = f"{name}-{current.name}", f"{study} on {dataset}"
    if "methods" in merged:
        merged["methods"] = with_built_in_methods(merged["methods"], methods or ())
    if isinstance(data := merged.get("data"), dict):
        merged["data"] = {"source": "files", **data}
    try:
        return Study(name, StudyFile.model_validate(merged), tuple(chain), current)
    except ValidationError as error:
        raise InputError(f"{origin}: {_explain(error)}") from None


def _read_chain(study: str | Path) -> list[tuple[Path, Document]]:
    chain: list[tuple[Path, Document]] = []
    parent: Any = study
    while parent is not None:
        path = _locate(parent, chain[-1][0] if chain else None)
        if any(path.samefile(earlier) for earlier, _ in chain):
            raise InputError(
                f"{path} extends itself, directly or through others. Remove 'extends'."
            )
        document = read_document(path)
        parent = document.pop("extends", None)
        if not isinstance(parent, str | None):
            raise InputError(f"{path}: 'extends' must be the name or the path of one study.")
        chain.append((path, document))
    return chain


def _stated_dataset(path: Path, document: Document) -> Dataset:
    name, data = document["dataset"], document.get("data", {})
    if not isinstance(name, str):
        raise InputError(f"{path}: 'dataset' must be the name or the path of one data set.")
    if not isinstance(data, dict) or "source" in data:
        raise InputError(
            f"{path} names both a 'dataset' and a source in [data]. Remove one. MOABB's name for "
            'source = "moabb" belongs below [data].'
        )
    try:
        return find_dataset(name, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _locate(study: str | Path, extended_by: Path | None) -> Path:
    if isinstance(study, str) and study in built_in_studies():
        return CONFIGS / f"{study}.toml"
    path = (extended_by.parent if extended_by else Path()) / Path(study).expanduser()
    if path.is_file() or path.suffix or len(Path(study).parts) > 1:
        return path.absolute()
    where = f"{extended_by}: " if extended_by else ""
    error = unknown_name("study", str(study), built_in_studies())
    raise InputError(f"{where}{error} Or give the path of a study file.")


def _extend(base: Document, child: Document) -> Document:
    merged = _merge(base, child, ())
    old, new, published = base.get("data"), child.get("data"), merged.get("published")
    if isinstance(old, dict) and isinstance(new, dict) and isinstance(published, dict):
        ignored = dict.fromkeys(SAME_RECORDINGS)
        if old | ignored != new | ignored and "same_data" not in child.get("published", {}):
            merged["published"] = published | {"same_data": False}
    return merged


def _merge(base: Document, child: Document, place: tuple[str, ...]) -> Document:
    merged = dict(base)
    for key, value in child.items():
        inherited, here = base.get(key), (*place, key)
        if len(here) == 3 and here[0] == "methods" and key in ("feature", "classifier"):
            inherited, value = as_table(inherited), as_table(value)
            both = isinstance(value, dict) and isinstance(inherited, dict)
            if both and value.get("name", inherited.get("name")) != inherited.get("name"):
                inherited = None  # another part has other parameters
        if value is False and key in base and not isinstance(base[key], bool):
            del merged[key]
        elif isinstance(value, dict) and isinstance(inherited, dict):
            merged[key] = value if here in _REPLACED_WHOLE else _merge(inherited, value, here)
        else:
            merged[key] = value
    return merged


def _explain(error: ValidationError) -> str:
    first = error.errors()[0]
    place = [str(key) for key in first["loc"]]
    if place[:1] == ["data"]:
        del place[1:2]  # the source, which is no key
    context = first.get("ctx", {})
    if first["type"] == "union_tag_invalid":
        sources = context["expected_tags"].replace("'", "").split(", ")
        return f"data.source: {unknown_name('source', context['tag'], sources)}"
    if first["type"] == "missing":
        return f"'{'.'.join(place)}' is missing. Add it; docs/study-files.md has the keys."
    reason = first["msg"].removeprefix("Value error, ").rstrip(".")
    if first["type"] != "value_error":
        reason = f"{reason.replace('Input', 'it', 1)}, not {str(first['input'])[:60]}"
    return f"{'.'.join(place)}: {reason}." if place else f"{reason}."

"""The steps, features, classifiers and estimators that a study can name."""

import importlib
import pkgutil
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Literal

from bcibench.base.errors import InputError, unknown_name
from bcibench.registry.entry import Entry
from bcibench.registry.plugins import load_entry_point, load_file

Kind = Literal["step", "feature", "classifier", "estimator"]

_PACKAGES: dict[Kind, str] = {
    "step": "bcibench.preprocessing",
    "feature": "bcibench.features",
    "classifier": "bcibench.classifiers",
    "estimator": "bcibench.estimators",
}
"""Where the built-in ones are, and the group of entry points for installed ones."""
KINDS = tuple(_PACKAGES)


class Registry:
    """The built-in parts, those of installed plugins, and those in the files `plugins`."""

    def __init__(self, plugins: Sequence[Path] = ()) -> None:
        self.problems: list[str] = []
        """One sentence for each plugin that is disabled."""
        self._entries = {kind: dict(_built_in(kind)) for kind in KINDS}
        installed = entry_points()
        for kind in KINDS[1:]:
            for point in installed.select(group=_PACKAGES[kind]):
                origin = f"'{point.name}' ({point.value})"
                try:
                    loaded, fingerprint = load_entry_point(point)
                except (Exception, SystemExit) as error:
                    self._disable(origin, f"{type(error).__name__}: {error}")
                    continue
                if kind in _kinds_of(loaded):
                    self._add(kind, _entry(point.name, loaded, fingerprint), origin)
                else:
                    self._disable(origin, f"it lacks the methods of a {kind}")
        for path in dict.fromkeys(path.resolve() for path in plugins):
            self._add_file(path)

    def entries(self, kind: Kind) -> list[Entry]:
        return sorted(self._entries[kind].values(), key=lambda entry: entry.name.casefold())

    def find(self, kind: Kind, name: str) -> Entry:
        """Look a name up, whatever its letter case."""
        if entry := self._entries[kind].get(_folded(kind, name)):
            return entry
        error = unknown_name(kind, name, (entry.name for entry in self.entries(kind)))
        remedy = self.problems or ([] if kind == "step" else ["Load your own with --plugin FILE."])
        raise InputError(" ".join([str(error), *remedy]))

    def _add_file(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"The plugin file {path} does not exist.")
        try:
            objects, fingerprint = load_file(path)
        except (Exception, SystemExit) as error:
            self._disable(str(path), f"{type(error).__name__}: {error}")
            return
        distinct = {id(value): (name, value) for name, value in reversed(objects.items())}
        parts = [(kind, *named) for named in distinct.values() for kind in _kinds_of(named[1])]
        if not parts:
            self._disable(str(path), "it has no class with `trace`, `transform` or `predict`")
        for kind, variable, value in parts:
            default = value.__name__ if isinstance(value, type) else variable
            name = str(vars(value).get("name", default))
            self._add(kind, _entry(name, value, fingerprint), f"'{name}' in {path}")

    def _add(self, kind: Kind, entry: Entry, origin: str) -> None:
        if self._entries[kind].setdefault(_folded(kind, entry.name), entry) is not entry:
            self._disable(origin, f"another {kind} has that name")

    def _disable(self, origin: str, reason: str) -> None:
        self.problems.append(f"The plugin {origin} is disabled: {reason.rstrip('.')}.")


def _folded(kind: Kind, name: str) -> str:
    """An estimator may be named after its variable, which cannot hold a hyphen."""
    return name.casefold().replace("_", "-") if kind == "estimator" else name.casefold()


def _kinds_of(value: object) -> tuple[Kind, ...]:
    if not isinstance(value, type):
        methods = (hasattr(type(value), name) for name in ("fit", "predict", "get_params"))
        return ("estimator",) if all(methods) else ()
    if hasattr(value, "predict"):
        return "classifier", "estimator"  # the study says which of the two it is used as
    return ("feature",) if hasattr(value, "trace") or hasattr(value, "transform") else ()


def _entry(name: str, value: object, fingerprint: str) -> Entry:
    if isinstance(value, type):
        return Entry(name, value, fingerprint)
    return Entry(name, type(value), fingerprint, template=value)


@cache
def _built_in(kind: Kind) -> dict[str, Entry]:
    if kind == "estimator":
        return {}
    return {cls.name: Entry(cls.name, cls) for cls in _named_classes(_PACKAGES[kind])}  # type: ignore[attr-defined]


def _named_classes(package: str) -> Iterator[type]:
    for found in pkgutil.iter_modules(importlib.import_module(package).__path__):
        module = importlib.import_module(f"{package}.{found.name}")
        for cls in vars(module).values():
            defined_here = isinstance(cls, type) and cls.__module__ == module.__name__
            if defined_here and hasattr(cls, "get_params") and "name" in vars(cls):
                yield cls

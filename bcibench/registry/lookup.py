"""The steps, features and classifiers that a study can name."""

import importlib
import pkgutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Literal

from bcibench.base.errors import InputError, unknown_name
from bcibench.registry.plugins import load_entry_point, load_file

Kind = Literal["step", "feature", "classifier"]

_PACKAGES: dict[Kind, str] = {
    "step": "bcibench.preprocessing",
    "feature": "bcibench.features",
    "classifier": "bcibench.classifiers",
}
KINDS = tuple(_PACKAGES)


@dataclass(frozen=True)
class Entry:
    name: str
    cls: type
    fingerprint: str = ""
    """A hash of a plugin's source, so that an edit invalidates its results. Empty if built in."""


class Registry:
    """The built-in parts, those of installed plugins, and those in the files `plugins`."""

    def __init__(self, plugins: Sequence[Path] = ()) -> None:
        self.problems: list[str] = []
        """One sentence for each plugin that is disabled."""
        self._entries = {kind: dict(_built_in(kind)) for kind in KINDS}
        for kind in ("feature", "classifier"):
            for point in entry_points(group=_PACKAGES[kind]):
                origin = f"'{point.name}' ({point.value})"
                try:
                    cls, fingerprint = load_entry_point(point)
                except (Exception, SystemExit) as error:
                    self._disable(origin, f"{type(error).__name__}: {error}")
                    continue
                if _kind_of(cls) == kind:
                    self._add(kind, Entry(point.name, cls, fingerprint), origin)
                else:
                    self._disable(origin, f"it lacks the methods of a {kind}")
        for path in dict.fromkeys(path.resolve() for path in plugins):
            self._add_file(path)

    def entries(self, kind: Kind) -> list[Entry]:
        return sorted(self._entries[kind].values(), key=lambda entry: entry.name.casefold())

    def find(self, kind: Kind, name: str) -> Entry:
        """Look a name up, whatever its letter case."""
        if entry := self._entries[kind].get(name.casefold()):
            return entry
        error = unknown_name(kind, name, (entry.name for entry in self.entries(kind)))
        remedy = self.problems or ([] if kind == "step" else ["Load your own with --plugin FILE."])
        raise InputError(" ".join([str(error), *remedy]))

    def _add_file(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"The plugin file {path} does not exist.")
        try:
            classes, fingerprint = load_file(path)
        except (Exception, SystemExit) as error:
            self._disable(str(path), f"{type(error).__name__}: {error}")
            return
        parts = [(kind, cls) for cls in classes if (kind := _kind_of(cls))]
        if not parts:
            self._disable(str(path), "it has no class with `trace`, `transform` or `predict`")
        for kind, cls in parts:
            name = str(vars(cls).get("name", cls.__name__))
            self._add(kind, Entry(name, cls, fingerprint), f"'{name}' in {path}")

    def _add(self, kind: Kind, entry: Entry, origin: str) -> None:
        if self._entries[kind].setdefault(entry.name.casefold(), entry) is not entry:
            self._disable(origin, f"another {kind} has that name")

    def _disable(self, origin: str, reason: str) -> None:
        self.problems.append(f"The plugin {origin} is disabled: {reason.rstrip('.')}.")


def _kind_of(cls: object) -> Kind | None:
    if not isinstance(cls, type):
        return None
    if hasattr(cls, "predict"):
        return "classifier"
    return "feature" if hasattr(cls, "trace") or hasattr(cls, "transform") else None


@cache
def _built_in(kind: Kind) -> dict[str, Entry]:
    return {cls.name: Entry(cls.name, cls) for cls in _named_classes(_PACKAGES[kind])}  # type: ignore[attr-defined]


def _named_classes(package: str) -> Iterator[type]:
    for found in pkgutil.iter_modules(importlib.import_module(package).__path__):
        module = importlib.import_module(f"{package}.{found.name}")
        for cls in vars(module).values():
            defined_here = isinstance(cls, type) and cls.__module__ == module.__name__
            if defined_here and hasattr(cls, "get_params") and "name" in vars(cls):
                yield cls

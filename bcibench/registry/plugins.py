"""Load users' code, with a hash of all the source that it came from."""

import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import EntryPoint
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from bcibench.registry.sources import Dependencies, dependencies_of, files_of

_sources_in_use: dict[Path, bytes] = {}
"""The content that each of the user's files had when a plugin last loaded it."""


def load_file(path: Path) -> tuple[dict[str, Any], str]:
    """Run a Python file, and return its public objects by name. It may import its neighbours."""
    dependencies = dependencies_of([path], [path.parent])
    module = ModuleType(f"bcibench_plugin_{dependencies.fingerprint()[:16]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    _forget_edited(dependencies)
    known = set(sys.modules)
    try:
        with _importing_from(path.parent):
            exec(compile(dependencies.files[path], path, "exec", dont_inherit=True), vars(module))
    finally:
        # Unlisted, the user's modules are read anew next time, and are pickled whole.
        for name in set(sys.modules) - known:
            if _is_source_of(sys.modules[name], dependencies):
                del sys.modules[name]
    # Workers, on this machine or another, get the code itself and not the name of a file.
    cloudpickle.register_pickle_by_value(module)
    public = {
        name: value
        for name, value in vars(module).items()
        if not name.startswith("_")
        and (not isinstance(value, type) or value.__module__ == module.__name__)
    }
    return public, dependencies.fingerprint()


def load_entry_point(point: EntryPoint) -> tuple[Any, str]:
    """Import an installed plugin. Its hash covers its version, its package and their imports."""
    loaded = point.load()
    top = sys.modules[point.module.partition(".")[0]]
    dependencies = dependencies_of(files_of(getattr(top, "__path__", None) or [str(top.__file__)]))
    return loaded, dependencies.fingerprint(point.value, point.dist.version if point.dist else "")


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    """Write no bytecode: it is trusted by size and second, which a quick edit can keep."""
    before = sys.dont_write_bytecode
    sys.dont_write_bytecode = True
    sys.path.append(str(folder))
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = before


def _forget_edited(dependencies: Dependencies) -> None:
    """Drop the user's modules from this process, if it may hold an older state of any of them."""
    sources = dependencies.files
    if any(_sources_in_use.get(path) != content for path, content in sources.items()):
        for name in [
            name for name in sys.modules if name.partition(".")[0] in dependencies.modules
        ]:
            if _is_source_of(sys.modules[name], dependencies):
                del sys.modules[name]
    _sources_in_use.update(sources)


def _is_source_of(module: ModuleType, dependencies: Dependencies) -> bool:
    file = Path(getattr(module, "__file__", None) or "")
    return file.suffix == ".py" and file in dependencies.files

"""Load users' classes, each with a hash of the source that it came from."""

import hashlib
import inspect
import sys
from collections.abc import Iterable
from importlib.metadata import EntryPoint
from pathlib import Path
from types import ModuleType

import cloudpickle


def load_file(path: Path) -> tuple[list[type], str]:
    """Run a Python file and return its public classes. It may import the files beside it."""
    source = path.read_bytes()
    module = ModuleType(f"bcibench_plugin_{_digest([source])[:16]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    known = set(sys.modules)
    # A cached .pyc is trusted by size and second, which a quick edit can leave as they were.
    wrote_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    sys.path.append(str(path.parent))
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    finally:
        sys.path.remove(str(path.parent))
        sys.dont_write_bytecode = wrote_bytecode
        neighbours = _forget_neighbours(set(sys.modules) - known, path.parent)
    # Workers, on this machine or another, get the code itself and not the name of a file.
    cloudpickle.register_pickle_by_value(module)
    classes = [
        cls
        for name, cls in vars(module).items()
        if isinstance(cls, type) and cls.__module__ == module.__name__ and not name.startswith("_")
    ]
    return list(dict.fromkeys(classes)), _digest([source, *map(Path.read_bytes, neighbours)])


def load_entry_point(point: EntryPoint) -> tuple[type, str]:
    """Import an installed plugin. Its hash covers its version and its package's Python files."""
    cls = point.load()
    top = Path(inspect.getfile(sys.modules[point.module.partition(".")[0]]))
    files = sorted(top.parent.rglob("*.py")) if top.name == "__init__.py" else [top]
    identity = f"{point.value} {point.dist.version if point.dist else ''}".encode()
    return cls, _digest([identity, *map(Path.read_bytes, files)])


def _forget_neighbours(imported: set[str], folder: Path) -> list[Path]:
    """Unlist the modules that came from `folder`: they are then read anew and pickled whole."""
    files = []
    for name in sorted(imported):
        file = getattr(sys.modules[name], "__file__", None)
        top = name.partition(".")[0]
        if file and Path(file).suffix == ".py" and top != "bcibench":
            inside = Path(file) == folder / f"{top}.py" or Path(file).is_relative_to(folder / top)
            if inside:
                files.append(Path(file))
                del sys.modules[name]
    return files


def _digest(sources: Iterable[bytes]) -> str:
    digests = b"".join(hashlib.sha256(source).digest() for source in sources)
    return hashlib.sha256(digests).hexdigest()

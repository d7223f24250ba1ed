"""Find the code that a plugin depends on, so that a change anywhere in it is noticed."""

import ast
import hashlib
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.machinery import PathFinder
from importlib.metadata import packages_distributions, version
from importlib.util import find_spec
from pathlib import Path

_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
_DYNAMIC_IMPORTS = {"import_module", "__import__"}


@dataclass
class Dependencies:
    """Everything that some files import, wherever in them the import stands."""

    files: dict[Path, bytes] = field(default_factory=dict)
    """The user's own source files, with their content."""
    modules: set[str] = field(default_factory=set)
    """The top-level names of the user's own modules."""
    libraries: dict[str, str] = field(default_factory=dict)
    """The installed distributions, with their versions."""

    def fingerprint(self, *also: str) -> str:
        # In the order of discovery and without paths, so that moving the files changes nothing.
        texts = (text.encode() for text in (*also, repr(sorted(self.libraries.items()))))
        digests = (hashlib.sha256(content).digest() for content in (*self.files.values(), *texts))
        return hashlib.sha256(b"".join(digests)).hexdigest()


def dependencies_of(files: Iterable[Path], folders: Sequence[Path] = ()) -> Dependencies:
    """Follow the imports of `files`. Modules are also looked for in `folders`."""
    found, waiting, seen = Dependencies(), list(files), {"bcibench", *sys.stdlib_module_names}
    while waiting:
        if (path := waiting.pop(0)) in found.files:
            continue
        found.files[path] = path.read_bytes()
        for name in _imported_names(path, found.files[path]):
            if name in seen:
                continue
            seen.add(name)
            if user_files := _user_files(name, folders):
                found.modules.add(name)
                waiting += user_files
            else:
                found.libraries |= {one: version(one) for one in _distributions().get(name, ())}
    return found


def files_of(locations: Iterable[str | Path]) -> list[Path]:
    """Return these files, and the code in these folders, compiled modules included."""
    suffixes = (".py", ".so", ".pyd")
    return [
        file
        for location in map(Path, locations)
        for file in (sorted(location.rglob("*")) if location.is_dir() else [location])
        if file.suffix in suffixes and file.is_file()
    ]


def _imported_names(path: Path, source: bytes) -> Iterator[str]:
    """Yield top-level names. A relative import stays within a package that is read whole."""
    try:
        tree = ast.parse(source if path.suffix not in (".so", ".pyd") else "")
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        match node:
            case ast.Import(names=aliases):
                yield from (alias.name.partition(".")[0] for alias in aliases)
            case ast.ImportFrom(module=str(module), level=0):
                yield module.partition(".")[0]
            case ast.Call(
                func=ast.Name(id=called) | ast.Attribute(attr=called),
                args=[ast.Constant(value=str(module)), *_],
            ) if called in _DYNAMIC_IMPORTS and not module.startswith("."):
                yield module.partition(".")[0]


def _user_files(name: str, folders: Sequence[Path]) -> list[Path]:
    """Return the files of a module, unless it is an installed library or does not exist."""
    spec = None
    with suppress(ImportError, ValueError):
        spec = find_spec(name)
    spec = spec or PathFinder.find_spec(name, [str(folder) for folder in folders])
    if spec is None:
        return []
    locations = list(spec.submodule_search_locations or filter(None, [spec.origin]))
    installed = any(_is_installed(Path(location)) for location in locations)
    return [] if installed and name in _distributions() else files_of(locations)


def _is_installed(location: Path) -> bool:
    """`pip install --target` fills a folder of any name, but leaves its records there too."""
    return bool(_LIBRARY_FOLDERS & set(location.parts)) or any(location.parent.glob("*.dist-info"))


@cache
def _distributions() -> dict[str, list[str]]:
    return dict(packages_distributions())

"""Whole methods that any study can name, such as `aligned-bands`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from bcibench.study.documents import CONFIGS, Document, read_document


def built_in_methods() -> dict[str, Path]:
    return {path.stem: path for path in sorted((CONFIGS / "methods").glob("*.toml"))}


def with_built_in_methods(methods: Any, also: Iterable[str]) -> Any:
    """Fill in the built-in methods that `[methods]` names without saying what they are.

    Those in `also` are added, as --methods asks. Keys that the study gives beat the built-in ones.
    """
    if not isinstance(methods, dict):
        return methods  # the schema explains what is wrong
    asked = {name.casefold() for name in also}
    filled: Document = dict(methods)
    for name, path in built_in_methods().items():
        stated = methods.get(name, {} if name in asked else None)
        if isinstance(stated, dict) and not stated.keys() & {"feature", "estimator", "parts"}:
            tables = read_document(path)["methods"]
            filled[name] = tables.pop(name) | stated
            for part, table in tables.items():
                filled.setdefault(part, table | {"part_only": True})
    return filled

"""The TOML files of studies and data sets, before they are checked."""

import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any

from bcibench.base.errors import InputError
from bcibench.textfiles import read_text

Document = dict[str, Any]

CONFIGS = Path(str(files("bcibench.configs")))


def read_document(path: Path) -> Document:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = " In a path, write / for \\." if "\\" in read_text(path) else ""
        raise InputError(f"{path} is not valid TOML: {error}. Correct it there.{hint}") from None

"""The text of a study file in the making, with the reason for each choice."""

import json
import re
import textwrap
from dataclasses import dataclass, field
from typing import Any

_HEAD = """\
# Check what was chosen, then: bcibench run THIS_FILE
extends = "quick"  # seven methods on a small grid; "brunner2011" has the paper's whole grid
description = "Adaptive AR features against band power, on our own recordings."
"""
_WIDTH = 100


@dataclass
class Draft:
    tables: dict[str, dict[str, tuple[Any, str]]] = field(
        default_factory=lambda: {"data": {"source": ("files", "")}}
    )
    """By table and key: the value, and why it was chosen."""

    def state(self, key: str, value: object, reason: str = "", table: str = "data") -> None:
        self.tables.setdefault(table, {})[key] = value, reason

    def put_first(self, *keys: str) -> None:
        data = self.tables["data"]
        self.tables["data"] = {key: data[key] for key in keys if key in data} | data

    @property
    def data(self) -> dict[str, Any]:
        return {key: value for key, (value, _) in self.tables["data"].items()}

    @property
    def reasons(self) -> list[str]:
        return [why for table in self.tables.values() for _, why in table.values() if why]

    @property
    def text(self) -> str:
        lines = [_HEAD]
        for name, table in self.tables.items():
            lines.append(f"[{name}]")
            for key, (value, reason) in table.items():
                printable = "".join(letter if letter.isprintable() else " " for letter in reason)
                lines += [f"# {line}" for line in textwrap.wrap(printable, _WIDTH - 2)]
                lines += _assignment(key, value)
            lines.append("")
        return "\n".join(lines)


def _assignment(key: str, value: object) -> list[str]:
    line = f"{key} = {_toml(value)}"
    if isinstance(value, dict) and (len(line) > _WIDTH or key == "sessions_of"):
        return [f"{key}.{_key(name)} = {_toml(item)}" for name, item in value.items()]
    if len(line) > _WIDTH and isinstance(value, list) and isinstance(value[0], list):
        return [f"{key} = [", *(f"    {_toml(item)}," for item in value), "]"]
    return [line]


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(key)} = {_toml(item)}' for key, item in value.items())} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

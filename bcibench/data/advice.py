"""Pieces of the messages about recordings."""

from collections.abc import Iterable


def listed(names: Iterable[str], most: int = 8) -> str:
    """Join names for a message, and cut a long list short."""
    distinct = list(dict.fromkeys(names))
    rest = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + rest


def option(key: str) -> str:
    """Name a setting both ways, since a file is read from a study and from the command line."""
    return f"`{key}` in [data] (on the command line, --{key})"

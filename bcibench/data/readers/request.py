"""What a reader is asked for."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from bcibench.data.files_spec import FileOptions


@dataclass(frozen=True)
class Request:
    path: Path
    options: FileOptions
    name: str
    """What stands for the file in messages."""
    wanted: Collection[str] | None = None
    """The channels that will be used, if that is known. Others can still be read, more slowly."""
    n_labels: int | None = None
    """The length of a separate file of labels, which tells an array's trials from its channels."""

"""How a run tells whoever started it how far it is."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Protocol

Advance = Callable[[float], None]


class Progress(Protocol):
    def task(self, label: str, total: float) -> AbstractContextManager[Advance]: ...


class Silent:
    @contextmanager
    def task(self, label: str, total: float) -> Iterator[Advance]:
        yield lambda amount: None


def duration(seconds: float) -> str:
    if seconds < 300:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"

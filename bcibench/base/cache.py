"""Keep what was computed lately, within a budget of memory."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")

_SMALLEST = 2**16
"""What an entry counts as at least, so that small ones cannot pile up either."""


class Cache:
    """A least-recently-used cache, measured by the arrays in its entries."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._size = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return the entry for `key`, computing it if need be. The newest is always kept."""
        if key not in self._entries:
            value = compute()
            size = _SMALLEST + _array_bytes(value)
            self._entries[key] = value, size
            self._size += size
            while self._size > self._budget and len(self._entries) > 1:
                self._size -= self._entries.popitem(last=False)[1][1]
        self._entries.move_to_end(key)
        found: T = self._entries[key][0]
        return found

    def clear(self) -> None:
        self._entries.clear()
        self._size = 0


def _array_bytes(value: object) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, tuple):
        return sum(map(_array_bytes, value))
    attributes = getattr(value, "__dict__", {}).values()
    return sum(held.nbytes for held in attributes if isinstance(held, np.ndarray))

"""Keep what was computed lately, within a budget of memory."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")

_OVERHEAD = 2**12
"""What an entry counts as beyond its arrays, so that tiny ones cannot pile up either."""
_SMALL = 2**20


class Cache:
    """A least-recently-used cache, measured by the arrays in its entries.

    A quarter of the budget is kept for small entries, such as a session's moments, so that a
    pass over many large sessions does not push them out.
    """

    def __init__(self, budget: int) -> None:
        self._small, self._large = _Shelf(budget // 4), _Shelf(budget - budget // 4)

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return the entry for `key`, computing it if need be. The newest is always kept."""
        for shelf in (self._small, self._large):
            if key in shelf.entries:
                shelf.entries.move_to_end(key)
                found: T = shelf.entries[key][0]
                return found
        value = compute()
        size = _OVERHEAD + _array_bytes(value)
        (self._small if size < _SMALL else self._large).add(key, value, size)
        return value


class _Shelf:
    def __init__(self, budget: int) -> None:
        self._budget, self._size = budget, 0
        self.entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()

    def add(self, key: Hashable, value: object, size: int) -> None:
        self.entries[key] = value, size
        self._size += size
        while self._size > self._budget and len(self.entries) > 1:
            self._size -= self.entries.popitem(last=False)[1][1]


def _array_bytes(value: object, depth: int = 4) -> int:
    if isinstance(value, np.ndarray):
        # A view keeps the whole of its base alive.
        return max(value.nbytes, getattr(value.base, "nbytes", 0))
    held = value if isinstance(value, tuple | list) else getattr(value, "__dict__", {}).values()
    if not depth or isinstance(value, type):
        return 0
    return sum(_array_bytes(item, depth - 1) for item in held)

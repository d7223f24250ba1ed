"""A method's grid: its axes and their cells."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import Any

from bcibench.base.errors import InputError, unknown_name

MAX_CELLS = 200_000
_RANGE_KEYS = ("from", "to", "step")

Axes = Mapping[str, Sequence[Any]]


@dataclass(frozen=True)
class Cell:
    """A value for each axis of a grid, and for a combination, a cell of each part."""

    values: tuple[tuple[str, Any], ...] = ()
    parts: tuple[tuple[str, "Cell"], ...] = ()

    def columns(self) -> dict[str, Any]:
        """Return the cell as the columns of a table."""
        columns = {name: spelled(value) for name, value in self.values}
        if self.parts:
            columns["parts"] = "; ".join(f"{name}({cell})" for name, cell in self.parts)
        return columns

    def __str__(self) -> str:
        columns = self.columns().items()
        return ", ".join(value if name == "parts" else f"{name}={value}" for name, value in columns)


def spelled(value: Any) -> Any:
    """Return a number as it is, and anything else as in a study file."""
    if isinstance(value, tuple):
        return f"[{', '.join(str(spelled(item)) for item in value)}]"
    return str(value).lower() if isinstance(value, bool) else value


def cells_of(axes: Axes, parts: tuple[tuple[str, Cell], ...] = ()) -> list[Cell]:
    return [
        Cell(tuple(zip(axes, values, strict=True)), parts) for values in product(*axes.values())
    ]


def is_numeric(values: Sequence[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)


def check_size(axes: Axes) -> None:
    if (size := math.prod(map(len, axes.values()))) > MAX_CELLS:
        raise InputError(
            f"The grid has {size:,} cells, and the limit is {MAX_CELLS:,}. Use larger steps."
        )


def read_axes(grid: Mapping[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    """Yield each axis of a `grid` table with its values."""
    for name, stated in grid.items():
        if isinstance(stated, dict) and stated and not set(stated) & set(_RANGE_KEYS):
            yield from read_axes({f"{name}.{key}": axis for key, axis in stated.items()})
        elif isinstance(stated, dict):
            yield name, _range(name, stated)
        elif stated == []:
            raise InputError(f"The axis '{name}' has no values. Give it one at least.")
        else:
            yield name, stated if isinstance(stated, list) else [stated]


def _range(name: str, stated: dict[str, Any]) -> list[int | float]:
    for key in stated:
        if key not in _RANGE_KEYS:
            raise InputError(f"The axis '{name}': {unknown_name('key', key, _RANGE_KEYS)}")
    numbers: list[Any] = [({"step": 1} | stated).get(key) for key in _RANGE_KEYS]
    if not is_numeric(numbers) or not all(abs(number) < 1e300 for number in numbers):
        raise InputError(f"The axis '{name}' needs numbers as 'from', 'to' and 'step'.")
    # In decimals, so that -3.0 + 2 × 0.2 is the -2.6 of any other grid.
    first, last, step = (Decimal(str(number)) for number in numbers)
    if not step or (last - first) * step < 0:
        raise InputError(
            f"The axis '{name}' never gets from {first} to {last} in steps of {step}. "
            "Correct the range."
        )
    count = int((last - first) / step + Decimal("1e-9")) + 1
    if count > MAX_CELLS:
        raise InputError(
            f"The axis '{name}' has {Decimal(count):.3g} values, and the limit for a grid is "
            f"{MAX_CELLS:,} cells. Use a larger step."
        )
    kind = int if all(isinstance(number, int) for number in numbers) else float
    return [kind(first + index * step) + 0 for index in range(count)]

"""The cells that the fast search tries: a coarse lattice, then ever closer neighbours."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from bcibench.study import Cell
from bcibench.study.grid import Axes, cells_of, is_numeric

SMALL_GRID = 32
"""Up to this many cells, all are tried."""
N_CENTRES = 3
"""Each round looks around this many of the best cells, since scores are noisy."""


@dataclass(frozen=True)
class Lattice:
    axes: Axes
    parts: tuple[tuple[str, Cell], ...]

    @property
    def is_large(self) -> bool:
        return math.prod(map(len, self.axes.values())) > SMALL_GRID

    @property
    def n_rounds(self) -> int:
        """One for each halving of the widest stride, and one more at the finest."""
        return 1 + max(1, max(map(self._stride, self.axes)).bit_length() - 1)

    def cells(self) -> list[Cell]:
        return cells_of(self.axes, self.parts)

    def coarse(self) -> list[Cell]:
        """Return every stride-th value of each numeric axis, and all values of the others."""
        axes = {}
        for name, values in self.axes.items():
            stride = self._stride(name)
            # A lone value is the first: the smallest model is the least likely to diverge.
            first = (len(values) - 1) % stride // 2 if stride < len(values) else 0
            axes[name] = values[first::stride]
        return cells_of(axes, self.parts)

    def around(self, centre: Cell, halvings: int) -> list[Cell]:
        """Return the cells one step from `centre` along each axis."""
        cells = []
        for name, value in centre.values:
            values, step = self.axes[name], max(1, self._stride(name) >> (halvings + 1))
            for place in (values.index(value) - step, values.index(value) + step):
                if 0 <= place < len(values):
                    moved = dict(centre.values) | {name: values[place]}
                    cells.append(Cell(tuple(moved.items()), self.parts))
        return cells

    def in_order(self, cells: Iterable[Cell]) -> list[Cell]:
        """Return each cell once, in the order of the whole grid."""
        return sorted(set(cells), key=lambda c: [self.axes[a].index(v) for a, v in c.values])

    def _stride(self, name: str) -> int:
        values = self.axes[name]
        if not is_numeric(values):
            return 1
        # The update coefficient has the sharpest optimum, and eight of them fill the lanes.
        return (
            math.ceil(len(values) / (8 if name == "log_uc" else 3))
            if len(values) > 3
            else len(values)
        )

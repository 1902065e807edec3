"""A medium in two dimensions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class CellField:
    """A positive diffusivity for each cell, as `cells[y, x]`, and a cell's size (dx, dy)."""

    cells: NDArray[np.float64]
    cell_size: tuple[float, float] = (1.0, 1.0)

    @property
    def shape(self) -> tuple[int, int]:
        """(nx, ny), in the order that users give it."""
        ny, nx = self.cells.shape
        return nx, ny

"""The few cells of a field or a volume that are enough to draw it."""

from typing import NamedTuple, TypeAlias

import numpy as np

from patchsweep.lattice.arrays import Floats
from patchsweep.lattice.medium import Medium

#: log10 kappa of a plane, by rows. A solid cell is None.
Picture: TypeAlias = list[list[float | None]]

#: The axes that run across and down each plane of a volume. A field has only the first.
PLANES = (0, 1), (0, 2), (1, 2)
_MOST_CELLS = 256


class Sketch(NamedTuple):
    """A medium as a figure knows it. A line has no pictures."""

    shape: tuple[int, ...]
    cell_size: tuple[float, ...]
    #: A field itself, or the planes through the middle of a volume.
    pictures: list[Picture]

    @classmethod
    def of(cls, medium: Medium) -> "Sketch":
        cells = medium.values
        planes = [cells] if cells.ndim == 2 else []
        if cells.ndim == 3:
            planes = [cells.take(side // 2, axis) for axis, side in enumerate(cells.shape)]
        return cls(medium.shape, medium.cell_size, list(map(picture, planes)))


def picture(cells: Floats) -> Picture:
    """Take evenly spaced cells of a plane, at most 256 each way.

    >>> picture(np.array([[0, 100.0]]))
    [[None, 2.0]]
    """
    down, across = (-(-count // _MOST_CELLS) for count in cells.shape)
    rows: Picture = np.ma.log10(cells[::down, ::across]).round(3).tolist()
    return rows

"""The few cells of a field or a volume that are enough to draw it."""

from math import comb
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
    #: As a sweep found it: whether it was made periodic, and the axes along which it is graded.
    is_periodic: bool = True
    graded: str = ""

    @classmethod
    def of(cls, medium: Medium) -> "Sketch":
        pictures = []
        for plane in PLANES[: comb(medium.dimensions, 2)]:
            box = [
                slice(0, side, -(-side // _MOST_CELLS))
                if axis in plane
                else slice(side // 2, side // 2 + 1)
                for axis, side in enumerate(medium.shape)
            ]
            cells = medium.cells_in(box)
            pictures.append(
                picture(cells.reshape([cells.shape[-1 - axis] for axis in plane[::-1]]))
            )
        return cls(medium.shape, medium.cell_size, pictures)


def picture(cells: Floats) -> Picture:
    """Take evenly spaced cells of a plane, at most 256 each way.

    >>> picture(np.array([[0, 100.0]]))
    [[None, 2.0]]
    """
    down, across = (-(-count // _MOST_CELLS) for count in cells.shape)
    rows: Picture = np.ma.log10(cells[::down, ::across]).round(3).tolist()
    return rows

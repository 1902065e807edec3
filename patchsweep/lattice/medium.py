"""A medium in any dimension: its diffusivities, and the bonds that they put between its points.

On a line, value i is the diffusivity of the bond from point i to point i + 1. In a field or a
volume each value belongs to a cell, which is a lattice point. The bond between two cells is then
their harmonic mean, divided by the square of the cell size in that direction.

Arrays run over z, y and x, in that order. Tuples, and the numbers of axes, start with x.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from math import prod
from typing import TYPE_CHECKING

from flint import fmpq

from patchsweep.series.power import to_float

if TYPE_CHECKING:  # Exact work on a line does without numpy, which is slow to load.
    from patchsweep.lattice.arrays import Floats, Integers

#: What a medium is called, by its dimensions.
KINDS = {1: "line", 2: "field", 3: "volume"}


class Medium:
    """One period of a medium if it `repeats`, and otherwise a sample of it.

    The lattice of either is closed into a ring or a torus.

    >>> from numpy import array
    >>> Medium(array([1.0, 3.0])).bonds
    [array([1., 3.])]
    >>> Medium(array([[1.0, 3.0]]), cell_size=(1, 0.5)).bonds
    [array([[1.5, 1.5]]), array([[ 4., 12.]])]
    """

    def __init__(
        self,
        values: Floats | tuple[fmpq, ...],
        cell_size: Sequence[float] = (),
        repeats: bool = True,
    ) -> None:
        self._given, self.repeats = values, repeats
        #: The values of a line as fractions, if they were given so.
        self.exact = values if isinstance(values, tuple) else ()
        self.shape: tuple[int, ...] = (
            (len(values),) if isinstance(values, tuple) else values.shape[::-1]
        )
        self.dimensions, self.size = len(self.shape), prod(self.shape)
        usual = () if self.is_line else (1,) * self.dimensions
        #: Empty for a line, which has no cells.
        self.cell_size = tuple(map(float, cell_size or usual))

    @property
    def is_line(self) -> bool:
        return self.dimensions == 1

    @cached_property
    def values(self) -> Floats:
        """The diffusivities in floating point."""
        from numpy import array

        given = self._given
        return array(list(map(to_float, given))) if isinstance(given, tuple) else given

    @cached_property
    def bonds(self) -> list[Floats]:
        """For each axis, the diffusivity of the bond from every point to the next along it."""
        from numpy import indices

        points: Sequence[Integers] = indices(self.values.shape, sparse=True)[::-1]
        return [
            self.bonds_between(
                axis, points, [x + (other == axis) for other, x in enumerate(points)]
            )
            for axis in range(self.dimensions)
        ]

    def bonds_between(
        self, axis: int, behind: Sequence[Integers], ahead: Sequence[Integers]
    ) -> Floats:
        """Return the bonds that would join these points along an axis, were they neighbours.

        On a line that is the bond that arrives at the point ahead. Coordinates wrap around.
        """
        if self.is_line:
            return self.at([ahead[0] - 1])
        return 2 / (1 / self.at(behind) + 1 / self.at(ahead)) / self.cell_size[axis] ** 2

    def at(self, points: Sequence[Integers]) -> Floats:
        """Return the values at these coordinates, which wrap around."""
        wrapped = [x % size for x, size in zip(points, self.shape, strict=True)]
        values: Floats = self.values[tuple(wrapped[::-1])]
        return values

    def part(self, corner: Sequence[int], shape: Sequence[int]) -> Medium:
        """Cut out the box of values that has this first corner and this shape."""
        box = [slice(first, first + size) for first, size in zip(corner, shape, strict=True)]
        return self.with_values(self.values[tuple(box[::-1])])

    def with_values(self, values: Floats) -> Medium:
        return Medium(values, self.cell_size, self.repeats)


def picture(cells: Floats) -> list[list[float]]:
    """Return log10 of at most 256 evenly spaced cells each way, which is enough to draw a field."""
    import numpy as np

    down, across = (-(-count // 256) for count in cells.shape)
    rows: list[list[float]] = np.log10(cells[::down, ::across]).round(3).tolist()
    return rows

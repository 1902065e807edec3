"""The box that a problem fills: its faces, and where its cells lie."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from patchsweep.by_axis import AXES, point_text
from patchsweep.errors import InputError
from patchsweep.expression import Points
from patchsweep.lattice.arrays import Array, Floats, Integers, along
from patchsweep.lattice.circuit import ENDS
from patchsweep.lattice.lengths import CellLengths, lengths_within

#: A point this close to a face of a cell, in cells, is taken to lie on it.
_ROUNDING = 1e-9


class Face(NamedTuple):
    axis: int
    #: 0 at the start of the axis, and 1 at its end.
    end: int

    def __str__(self) -> str:
        return AXES[self.axis] + ("min", "max")[self.end]

    @property
    def layer(self) -> tuple[Any, ...]:
        """The index of the outermost layer of an array, which keeps all its axes."""
        return along(self.axis, ENDS[self.end])

    @property
    def inward(self) -> int:
        """The sign of a flow along the axis that enters here."""
        return 1 - 2 * self.end


def faces_of(dimensions: int) -> list[Face]:
    return [Face(axis, end) for axis in range(dimensions) for end in (0, 1)]


def meshed(axes: Sequence[Array]) -> list[Array]:
    """Shape values for each axis, x first, so that they broadcast to a grid [z, y, x]."""
    return list(np.ix_(*axes[::-1]))[::-1]


@dataclass(frozen=True)
class Box:
    """Cells of these lengths, from a first corner. Everything is listed by axis, x first."""

    shape: tuple[int, ...]
    lengths: tuple[CellLengths, ...]
    origin: tuple[float, ...]

    @property
    def axes(self) -> range:
        return range(len(self.shape))

    def edges(self, axis: int, cells: Any = None) -> Floats:
        """Return where these cells begin along an axis, or else every edge of every cell."""
        count, lengths = self.shape[axis], self.lengths[axis]
        cells = np.arange(count + 1) if cells is None else np.asarray(cells)
        if isinstance(lengths, tuple):
            distances = np.interp(cells, np.arange(count + 1), np.cumsum([0, *lengths]))
        else:  # Rounding restores a typed size, so that a step on a centre falls as it was meant.
            distances = cells * float(f"{count * lengths:.15g}") / count
        return np.asarray(self.origin[axis] + distances)

    def centres(self, axis: int, cells: Any = None) -> Floats:
        return self.edges(
            axis, np.add(np.arange(self.shape[axis]) if cells is None else cells, 0.5)
        )

    def widths(self, axis: int) -> Floats:
        return np.broadcast_to(self.lengths[axis], self.shape[axis])

    def extent(self, axis: int) -> tuple[float, float]:
        first, last = self.edges(axis, [0, self.shape[axis]]).tolist()
        return first, last

    def on_face(self, face: Face, axes: Sequence[Floats]) -> Points:
        """Move the points of a grid onto a face."""
        wall = np.array([self.extent(face.axis)[face.end]])
        return meshed([wall if axis == face.axis else x for axis, x in enumerate(axes)])

    def check_inside(self, points: Points, what: str) -> None:
        """Refuse a point that is outside by more than rounding."""
        for axis, x in enumerate(points):
            first, last = self.extent(axis)
            if not (is_inside := (first - 1e-14 * last <= x) & (x <= last + 1e-14 * last)).all():
                *grids, is_inside = np.broadcast_arrays(*points, is_inside)
                place = point_text(grid.flat[is_inside.argmin()] for grid in grids)
                raise InputError(
                    f"{what} at {place} is outside the box, in which {AXES[axis]} runs from "
                    f"{first:.12g} to {last:.12g}"
                )

    def cells_at(self, axis: int, x: Any, is_end: bool = False) -> Integers:
        """Find the cells that hold these coordinates.

        A point between two cells is in the later one, unless it is the end of a stretch.
        """
        if isinstance(length := self.lengths[axis], tuple):
            place = np.interp(x, self.edges(axis), np.arange(len(length) + 1))
        else:
            place = (np.asarray(x) - self.origin[axis]) / length
        slack = _ROUNDING + 4 * np.spacing(place + self.origin[axis] / np.mean(length))
        cells = np.floor(place - slack if is_end else place + slack)
        return np.asarray(cells.clip(0, self.shape[axis] - 1), int)

    def cell_of(self, point: Points) -> tuple[int, ...]:
        return tuple(int(self.cells_at(axis, x)) for axis, x in enumerate(point))

    def part(self, corner: Sequence[int], shape: Sequence[int]) -> "Box":
        stretches = [slice(first, first + n) for first, n in zip(corner, shape, strict=True)]
        origin = (float(self.edges(axis, first)) for axis, first in enumerate(corner))
        return Box(tuple(shape), tuple(map(lengths_within, self.lengths, stretches)), tuple(origin))

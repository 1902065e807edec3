"""Fills in the edges of the patches, from their neighbours or from the walls.

Edges are filled along x, then y, then z, each time on all the rows, so that corners are filled too.
"""

from collections.abc import Callable
from functools import cache, partial
from math import prod

import numpy as np
from scipy.sparse import block_diag, coo_array, csr_array, eye_array, kron

from patchsweep.lattice.arrays import Floats, Sparse
from patchsweep.models.microscale import Microscale
from patchsweep.models.placing import Placing, Row
from patchsweep.patches.interpolation import Axis, shifts_between
from patchsweep.problems.box import Face


class Filling:
    """Takes the unknowns to u with its edges: by a matrix for each axis, and the walls' values."""

    def __init__(self, model: Microscale, placing: Placing) -> None:
        self.matrices: list[Sparse] = []
        #: For each axis, the index of each wall's points, and their values as a function of t.
        self._walls: list[list[tuple[tuple[int | slice, ...], Callable[[float], Floats]]]] = []
        self._shapes: list[tuple[int, ...]] = []
        points, shape = [row.inner for row in placing.rows], placing.shape
        for axis, row in enumerate(placing.rows):
            ends = [model.walls.get(Face(axis, end), [None] * model.fields) for end in (0, 1)]
            along = cache(partial(_along, row, axis, shape[1:]))
            by_field = [along(*(wall is None for wall in pair)) for pair in zip(*ends, strict=True)]
            self.matrices.append(csr_array(block_diag(by_field)))
            shape = tuple(n + 2 * (k == len(shape) - 1 - axis) for k, n in enumerate(shape))
            self._shapes.append(shape)
            self._walls.append([])
            for end, part in enumerate((slice(1), slice(-1, None))):
                points[axis] = row.points[part, part]
                on_wall = placing.coordinates(points)
                index = [part if k == axis else slice(None) for k in range(model.dimensions)][::-1]
                for field, wall in enumerate(ends[end]):
                    if wall is not None:
                        value = partial(wall, on_wall)
                        held = value if wall.depends_on_time else partial(_constant, value(0))
                        self._walls[-1].append(((field, *index, *index), held))
            points[axis] = row.points % row.axis.points  # A ring's edges are points of the ring.

    def __call__(self, t: float, y: Floats) -> Floats:
        # Weights sum to 1 only to rounding, so a field's level is set aside, to be kept exactly.
        by_field = y.reshape(self._shapes[0][0], -1)
        levels = np.clip(0, by_field.min(axis=1), by_field.max(axis=1))
        levels = levels.reshape(-1, *[1] * (len(self._shapes[0]) - 1))
        y = by_field.reshape(*levels.shape[:-1], -1) - levels
        for matrix, shape, walls in zip(self.matrices, self._shapes, self._walls, strict=True):
            y = (matrix @ y.ravel()).reshape(shape)
            for index, value in walls:
                y[index] = value(t) - levels[index[0]].item()
        return np.asarray(y + levels)


def _constant(value: Floats, t: float) -> Floats:
    return value


def _along(row: Row, axis: int, shape: tuple[int, ...], *is_closed: bool) -> Sparse:
    """Extend the matrix of one row to all the rows along its axis, in an array of this shape."""
    pair = len(shape) // 2 - 1 - axis, len(shape) - 1 - axis
    filled = [n + 2 * (k == pair[1]) for k, n in enumerate(shape)]
    to, of = (
        np.moveaxis(np.arange(prod(each)).reshape(each), pair, (-2, -1)).ravel()
        for each in (filled, shape)
    )
    matrix = kron(eye_array(len(of) // row.inner.size), _of_row(row, *is_closed), "coo")
    return coo_array((matrix.data, (to[matrix.row], of[matrix.col])), (len(to), len(of)))


def _of_row(row: Row, *is_closed: bool) -> Sparse:
    """Return the matrix from the inner points of a row of patches to all their points."""
    P, width = row.patches, row.geometry.width
    matrix = kron(eye_array(P), eye_array(width, width - 2, k=-1), "csr")
    for end, (edge, neighbour) in enumerate([(0, 0), (width - 1, width - 3)]):
        values = _edges(row, end)
        if row.axis.has_walls:
            j = end * (P - 1)
            beside = coo_array(
                ([float(is_closed[end])], ([j], [j * (width - 2) + neighbour])), values.shape
            )
            values = values.multiply((np.arange(P) != j)[:, None]) + beside
        matrix += kron(eye_array(P), eye_array(width, 1, k=-edge), "csr") @ values
    matrix.eliminate_zeros()
    return matrix


def _edges(row: Row, end: int) -> Sparse:
    """Solve the coupling's condition for one edge of each patch, in terms of the inner points."""
    held, probes, even, odd = row.geometry.row_conditions()
    own = -kron(eye_array(row.patches), csr_array(held[[end], 1:-1]))
    parts = (csr_array((even + sign * odd)[[end]] @ probes[:, 1:-1] / 2) for sign in (-1, 1))
    return csr_array(sum(map(kron, _shifts(row), parts), own))


def _shifts(row: Row) -> list[Sparse]:
    """Return the interpolation over the coupling's reach, to the left and to the right."""
    axis, reach = row.axis, row.geometry.reach
    if row.is_whole:
        return [eye_array(1)] * 2
    if row.cutoff is not None:
        ring = None if axis.has_walls else axis.intervals
        return [shifts_between(row.starts, sign * reach, row.cutoff, ring) for sign in (-1, 1)]
    even, odd = Axis(row.patches, axis.intervals // row.patches, reach, None, 1).stencils()
    return [eye_array(row.patches) + even + sign * odd for sign in (-1, 1)]

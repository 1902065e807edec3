"""A Cholesky factor of a periodic field's Laplacian, by nested dissection.

The nodes are the faces between cells, and a cell is a star of four half bonds. Boxes of cells are
joined in pairs, all those of one shape at once. Up to the size of a tile only the reduced
networks are kept; from there on the factor is kept too.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from patchsweep.model.field import CellField
from patchsweep.progress import Advance
from patchsweep.solvers.plane.network import Elimination, Floats, Integers, Networks, join

Shape: TypeAlias = tuple[int, int]

_TILE = 256
#: Tiles are reduced about this many cells at a time, which stay in the processor's cache.
_BATCH = 2**16
#: A cell's faces: left, right, bottom and top.
_FACES = np.array([[0, 1], [2, 1], [1, 0], [1, 2]])


class Dissection:
    """The field has at least two cells each way. `advance` is told of twice its cells in all."""

    def __init__(self, field: CellField, advance: Advance) -> None:
        self._field, self._advance = field, advance
        self._period = 2 * np.array(field.shape)
        self.tiles: list[Networks] = []
        self._factor: list[Elimination] = []
        self._reduce(
            {field.shape: np.zeros((1, 2), np.int64)}, self._is_tile, self._tiles, self._factor
        )
        advance(field.cells.size)
        self._labels = np.sort(np.concatenate([step.gone.ravel() for step in self._factor]))
        self._factor = [
            step._replace(gone=self._index(step.gone), kept=self._index(step.kept))
            for step in self._factor
        ]
        self.size = len(self._labels)

    def unknowns(self, tiles: Networks) -> Integers:
        """The place of each [tile, node] in the vectors of `solve`."""
        return self._index(tiles.labels(self._period))

    def solve(self, currents: Floats) -> tuple[Floats, Floats]:
        """The potentials that currents [node, case] set up, and their energy [case, case]."""
        values = currents.copy()
        for gone, kept, root, links in self._factor:
            values[gone] = root @ values[gone]
            np.add.at(values, kept, links.swapaxes(1, 2) @ values[gone])
        energy = values.T @ values
        for gone, kept, root, links in reversed(self._factor):
            values[gone] = root.swapaxes(1, 2) @ (values[gone] + links @ values[kept])
        return values, energy

    def _index(self, labels: Integers) -> Integers:
        return np.searchsorted(self._labels, labels)

    def _reduce(
        self,
        boxes: dict[Shape, Integers],
        is_leaf: Callable[[Shape], bool],
        leaves: Callable[[Shape, Integers], Networks],
        record: list[Elimination] | None,
    ) -> dict[Shape, Networks]:
        """The networks of boxes, given by their corners, whose sides differ by at most one."""
        if all(map(is_leaf, boxes)):
            return {shape: leaves(shape, corners) for shape, corners in boxes.items()}
        halves, places = _halve(boxes)
        below = self._reduce(halves, is_leaf, leaves, record)
        joined = {}
        for shape, place in places.items():
            first, *second = (below[half].part(rows) for half, rows in place)
            joined[shape] = join(first, second[0], self._period, record) if second else first
        return joined

    def _is_tile(self, shape: Shape) -> bool:
        """A tile must not meet its own periodic image."""
        return all(
            side <= min(_TILE, whole - 1)
            for side, whole in zip(shape, self._field.shape, strict=True)
        )

    def _tiles(self, shape: Shape, corners: Integers) -> Networks:
        cells, rim = shape[0] * shape[1], 2 * sum(shape)
        conductances, count = np.empty((len(corners), rim, rim)), max(_BATCH // cells, 1)
        for start in range(0, len(corners), count):
            batch = corners[start : start + count]
            reduced = self._reduce({shape: batch}, lambda box: box == (1, 1), self._cells, None)
            conductances[start : start + count] = reduced[shape].conductances
            self._advance(cells * len(batch))
        self.tiles.append(Networks(corners, reduced[shape].nodes, conductances))
        return self.tiles[-1]

    def _cells(self, _: Shape, corners: Integers) -> Networks:
        arms = 2 / np.repeat(self._field.cell_size, 2) ** 2
        kappa = self._field.cells[corners[:, 1] // 2, corners[:, 0] // 2]
        return Networks(corners, _FACES, kappa[:, None, None] * np.outer(arms, arms / arms.sum()))


def _halve(
    boxes: dict[Shape, Integers],
) -> tuple[dict[Shape, Integers], dict[Shape, list[tuple[Shape, slice]]]]:
    """The boxes cut across the longest side, and where each shape's halves are among them."""
    axis = int(np.max(list(boxes), axis=0).argmax())
    halves: dict[Shape, list[Integers]] = defaultdict(list)
    places = defaultdict(list)
    for shape, corners in boxes.items():
        cut = shape[axis] // 2
        for offset, side in ((0, cut), (cut, shape[axis] - cut)):
            if side:
                half = (shape[0], side) if axis else (side, shape[1])
                start = sum(map(len, halves[half]))
                halves[half].append(corners + 2 * offset * (np.arange(2) == axis))
                places[shape].append((half, slice(start, start + len(corners))))
    return {half: np.concatenate(corners) for half, corners in halves.items()}, places

"""A Cholesky factor of a periodic field's Laplacian, by nested dissection.

The nodes are the faces between cells, and a cell is a star of four half bonds. Boxes of cells are
joined in pairs, all those of one shape at once. Tiles are the largest boxes that do not meet
their own periodic images. Below them nothing is kept; the factor is that of their networks.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from itertools import product
from typing import TypeAlias

import numpy as np

from patchsweep.lattice.arrays import Floats, Integers
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.network import Elimination, Networks, join
from patchsweep.progress import Advance

Shape: TypeAlias = tuple[int, ...]

#: About this many cells are reduced, or bonds summed, at a time, to stay in the processor's cache.
_BATCH = 2**15
#: A cell's faces: left, top, right and bottom.
_FACES = np.array([[0, 1], [1, 2], [2, 1], [1, 0]])


class Dissection:
    """The factor of a field that has at least two cells each way.

    `advance` is told of each per cent that is done.
    """

    def __init__(self, field: Medium, advance: Advance) -> None:
        self._field, self._advance = field, advance
        self._work, self._done = microseconds(field.shape), 0
        self._period = 2 * np.array(field.shape)
        self._tiles: list[Networks] = []
        self._factor: list[Elimination] = []
        self._reduce(
            {field.shape: np.zeros((1, 2), np.int64)}, self._is_tile, self._keep_tiles, self._factor
        )
        self._labels = np.sort(np.concatenate([step.gone.ravel() for step in self._factor]))
        self._factor = [
            step._replace(gone=self._index(step.gone), kept=self._index(step.kept))
            for step in self._factor
        ]
        self.size = len(self._labels)

    def imbalance(self, corrector: Floats) -> tuple[Floats, Floats]:
        energy, currents = np.zeros((2, 2)), np.zeros_like(corrector)
        for tiles in self._tiles:
            unknowns = self._index(tiles.labels(self._period))
            potentials = np.moveaxis(
                corrector[unknowns] + tiles.nodes / 2 * self._field.cell_size, 2, 0
            ).copy()
            rim = len(tiles.nodes)
            count, height = max(_BATCH // rim**2, 1), max(_BATCH // rim, 1)
            for start, row in product(range(0, len(unknowns), count), range(0, rim, height)):
                batch, rows = slice(start, start + count), slice(row, row + height)
                drops = potentials[:, batch, None, :] - potentials[:, batch, rows, None]
                flows = tiles.conductances[batch, rows] * drops
                energy += [[np.vdot(flow, drop) / 2 for drop in drops] for flow in flows]
                np.add.at(currents, unknowns[batch, rows], np.moveaxis(flows.sum(axis=3), 0, 2))
        return energy, currents

    def solve(self, currents: Floats) -> tuple[Floats, Floats]:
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
        """Reduce boxes to networks. They are given by their corners, and differ by one at most."""
        if all(map(is_leaf, boxes)):
            return {shape: leaves(shape, corners) for shape, corners in boxes.items()}
        halves, places = _halve(boxes)
        below = self._reduce(halves, is_leaf, leaves, record)
        joined = {}
        for shape, place in places.items():
            first, *second = (below[half].part(rows) for half, rows in place)
            joined[shape] = join(first, second[0], self._period, record) if second else first
            self._tell(len(first.corners) * _last_join(shape) * len(second))
        return joined

    def _tell(self, work: int) -> None:
        before, self._done = self._done, min(self._done + work, self._work)
        self._advance(100 * self._done // self._work - 100 * before // self._work)

    def _is_tile(self, shape: Shape) -> bool:
        return shape[0] < self._field.shape[0] and shape[1] < self._field.shape[1]

    def _keep_tiles(self, shape: Shape, corners: Integers) -> Networks:
        self._tiles.append(self._in_batches(shape, corners))
        return self._tiles[-1]

    def _in_batches(self, shape: Shape, corners: Integers) -> Networks:
        """Reduce boxes of one shape depth first, so that little is held at once."""
        cells, rim = shape[0] * shape[1], 2 * sum(shape)
        conductances, count = np.empty((len(corners), rim, rim)), max(_BATCH // cells, 1)
        for start in range(0, len(corners), count):
            batch = {shape: corners[start : start + count]}
            if cells > _BATCH:
                boxes = self._reduce(batch, lambda box: box != shape, self._in_batches, None)[shape]
            else:
                boxes = self._reduce(batch, lambda box: box == (1, 1), self._cells, None)[shape]
            conductances[start : start + count] = boxes.conductances
        return Networks(corners, boxes.nodes, conductances)

    def _cells(self, _: Shape, corners: Integers) -> Networks:
        x, y = corners.T // 2
        kappa, along_y = (self._field.along(axis)[y, x] for axis in range(2))
        arms = np.tile(2 / np.square(self._field.cell_size), (len(corners), 2))
        arms[:, 1::2] *= (along_y / kappa)[:, None]
        shares = arms / arms.sum(axis=1, keepdims=True)
        return Networks(corners, _FACES, kappa[:, None, None] * (arms[..., None] * shares[:, None]))


@lru_cache(1024)
def microseconds(shape: Shape) -> int:
    """Estimate the time that the arithmetic takes for a box of this shape."""
    short, long = sorted(shape)
    if long == 1:
        return 0
    halves = (short, long // 2), (short, long - long // 2)
    return _last_join(shape) + sum(map(microseconds, halves))


def _last_join(shape: Shape) -> int:
    cells = shape[0] * shape[1]
    return cells * (1000 + 2 * min(shape)) // 5000 + 1


def _halve(
    boxes: dict[Shape, Integers],
) -> tuple[dict[Shape, Integers], dict[Shape, list[tuple[Shape, slice]]]]:
    """Cut the boxes across the longest side, and say where each shape's halves then are."""
    axis = int(np.max(list(boxes), axis=0).argmax())
    halves: dict[Shape, list[Integers]] = defaultdict(list)
    places: dict[Shape, list[tuple[Shape, slice]]] = defaultdict(list)
    for shape, corners in boxes.items():
        cut = shape[axis] // 2
        for offset, side in ((0, cut), (cut, shape[axis] - cut)):
            if side:
                half = (shape[0], side) if axis else (side, shape[1])
                start = sum(map(len, halves[half]))
                halves[half].append(corners + 2 * offset * (np.arange(2) == axis))
                places[shape].append((half, slice(start, start + len(corners))))
    return {half: np.concatenate(corners) for half, corners in halves.items()}, places

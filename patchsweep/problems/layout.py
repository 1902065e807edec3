"""How a lattice is cut into blocks, and where the patch of each block lies."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from patchsweep.errors import by
from patchsweep.lattice.arrays import Integers


@dataclass(frozen=True)
class BlockLayout:
    """Everything is listed by axis, x first, and blocks are numbered with x fastest.

    The counts need not divide the cells, so blocks may differ by one cell. A patch is never larger
    than its block.
    """

    shape: tuple[int, ...]
    counts: tuple[int, ...]
    #: The cells along each side of a patch.
    sides: tuple[int, ...]
    #: 0 for patches in the middle. With 1 or -1 they lie in opposite corners of adjacent blocks.
    stagger: int = 0

    @classmethod
    def of(
        cls, shape: Sequence[int], counts: Sequence[int], sides: Sequence[int], stagger: int = 0
    ) -> "BlockLayout":
        """Make a layout in the one form that equal layouts share."""
        largest = [-(-cells // count) for cells, count in zip(shape, counts, strict=True)]
        sides = list(map(min, sides, largest))
        return cls(tuple(shape), tuple(counts), tuple(sides), stagger * (sides != largest))

    def __len__(self) -> int:
        return prod(self.counts)

    def __str__(self) -> str:
        patches = "whole" if self.is_filled else f"with a patch of {by(self.sides)} cells in each"
        return f"{by(self.counts)} blocks, {patches}"

    @property
    def is_filled(self) -> bool:
        return self.cells == prod(self.shape)

    @property
    def cells(self) -> int:
        """The number of cells in all the patches."""
        each = zip(self.shape, self.counts, self.sides, strict=True)
        return prod(min(cells, count * side) for cells, count, side in each)

    def cuts(self, axis: int) -> Integers:
        """Return the first cell of each block along an axis, and then the end of the last."""
        return np.arange(self.counts[axis] + 1) * self.shape[axis] // self.counts[axis]

    def patch(self, number: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Return the first corner and the shape of a block's patch."""
        places = [number // prod(self.counts[:axis]) % n for axis, n in enumerate(self.counts)]
        halves = 1 + self.stagger * (-1) ** sum(places)
        corner, shape = [], []
        for cells, count, side, place in zip(
            self.shape, self.counts, self.sides, places, strict=True
        ):
            first, end = place * cells // count, (place + 1) * cells // count
            shape.append(min(side, end - first))
            corner.append(first + (end - first - shape[-1]) * halves // 2)
        return tuple(corner), tuple(shape)

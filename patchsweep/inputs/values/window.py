"""Stands for an array whose values are not held, until the part that is wanted has been chosen."""

from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from patchsweep.lattice.arrays import Array
from patchsweep.lattice.medium import Cells
from patchsweep.limits import MAX_VALUES


@dataclass(frozen=True)
class Window:
    """Indexing makes a smaller window, and only `numpy.asarray` reads from the source.

    >>> window = Window.onto(np.arange(12).reshape(3, 4))[1:, 1:][:, 2]
    >>> window.shape, np.asarray(window).tolist()
    ((2,), [7, 11])
    """

    source: Cells
    #: For each axis of the source, the cells that are kept, or the one at which it was dropped.
    kept: tuple[range | int, ...]

    @classmethod
    def onto(cls, source: Cells) -> Any:
        return cls(source, tuple(map(range, source.shape)))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(cells) for cells in self.kept if isinstance(cells, range))

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def identity(self) -> str | None:
        """What decides the values, for a cache, if that is known."""
        whole = getattr(self.source, "identity", None)
        return whole and f"{whole} {self.kept}"

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, box: tuple[slice | int, ...]) -> "Window":
        indices = iter(box)
        kept = (x[next(indices, slice(None))] if isinstance(x, range) else x for x in self.kept)
        return Window(self.source, tuple(kept))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        assert self.size <= MAX_VALUES
        box = (
            slice(x.start, x.stop, x.step) if isinstance(x, range) else slice(x, x + 1)
            for x in self.kept
        )
        return np.asarray(self.source[tuple(box)], dtype).reshape(self.shape)

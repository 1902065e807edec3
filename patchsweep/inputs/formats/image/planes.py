"""A stack of images that is too large to hold, and so is decoded a few planes at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import TypeAlias

import numpy as np

from patchsweep.errors import InputError, warnings_held
from patchsweep.inputs.formats.image.levels import Readings, in_colour, stacked
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Array, Found
from patchsweep.inputs.values.window import Window

#: Reads the planes that have these numbers. It must be fit to send to a worker.
ReadPlanes: TypeAlias = Callable[[Sequence[int]], Iterator[Readings]]

#: How the levels are to be read is decided on this many planes.
_SAMPLED = 9
#: A plane is decoded whole, so this many of the values around a box are kept for the next boxes.
_MOST_KEPT = 2**26
#: The latest such band in this process: its stack's identity, its cells [z, y, x] and its values.
_latest: tuple[str, Sequence[range], Array] | None = None


@dataclass(frozen=True)
class Planes:
    read: ReadPlanes
    shape: tuple[int, ...]
    identity: str
    takes_other_reading: bool
    is_coloured: bool

    @classmethod
    def found(cls, read: ReadPlanes, count: int, identity: str, request: Request) -> Found:
        """Stand for `count` planes, of which only a few are read now."""
        planes = list(read(sorted({i * (count - 1) // (_SAMPLED - 1) for i in range(_SAMPLED)})))
        shape = count, *planes[0].usual.values.shape
        sample = stacked([plane.mapped(_thinned) for plane in planes], planes[0].usual.origin)
        chosen = sample.chosen(request)
        stack = cls(read, shape, identity, chosen is sample.other, chosen.levels == "colour")
        return replace(chosen, values=Window.onto(stack))

    def __getitem__(self, box: tuple[slice, ...]) -> Array:
        global _latest
        wanted = [range(side)[stretch] for side, stretch in zip(self.shape, box, strict=True)]
        if any(cells.step > 1 for cells in wanted):
            return self._decoded(wanted)
        if not ((latest := _latest) and latest[0] == self.identity and _holds(latest[1], wanted)):
            _latest = latest = None  # Its memory is freed first.
            around = self._band_around(wanted)
            _latest = latest = self.identity, around, self._decoded(around)
        _, band, values = latest
        within = zip(wanted, band, strict=True)
        return values[tuple(slice(x.start - y.start, x.stop - y.start) for x, y in within)].copy()

    def _band_around(self, wanted: list[range]) -> list[range]:
        """Widen a box along x and then y, which is the order in which blocks are asked for."""
        z, y, _ = wanted
        rows = _MOST_KEPT // prod([len(z), self.shape[2]])
        if rows < len(y):
            return wanted
        return [z, range(y.start, min(y.start + rows, self.shape[1])), range(self.shape[2])]

    @warnings_held(are_wanted=False)  # They were given when the stack was opened.
    def _decoded(self, cells: Sequence[range]) -> Array:
        rows = tuple(slice(x.start, x.stop, x.step) for x in cells[1:])
        planes = []
        for usual, other in self.read(cells[0]):
            found = (other or usual) if self.takes_other_reading else usual
            if found.levels == "colour" and not self.is_coloured:
                raise InputError(
                    f"{found.origin} has a few planes in colour; save them all in grey"
                )
            found = replace(found, values=np.array(found.values[rows]))
            planes.append(in_colour(found) if self.is_coloured else found.values)
        return np.stack(planes)


def _thinned(found: Found) -> Found:
    down, across = (-(-side // 512) for side in found.values.shape)
    return replace(found, values=found.values[::down, ::across])


def _holds(band: Sequence[range], wanted: Sequence[range]) -> bool:
    return all(x.start <= y.start and y.stop <= x.stop for x, y in zip(band, wanted, strict=True))

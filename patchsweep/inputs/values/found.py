"""What every reader hands over: numbers, as yet unchecked, and where each came from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from patchsweep.errors import InputError
from patchsweep.inputs.numbers import parse_number
from patchsweep.inputs.request import MAX_EXACT, Request
from patchsweep.lattice.lengths import CellLengths, lengths_within
from patchsweep.limits import MAX_VALUES
from patchsweep.series.power import to_float

Array: TypeAlias = NDArray[Any]
#: Some cells, and the line of each or of all. A large file comes in many, to spare memory.
Chunk: TypeAlias = tuple[list[str], Sequence[int] | Array | int]


class Flaw(str):
    """Stands for a cell and says what is wrong with it, to be raised if that cell is used."""


class Extents(NamedTuple):
    """The size of every cell, where a file gives each its own."""

    #: For the grid's x, y and z, an array like the values. It is NaN where no length is given.
    lengths: list[Array]
    #: Layers whose lengths differ by at most this share are equal.
    rounding: float


@dataclass(frozen=True)
class Found:
    origin: str
    #: With the axes [z, y, x], or fewer. NaN where a cell is missing or is no number. A `Window`
    #: may stand for it, until the part that is wanted has been chosen.
    values: Array
    #: The cells as they were written, where that matters; otherwise None.
    texts: Array | None = None
    lines: Array | None = None
    #: The heading, and what the format calls such a thing.
    name: str = ""
    noun: str = "column"
    #: Other columns that say where each value was measured.
    places: Mapping[str, Array] = field(default_factory=dict)
    #: How many cells were left out before the first, along each axis of `values`, if any were.
    corner: tuple[int, ...] = ()
    #: The number that the file declares to mean "no value".
    null: float | None = None
    #: What a NaN stands for, if it is not simply missing.
    gap: str = ""
    is_well_log: bool = False
    #: Whether these are the cells of a reservoir or an aquifer, and so are not pores.
    is_reservoir: bool = False
    #: "grey level", "label" or "colour", if the values are such and need to be given diffusivities.
    levels: str | None = None
    #: The lengths of a cell along the axes of `values`, if the file gives them.
    spacing: tuple[CellLengths, ...] | None = None
    #: In place of that, if the lengths along an axis need not be the same throughout a layer.
    extents: Extents | None = None
    #: Which of the grid's x, y and z, from 0, were dropped to make a plane or a line of it.
    dropped: tuple[int, ...] = ()
    #: The values along x, y and z, if the file has its own for each.
    directions: tuple["Found", ...] = ()
    #: The diffusivity of the cells that are inactive or filled in, and NaN in the others.
    preset: Array | None = None
    #: The values before a floor raised some of them.
    unfloored: Array | None = None

    @property
    def is_large(self) -> bool:
        return self.values.size > MAX_VALUES

    @property
    def skipped(self) -> tuple[int, ...]:
        """The corner, with a zero for each axis if nothing was left out."""
        return self.corner or (0,) * self.values.ndim

    @property
    def axes(self) -> list[int]:
        """Which of the grid's x, y and z, from 0, are left."""
        return sorted({*range(self.values.ndim + len(self.dropped))} - {*self.dropped})

    def part(self, take: Callable[[Array], Array], **changes: Any) -> "Found":
        """The same selection from the values and from all that runs beside them."""
        extents = self.extents
        return replace(
            self,
            extents=extents and extents._replace(lengths=list(map(take, extents.lengths))),
            values=take(self.values),
            texts=None if self.texts is None else take(self.texts),
            lines=None if self.lines is None else take(self.lines),
            preset=None if self.preset is None else take(self.preset),
            unfloored=None if self.unfloored is None else take(self.unfloored),
            places={name: take(column) for name, column in self.places.items()},
            **changes,
        )

    def within(self, box: Sequence[slice]) -> "Found":
        """Take a stretch along each of the first few axes of the values."""
        box = (*box, *[slice(0, None)] * (self.values.ndim - len(box)))
        corner = tuple(before + s.start for before, s in zip(self.skipped, box, strict=True))
        spacing = self.spacing and tuple(map(lengths_within, self.spacing, box))
        return self.part(lambda cells: cells[box], corner=corner, spacing=spacing)

    def written(self, index: int) -> str | None:
        text: str | None = None if self.texts is None else self.texts.flat[index]
        return text

    def text(self, index: int) -> str:
        """Return a value as it was written, or else its shortest decimal in its own precision."""
        written = self.written(index)
        return str(self.values.flat[index]).removesuffix(".0") if written is None else written

    def place(self, index: int) -> str:
        """Say where a value is, in the file's own counting from 1."""
        numbers = np.add(np.unravel_index(index, self.values.shape), self.skipped)[::-1] + 1
        if self.values.ndim == 1:
            return f"value {numbers[0]:,}"
        return "the cell at " + ", ".join(map("{} = {}".format, "xyz", numbers))

    def at(self, index: int) -> str:
        if self.lines is None:
            return f"{self.origin}, {self.place(index)}"
        return f"{self.origin}, line {self.lines.flat[index]}"


def from_text(chunks: Iterable[Chunk], origin: str, request: Request) -> Found:
    """Read cells that have a decimal point, and keep their text if it may be read exactly."""
    values, lines = [np.empty(0)], [np.empty(0, np.int32)]
    kept: list[tuple[slice | Array, list[str]]] = []
    count = 0
    for cells, numbers in chunks:
        start, count = count, count + len(cells)
        request.check_count(count, origin)
        values.append(to_doubles(cells))
        lines.append(np.broadcast_to(np.asarray(numbers, np.int32), len(cells)))
        if request.is_exact and count <= MAX_EXACT:
            kept.append((slice(start, count), cells))
        elif (odd := np.flatnonzero(~np.isfinite(values[-1]))).size:
            kept.append((start + odd, [cells[i] for i in odd.tolist()]))
    texts = np.full(count if kept else 0, None, object)
    for indices, cells in kept:
        texts[indices] = np.array(cells, object)
    numbered = np.concatenate(lines)
    return Found(
        origin,
        np.concatenate(values),
        texts if kept else None,
        numbered if numbered.any() else None,
    )


def with_flaws(found: Found, flaws: Mapping[int, Flaw]) -> Found:
    """Mark the values that came from flawed lines. `flaws` is keyed by the line's number."""
    if not flaws or found.lines is None:
        return found
    texts = np.full(found.values.shape, None, object) if found.texts is None else found.texts.copy()
    is_flawed = np.isin(found.lines, list(flaws))
    for index in np.flatnonzero(is_flawed).tolist():
        texts[index] = flaws[int(found.lines[index])]
    return replace(found, values=np.where(is_flawed, np.nan, found.values), texts=texts)


def to_doubles(cells: list[str]) -> Array:
    joined = "".join(cells)
    if joined.isascii() and "_" not in joined:  # Python's float takes more than a file may hold.
        with suppress(ValueError):
            return np.array(cells, float)
    return np.array([_to_double(cell) for cell in cells], float)


def _to_double(cell: str) -> float:
    if cell.isascii() and "_" not in cell:
        with suppress(ValueError):
            return float(cell.replace("D", "e"))
    try:
        return to_float(parse_number(cell, ""))
    except InputError:
        return np.nan

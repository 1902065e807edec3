"""A medium in any dimension: its diffusivities, and the bonds that they put between its points.

On a line, value i is the diffusivity of the bond from point i to point i + 1. In a field or a
volume each value belongs to a cell, which is a lattice point, and the bond between two cells is
their harmonic mean. Either is divided by the square of the cell size in its direction. A cell may
have a diffusivity for each direction, and one of zero is a solid.

Arrays run over z, y and x, in that order. Tuples, and the numbers of axes, start with x.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property, reduce
from hashlib import sha256
from itertools import combinations
from math import prod
from operator import or_
from typing import TYPE_CHECKING, Any, Protocol

from flint import fmpq

from patchsweep.by_axis import AXES, KINDS
from patchsweep.errors import InputError, by, counted, option, options, quoted
from patchsweep.lattice.lengths import (
    CellLengths,
    lengths_text,
    lengths_within,
    mean_length,
    simplest,
)
from patchsweep.series.power import to_float

if TYPE_CHECKING:  # Exact work on a line does without numpy, which is slow to load.
    from patchsweep.expression import Given
    from patchsweep.lattice.arrays import Array, Floats, Integers


class Cells(Protocol):
    """Diffusivities [z, y, x] that are asked for a box at a time, and so need not all be held."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, box: tuple[slice, ...], /) -> Floats: ...


class Medium:
    """A line, a field or a volume of diffusivities. Make one with `read_medium` or `from_function`.

    Every function that takes `kappa` or `sample` takes a Medium there.

    Attributes:
        shape: The number of cells along each axis, x first.
        cell_size: The size of a cell along each axis. Where they differ, this is their mean.
        values: The diffusivities, as an array [z, y, x]. If each direction has its own, these are
            their mean.

    Its other attributes, and its constructor, are internal.
    """

    def __init__(
        self,
        values: Cells | Sequence[Cells] | tuple[fmpq, ...],
        cell_size: Sequence[CellLengths] = (),
        repeats: bool = True,
        unfloored: Medium | None = None,
        *,
        name: str = "",
        written: Array | None = None,
    ) -> None:
        """Take the cells, or a list of those for each direction, or a line's exact values.

        >>> from numpy import array
        >>> Medium(array([1.0, 3.0])).bonds
        [array([1., 3.])]
        >>> Medium(array([[1.0, 3.0]]), cell_size=(1, 0.5)).bonds
        [array([[1.5, 1.5]]), array([[ 4., 12.]])]
        >>> Medium([array([[1.0, 3.0]]), array([[0.0, 2.0]])]).bonds
        [array([[1.5, 1.5]]), array([[0., 2.]])]
        """
        listed: Sequence[Any] = values if isinstance(values, list | tuple) else [values]
        is_exact = not listed or isinstance(listed[0], fmpq)
        if not (is_exact or getattr(listed[0], "shape", None)):
            raise InputError("a Medium is made by read_medium; give the values or the path to that")
        #: The values of a line as fractions, if they were given so.
        self.exact: tuple[fmpq, ...] = tuple(listed) if is_exact else ()
        self.cells: Sequence[Cells] = () if is_exact else listed
        self.shape: tuple[int, ...] = (len(listed),) if is_exact else listed[0].shape[::-1]
        self.dimensions, self.size = len(self.shape), prod(self.shape)
        #: Along each axis, one length if the cells are equal there, and otherwise that of each.
        self.lengths = tuple(map(simplest, cell_size or (1,) * self.dimensions))
        self.cell_size = tuple(map(mean_length, self.lengths))
        #: Whether this is one period, or else a sample. The lattice of either is a ring or a torus.
        self.repeats = repeats
        #: The medium as it was before a floor raised some of its values, if one did.
        self.unfloored = unfloored
        #: The name of its file, without the ending.
        self.name = name
        #: A line's values as text or in their own precision, from which exact ones can be read.
        self.written = written
        #: The axes of its file's grid that it lacks, as a section lacks y, with their thickness.
        self.dropped: dict[int, float] = {}
        #: Whether it came from a deck or the like, whose zeros are inactive cells and not grains.
        self.is_reservoir = False
        #: Along each axis, the cells of its file before its first; or None if some were skipped.
        self.corner: tuple[int, ...] | None = (0,) * self.dimensions
        #: The name of a log's column of depths, and the depth of each value.
        self.depths: tuple[str, Floats] | None = None

    @classmethod
    def from_function(
        cls,
        kappa: Given | Sequence[Given],
        shape: int | str | Sequence[int],
        size: float | str | Sequence[float] | None = None,
        *,
        cell_size: float | str | Sequence[float] | None = None,
    ) -> Medium:
        """Make a medium of any number of cells, each of which is evaluated only if it is needed.

        Args:
            kappa: A formula in x, y and z, or a function of them that works on arrays; or a list
                of these, with one for each direction. It is evaluated at the centres of cells.
            shape: The number of cells along each axis, x first.
            size: The lengths of the box, which starts at 0. One number stands for every axis.
            cell_size: The lengths of a cell, in place of `size`. They are 1 if neither is given.

        >>> Medium.from_function("1 + x*y", shape=(10**6, 10**6), size=1.0)
        <Medium: a field of 1,000,000 by 1,000,000 cells, each 1e-06 by 1e-06>
        """
        from patchsweep.lattice.evaluated import evaluated_cells

        source = option("formula") if isinstance(kappa, str) else "the medium"
        return cls(*evaluated_cells(kappa, shape, size, cell_size, source), repeats=False)

    def __repr__(self) -> str:
        name = f" {quoted(self.name)}" if self.name else ""
        cells = counted(self.size, "value") if self.is_line else f"{by(self.shape)} cells"
        return f"<Medium{name}: a {self.kind} of {cells}, each {lengths_text(self.lengths)}>"

    @property
    def is_line(self) -> bool:
        return self.dimensions == 1

    @property
    def kind(self) -> str:
        return KINDS[self.dimensions]

    @cached_property
    def arrays(self) -> list[Floats]:
        """The diffusivities in floating point: one array, or one for each axis."""
        from numpy import array

        whole = (slice(None),) * self.dimensions
        return [cells[whole] for cells in self.cells] or [array(list(map(to_float, self.exact)))]

    def along(self, axis: int) -> Floats:
        """Return the diffusivities that act along an axis."""
        return self.arrays[axis % len(self.arrays)]

    @property
    def values(self) -> Floats:
        """The diffusivities, or where each axis has its own, their mean over the axes."""
        first, *others = self.arrays
        if not others:
            return first
        mean = sum(others, first) / len(self.arrays)
        mean.flags.writeable = False  # A change to it would be lost.
        return mean

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest diffusivity."""
        return min(float(x.min()) for x in self.arrays), max(float(x.max()) for x in self.arrays)

    @property
    def is_held(self) -> bool:
        """Whether all its cells are in memory. Others have an `identity`, for the cache."""
        return not any(hasattr(cells, "identity") for cells in self.cells)

    @cached_property
    def digest(self) -> str:
        """A checksum of its shape, its lengths and all its values."""
        digest = sha256(repr((self.shape[::-1], self.stated_lengths)).encode())
        for kappa in self.arrays:
            digest.update(kappa.astype("<f8", order="C", copy=False).data)
        return digest.hexdigest()

    @property
    def identity(self) -> str | None:
        """Text that only an equal medium has, found without reading more cells; or None."""
        if self.is_held:
            return self.digest
        each = [getattr(cells, "identity", None) for cells in self.cells]
        return repr((self.shape, self.lengths, each)) if all(each) else None

    @property
    def has_zeros(self) -> bool:
        return not self.is_line and self.extremes[0] == 0

    @property
    def has_equal_cells(self) -> bool:
        return self.lengths == self.cell_size

    @property
    def stated_lengths(self) -> tuple[CellLengths, ...]:
        """The lengths as results and caches state them. They give none for a line of unit cells."""
        return () if self.lengths == (1,) else self.lengths

    @property
    def volumes(self) -> Floats | None:
        """The volume of each cell over their mean, or None if they are all equal."""
        from numpy import broadcast_to

        if self.has_equal_cells:
            return None
        return broadcast_to(prod(self._stretches()), self.shape[::-1])

    def with_equal_cells(self) -> Medium:
        """Return the medium of mean-sized cells in which every bond carries the same flux.

        A cell that is r times the mean length along an axis conducts 1 / r as much along it, and r
        times as much along the others. It also holds r times as much, which this medium lacks. So
        the two have the same tensor and steady states, but differ in time.
        """
        if (volumes := self.volumes) is None:
            return self
        arrays = [self.along(axis) * (volumes / r**2) for axis, r in enumerate(self._stretches())]
        return Medium(arrays, self.cell_size, self.repeats)

    def _stretches(self) -> list[Floats]:
        """For each axis the length of each cell over their mean, shaped to broadcast."""
        from numpy import reshape

        pairs = enumerate(zip(self.lengths, self.cell_size, strict=True))
        return [reshape(each, (-1, *[1] * axis)) / mean for axis, (each, mean) in pairs]

    @cached_property
    def bonds(self) -> list[Floats]:
        """For each axis, the diffusivity of the bond from every point to the next along it."""
        from numpy import indices

        points: Sequence[Integers] = indices(self.shape[::-1], sparse=True)[::-1]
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
        assert self.has_equal_cells
        kappa = self.along(axis)
        if self.is_line:
            return at(kappa, [ahead[0] - 1]) / self.cell_size[0] ** 2
        return bond_of(at(kappa, behind), at(kappa, ahead), self.cell_size[axis])

    def used_as(self, is_period: bool) -> Medium:
        """Return the same medium as one period, or as a sample. The two share their cells."""
        same = copy(self)
        same.repeats = is_period
        return same

    def part(self, corner: Sequence[int], shape: Sequence[int]) -> Medium:
        """Cut out the box that has this first corner and this shape. No other cell is read."""
        box = [slice(first, first + size) for first, size in zip(corner, shape, strict=True)]
        arrays = [cells[tuple(box[::-1])] for cells in self.cells or self.arrays]
        return Medium(arrays, list(map(lengths_within, self.lengths, box)), self.repeats)

    def cells_in(self, box: Sequence[slice]) -> Floats:
        """Return the `values` of some stretches, x first, which may skip cells."""
        return Medium([cells[tuple(box[::-1])] for cells in self.cells or self.arrays]).values

    def rearranged(self, points: Sequence[int]) -> Medium:
        """Make the medium of the cells at these points along every axis, which wrap around."""
        from numpy import ix_

        grid = ix_(*[points] * self.dimensions)[::-1]
        lengths = [
            tuple(each[point % len(each)] for point in points) if isinstance(each, tuple) else each
            for each in self.lengths
        ]
        return Medium([at(kappa, grid) for kappa in self.arrays], lengths, self.repeats)

    def mapped(self, change: Callable[[Floats], Floats]) -> Medium:
        """Make the medium whose arrays are these, each changed in the same way.

        The lengths are kept, so unequal cells must stay in their places.
        """
        return Medium(list(map(change, self.arrays)), self.lengths, self.repeats)


def bond_of(behind: Floats, ahead: Floats, cell_size: float) -> Floats:
    """Return the bonds between cells of these diffusivities. A solid cell has none."""
    from numpy import errstate

    with errstate(divide="ignore"):
        return 2 / (1 / behind + 1 / ahead) / cell_size**2


def at(values: Floats, points: Sequence[Integers]) -> Floats:
    """Return the values at these coordinates, x first, which wrap around."""
    wrapped = (x % size for x, size in zip(points[::-1], values.shape, strict=True))
    found: Floats = values[tuple(wrapped)]
    return found


def components_of(dimensions: int) -> dict[str, tuple[int, int]]:
    """Name the components of a symmetric tensor, with the diagonal first.

    >>> components_of(2)
    {'xx': (0, 0), 'yy': (1, 1), 'xy': (0, 1)}
    """
    axes = range(dimensions)
    pairs = [*zip(axes, axes, strict=True), *combinations(axes, 2)]
    return {AXES[i] + AXES[j]: (i, j) for i, j in pairs}


def check_no_solids(medium: Medium, source: str, subject: str, other_mend: str = "") -> None:
    """Refuse a medium that has a zero. `subject` names what cannot take one."""
    if medium.has_zeros:
        is_zero = reduce(or_, (kappa == 0 for kappa in medium.arrays))
        first = (int(along[0]) + 1 for along in reversed(is_zero.nonzero()))
        place = ", ".join(map("{} = {}".format, AXES, first))
        raise InputError(
            f"{source}: the cell at {place} is zero, making {int(is_zero.sum()):,} of "
            f"{medium.size:,} cells; for {subject} a diffusivity must be positive, so give "
            f"impermeable cells a small one with {option('floor')}{other_mend}"
        )


def check_equal_cells(medium: Medium, source: str, subject: str, other_mend: str = "") -> None:
    """Refuse a medium whose cells differ in size. `subject` names what cannot take those."""
    if not medium.has_equal_cells:
        raise InputError(
            f"{source}: its cells are {lengths_text(medium.lengths)}, and for {subject} they must "
            f"be of one size; to take them as equal, which is not exact, give "
            f"{options(cell_size=medium.cell_size)}{other_mend}"
        )

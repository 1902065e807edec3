"""A medium in any dimension: its diffusivities, and the bonds that they put between its points.

On a line, value i is the diffusivity of the bond from point i to point i + 1. In a field or a
volume each value belongs to a cell, which is a lattice point. The bond between two cells is then
their harmonic mean, divided by the square of the cell size in that direction. A cell
may have a diffusivity for each direction, and one of zero is a solid.

Arrays run over z, y and x, in that order. Tuples, and the numbers of axes, start with x.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from itertools import combinations
from math import prod
from operator import or_
from typing import TYPE_CHECKING

from flint import fmpq

from patchsweep.errors import InputError, option
from patchsweep.series.power import to_float

if TYPE_CHECKING:  # Exact work on a line does without numpy, which is slow to load.
    from patchsweep.lattice.arrays import Floats, Integers

#: What a medium is called, by its dimensions.
KINDS = {1: "line", 2: "field", 3: "volume"}
AXES = "xyz"


class Medium:
    """One period of a medium if it `repeats`, and otherwise a sample of it.

    The lattice of either is closed into a ring or a torus. A field or a volume may be given as a
    list of arrays, which are its diffusivities along x, along y and along z.

    >>> from numpy import array
    >>> Medium(array([1.0, 3.0])).bonds
    [array([1., 3.])]
    >>> Medium(array([[1.0, 3.0]]), cell_size=(1, 0.5)).bonds
    [array([[1.5, 1.5]]), array([[ 4., 12.]])]
    >>> Medium([array([[1.0, 3.0]]), array([[0.0, 2.0]])]).bonds
    [array([[1.5, 1.5]]), array([[0., 2.]])]
    """

    def __init__(
        self,
        values: Floats | list[Floats] | tuple[fmpq, ...],
        cell_size: Sequence[float] = (),
        repeats: bool = True,
        unfloored: Medium | None = None,
    ) -> None:
        self._given, self.repeats = values, repeats
        #: The medium as it was before a floor raised some of its values, if one did.
        self.unfloored = unfloored
        #: The values of a line as fractions, if they were given so.
        self.exact = values if isinstance(values, tuple) else ()
        self.shape: tuple[int, ...] = (
            (len(values),) if isinstance(values, tuple) else self.arrays[0].shape[::-1]
        )
        self.dimensions, self.size = len(self.shape), prod(self.shape)
        usual = () if self.is_line else (1,) * self.dimensions
        #: Empty for a line, which has no cells.
        self.cell_size = tuple(map(float, cell_size or usual))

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

        if isinstance(given := self._given, tuple):
            return [array(list(map(to_float, given)))]
        return given if isinstance(given, list) else [given]

    def along(self, axis: int) -> Floats:
        """Return the diffusivities that act along an axis."""
        return self.arrays[axis % len(self.arrays)]

    @property
    def values(self) -> Floats:
        """The diffusivities, or where each axis has its own, their mean over the axes."""
        first, *others = self.arrays
        return sum(others, first) / len(self.arrays) if others else first

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest diffusivity."""
        return min(float(x.min()) for x in self.arrays), max(float(x.max()) for x in self.arrays)

    @property
    def has_zeros(self) -> bool:
        return not self.is_line and self.extremes[0] == 0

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
        kappa = self.along(axis)
        if self.is_line:
            return at(kappa, [ahead[0] - 1])
        return bond_of(at(kappa, behind), at(kappa, ahead), self.cell_size[axis])

    def part(self, corner: Sequence[int], shape: Sequence[int]) -> Medium:
        """Cut out the box of values that has this first corner and this shape."""
        box = [slice(first, first + size) for first, size in zip(corner, shape, strict=True)]
        return self.mapped(lambda kappa: kappa[tuple(box[::-1])])

    def mapped(self, change: Callable[[Floats], Floats]) -> Medium:
        """Make the medium whose arrays are these, each changed in the same way."""
        return Medium(list(map(change, self.arrays)), self.cell_size, self.repeats)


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

"""Where the patches of a scheme lie on a periodic domain, in any dimension."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from typing import TypeAlias

import numpy as np

from patchsweep.lattice.arrays import Integers
from patchsweep.lattice.medium import Medium
from patchsweep.patches.bonds import grid_points
from patchsweep.patches.ensemble import Ensemble, Group
from patchsweep.patches.interpolation import Axis
from patchsweep.patches.shape import PatchShape

#: On a square field these are the uniform solution and the three longest kinds of wave.
_RANKS_PAST_A_LINE = 13
#: Each eigenvalue of a line takes a vector as long as its lattice. Past this many patches, and
#: this many points in all those vectors, only the slowest are listed.
_FEW_PATCHES, _MOST_LISTED_POINTS, _RANKS_OF_A_LONG_LINE = 64, 2_000_000, 25

#: A whole number for each axis.
PerAxis: TypeAlias = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class SchemeLayout:
    """A grid of patches. Along each axis, patch j starts at point j * spacing of the medium.

    On a period every patch has the same configurations. On a sample each keeps its own stretch,
    which is called *in place*. No `cutoff` means spectral interpolation.
    """

    medium: Medium
    geometry: PatchShape
    patches: PerAxis
    spacing: PerAxis
    ensemble: Ensemble = Ensemble.FULL
    cutoff: int | None = 2
    gamma: float = 1.0
    wave: bool = False
    #: Towards larger x, on a periodic line.
    velocity: float = 0.0

    @property
    def cell_velocity(self) -> float:
        """The velocity in cells, as the stencil takes it."""
        return self.velocity / self.medium.cell_size[0]

    @cached_property
    def axes(self) -> list[Axis]:
        shared = self.geometry.reach, self.cutoff, self.gamma
        return [Axis(P, H, *shared) for P, H in zip(self.patches, self.spacing, strict=True)]

    @property
    def lengths(self) -> PerAxis:
        """The number of lattice points along each side of the domain."""
        return tuple(axis.length for axis in self.axes)

    @property
    def length(self) -> int:
        """The number of lattice points in the domain."""
        return prod(self.lengths)

    @property
    def patch_count(self) -> int:
        return prod(self.patches)

    @property
    def patch_indices(self) -> Integers:
        """Each patch's place in the grid, as [patch, axis], with x varying fastest."""
        return grid_points(list(map(range, self.patches)))

    @property
    def points(self) -> int:
        """The cost of the scheme: the points of every patch, in every member."""
        medium = self.medium
        return self.patch_count * self.geometry.points(
            self.ensemble, medium.size, medium.dimensions
        )

    @property
    def share(self) -> float:
        """The cost of the scheme over that of the lattice in the same domain."""
        return self.points / self.length

    @cached_property
    def used_medium(self) -> Medium:
        """The values that the domain uses: the period, or the start of the sample."""
        if self.medium.repeats or self.lengths == self.medium.shape:
            return self.medium
        return self.medium.part([0] * len(self.axes), self.lengths)

    @cached_property
    def modes(self) -> list[PerAxis]:
        """One macroscale mode of each conjugate pair, as its wavelengths along each axis."""

        def is_listed(mode: PerAxis) -> bool:
            return next((m > 0 for m, P in zip(mode, self.patches, strict=True) if 2 * m % P), True)

        signed = [[*axis.modes, *range(-1, -((axis.patches + 1) // 2), -1)] for axis in self.axes]
        return list(filter(is_listed, (mode[::-1] for mode in product(*signed[::-1]))))

    @property
    def usual_ranks(self) -> int:
        """How many of the slowest eigenvalues a spectrum in place lists, unless it is told."""
        if not self.medium.is_line:
            return min(self.patch_count, _RANKS_PAST_A_LINE)
        is_quick = self.patch_count <= max(_FEW_PATCHES, _MOST_LISTED_POINTS // self.length)
        return self.patch_count if is_quick else min(self.patch_count, _RANKS_OF_A_LONG_LINE)

    @cached_property
    def groups(self) -> list[Group]:
        """The groups of members that do not interact, by where they start along each axis."""
        along = (self.geometry.groups(self.ensemble, K) for K in self.medium.shape)
        return list(product(*along))

    @property
    def is_self_adjoint(self) -> bool:
        return self.geometry.is_self_adjoint and not self.velocity

    @property
    def is_mirror_symmetric(self) -> bool:
        """Whether the scheme is its own mirror image, which a velocity's direction prevents."""
        return self.ensemble.is_mirrored and not self.velocity

    @property
    def offsets(self) -> range:
        """The lattice points across patch 0, edges included, counted from its centre."""
        first = -((self.geometry.width - 1) // 2)
        return range(first, first + self.geometry.width)

    @property
    def core(self) -> range:
        """Those of the offsets over which U is the mean."""
        margin = (self.geometry.width - self.geometry.window) // 2
        return self.offsets[margin:-margin]

    def points_at(self, offsets: range) -> Integers:
        """Number the domain's points at these offsets along every axis, as [patch, point].

        In each of the three numberings, x varies fastest.
        """
        within = np.array(offsets) - self.offsets[0]
        numbers = np.zeros((1, 1), np.int64)
        for axis in reversed(self.axes):
            along = axis.spacing * np.arange(axis.patches)[:, None] + within
            grown = axis.length * numbers[:, None, :, None] + along[:, None, :]
            numbers = grown.reshape(len(numbers) * axis.patches, -1)
        return numbers

    @property
    def origin(self) -> float:
        """Lattice point i is at x = i - origin: an even width has its centre between two points."""
        return self.geometry.n % 1

    @property
    def periods(self) -> PerAxis:
        """What the domain must be a multiple of along each axis, which for a sample is 1."""
        return self.medium.shape if self.medium.repeats else (1,) * len(self.axes)

"""Where the patches lie along each axis of a model's lattice."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.errors import InputError, by, options
from patchsweep.lattice.arrays import Array, Floats, Integers
from patchsweep.models.microscale import LatticeAxis, Microscale
from patchsweep.patches.geometry import MAX_PATCHES, Geometry

MAX_CUTOFF = 16
#: Spectral interpolation joins every patch of a row to every other.
MAX_SPECTRAL = 1024
MAX_UNKNOWNS = 2**22
#: By dimensions, the most unknowns in one patch or lattice, which is factorised whole.
MAX_IN_A_PATCH = {1: 2**22, 2: 2**21, 3: 2**17}
#: The same for the slow modes, of which each patch has one for each field.
MAX_SLOW = {1: 2**22, 2: 2**16, 3: 2**13}


@dataclass(frozen=True)
class Row:
    """The patches along one axis. One patch that spans the axis is the whole lattice."""

    axis: LatticeAxis
    geometry: Geometry
    patches: int
    #: None for spectral interpolation.
    cutoff: int | None

    @classmethod
    def whole(cls, axis: LatticeAxis) -> "Row":
        return cls(axis, EdgeCoupled(_spanning_width(axis)), 1, 1)

    def __str__(self) -> str:
        return f"{self.patches:,} of {self.geometry}"

    @property
    def is_whole(self) -> bool:
        is_joined = self.axis.has_walls or self.geometry.reach == self.axis.intervals
        return self.patches == 1 and self.geometry.width == _spanning_width(self.axis) and is_joined

    @property
    def suits_period(self) -> bool:
        return self.is_whole or self.geometry.is_ideal(self.axis.period)

    @cached_property
    def starts(self) -> Integers:
        """The point of the lattice at which each patch begins, in phase with the period."""
        P, K, j = self.patches, self.axis.period, np.arange(self.patches)
        if self.is_whole:  # A ring's own points are 0..intervals - 1, so its edge is before them.
            return j if self.axis.has_walls else j - 1
        if not self.axis.has_walls:
            return K * (j * (self.axis.intervals // K) // P)
        last = self.axis.points - self.geometry.width
        return np.append(K * (j[:-1] * (last // K) // (P - 1)), last)

    @cached_property
    def points(self) -> Integers:
        """The points of the lattice that the patches have, edges included, as [patch, point]."""
        return np.asarray(self.starts[:, None] + np.arange(self.geometry.width))

    @property
    def inner(self) -> Integers:
        return self.points[:, 1:-1]

    @property
    def core(self) -> slice:
        """The inner points whose mean is U."""
        margin = (self.geometry.width - 2 - self.geometry.window) // 2
        return slice(margin, margin + self.geometry.window)

    def misfit(self) -> str | None:
        """Say why the patches cannot be laid out, if they cannot."""
        axis, width, P = self.axis, self.geometry.width, self.patches
        lattice = f"the lattice's {axis.points:,} points along {axis.name}"
        if self.is_whole:
            return None
        if width > axis.points:
            return f"a patch of {width:,} points does not fit in {lattice}; choose a smaller one"
        if P == 1 and axis.has_walls:
            return f"one patch cannot reach both walls along {axis.name}; choose 2 or more patches"
        if self.most_patches < P:
            fewer = f"{options(patches=self.most_patches)} or fewer"
            return (
                f"{P:,} patches of {width:,} points overlap, and do not fit in {lattice}; choose "
                + (fewer if self.most_patches > 1 else "smaller patches")
            )
        if self.cutoff is None and (axis.has_walls or axis.intervals % (P * axis.period)):
            return (
                f"{options(cutoff='spectral')} needs evenly spaced patches on a periodic axis, so "
                "no walls, and intervals that are a multiple of the patches times the period; "
                f"that fails along {axis.name}, so choose a number such as {options(cutoff=3)}"
            )
        if (self.cutoff or 0) > MAX_CUTOFF:
            return f"{options(cutoff=self.cutoff)} is past the limit of {MAX_CUTOFF}"
        if (most := MAX_SPECTRAL if self.cutoff is None else MAX_PATCHES) < P:
            return f"{P:,} patches along {axis.name} are past the limit of {most:,} for this cutoff"
        return None

    @property
    def most_patches(self) -> int:
        """Count the patches of this size that share no point, as each starts on a period."""
        axis, K, width = self.axis, self.axis.period, self.geometry.width
        room = K * -(-width // K)
        return (axis.points - width) // room + 1 if axis.has_walls else axis.intervals // room


def _spanning_width(axis: LatticeAxis) -> int:
    return axis.points if axis.has_walls else axis.points + 2


@dataclass(frozen=True)
class Placing:
    """A row for each axis, x first. Arrays are [field, patch z, patch y, patch x, z, y, x]."""

    rows: tuple[Row, ...]
    fields: int

    @classmethod
    def whole(cls, model: Microscale) -> "Placing":
        return cls(tuple(map(Row.whole, model.axes)), model.fields)

    def __str__(self) -> str:
        if self.is_whole:
            return f"the whole lattice of {by(row.axis.points for row in self.rows)} points"
        sizes = " by ".join(f"({x})" for x in dict.fromkeys(row.geometry for row in self.rows))
        return f"{by(row.patches for row in self.rows)} patches {sizes}"

    @property
    def is_whole(self) -> bool:
        return all(row.is_whole for row in self.rows)

    @property
    def patches(self) -> int:
        return prod(row.patches for row in self.rows)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the unknowns, which have no edges."""
        rows = self.rows[::-1]
        return self.fields, *(x.patches for x in rows), *(x.geometry.width - 2 for x in rows)

    @property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def share(self) -> float:
        """The points of all the patches, edges included, over those of the lattice."""
        return prod(min(x.patches * x.geometry.width / x.axis.points, 1) for x in self.rows)

    def misfit(self) -> str | None:
        """Say why the patches cannot be laid out or solved, if they cannot."""
        for count, most, what in (
            (self.size // self.patches, MAX_IN_A_PATCH[len(self.rows)], "unknowns in one piece"),
            (self.size, MAX_UNKNOWNS, "unknowns"),
            (self.patches * self.fields, MAX_SLOW[len(self.rows)], "slow modes"),
        ):
            if count > most and not any(map(Row.misfit, self.rows)):
                return f"{self} would have {count:,} {what}, past the limit of {most:,}"
        return next(filter(None, map(Row.misfit, self.rows)), None)

    def check(self) -> None:
        if misfit := self.misfit():
            raise InputError(misfit)

    def spread(self, by_axis: Sequence[Array]) -> list[Array]:
        """Shape an array [patch, point] for each axis, so that they broadcast against u."""
        d = len(self.rows)
        others = ([k for k in range(2 * d) if k % d != d - 1 - axis] for axis in range(d))
        return list(map(np.expand_dims, by_axis, others))

    def coordinates(self, points: Sequence[Integers] = ()) -> list[Floats]:
        """Locate these points of each row, or else the inner ones."""
        points = points or [row.inner for row in self.rows]
        return self.spread([x.axis.coordinates(i) for x, i in zip(self.rows, points, strict=True)])

    def as_grid(self, u: Array) -> Array:
        """Set the patches side by side: [..., patch y, patch x, y, x] becomes [..., y, x]."""
        d = len(self.rows)
        paired = np.moveaxis(u, range(-2 * d, -d), range(-2 * d, 0, 2))
        return paired.reshape(*u.shape[: -2 * d], *(row.inner.size for row in self.rows[::-1]))

"""The sparse operator of a patch scheme, in any dimension, for spectra and time stepping.

The unknowns are u[patch, block, z, y, x], over the interior points, and a block is a member of the
ensemble. A mirror image is held in its own reflected coordinates, where it has its twin's bonds.
The two are then folded: the first half of the blocks are their means, and the second half are their
half-differences, which add nothing to U.

A *row* is the points of one block along an axis, from edge to edge. The bonds are listed by axis,
and then as [patch, block, row, bond].
"""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property, reduce
from itertools import chain
from math import prod
from typing import NamedTuple

import numpy as np
from scipy.sparse import eye_array, kron

from patchsweep.lattice.arrays import Array, Floats, Sparse
from patchsweep.lattice.operator import Operator, repeated
from patchsweep.patches.bonds import grid_points, patch_bonds
from patchsweep.patches.ensemble import Group
from patchsweep.patches.layout import PerAxis, SchemeLayout


class Held(NamedTuple):
    """The equations with U held: du/dt = A (u - steady U) and U = core u. A is block diagonal."""

    #: [block, row, column]
    A: Array
    #: [unknown, amplitude] and [amplitude, unknown].
    steady: Array
    core: Array


class PatchOperator(Operator):
    """All the patches of a scheme; or, given a mode of a periodic medium, one that stands for all.

    A coupling supplies `local_rises` and `remote_rises`. Nothing is assembled until it is used.
    """

    def __init__(self, scheme: SchemeLayout, group: Group | None, mode: PerAxis | None) -> None:
        self.scheme, self.mode = scheme, mode
        along = (scheme.geometry.groups(scheme.ensemble, K) for K in scheme.medium.shape)
        #: The translations along each axis. If they are all there, they are listed group by group.
        self.group = group or tuple(list(chain(*groups)) for groups in along)
        self.patches = scheme.patch_count if mode is None else 1
        self.members, self.dimensions = prod(map(len, self.group)), len(scheme.axes)
        self.blocks = self.members * (2 if scheme.ensemble.is_mirrored else 1)
        #: The shape of one block.
        self.interior = (scheme.geometry.width - 2,) * self.dimensions

    @property
    @abstractmethod
    def local_rises(self) -> Sparse:
        """The rises if no patch has neighbours. A uniform u has none, even after rounding."""

    @property
    @abstractmethod
    def remote_rises(self) -> Sparse:
        """What the neighbours add. It is kept apart, as a long wave's is lost beside the rest."""

    @cached_property
    def rises(self) -> Sparse:
        return self.local_rises + self.remote_rises

    @cached_property
    def bonds(self) -> Floats:
        scheme, corners = self.scheme, grid_points(self.group)
        if self.mode is None:
            steps = 0 if scheme.medium.repeats else scheme.spacing
            corners = corners + (scheme.patch_indices * steps)[:, None]
        cut = patch_bonds(scheme.medium, scheme.geometry, scheme.ensemble, corners)
        return np.tile(
            np.reshape(cut, (self.dimensions * self.patches, -1)), self.blocks // self.members
        ).ravel()

    @cached_property
    def core(self) -> Sparse:
        """The matrix from the unknowns to each patch's U."""
        weights = np.isin(self.scheme.offsets[1:-1], self.scheme.core)
        in_core = reduce(np.multiply.outer, [weights] * self.dimensions).ravel()
        in_blocks = np.outer(np.arange(self.blocks) < self.members, in_core).reshape(1, -1)
        return repeated(in_blocks / in_blocks.sum(), self.patches)

    @cached_property
    def uncoupled(self) -> "PatchOperator":
        """The same patches, with gamma = 0."""
        return type(self)(replace(self.scheme, gamma=0), self.group, self.mode)

    def state(self, u: Array) -> Array:
        """Return the unknowns when every member has the solution u[patch, interior point]."""
        halves = [u]
        if self.scheme.ensemble.is_mirrored:
            halves = [(u + u[:, ::-1]) / 2, (u - u[:, ::-1]) / 2]
        return np.hstack([np.tile(half, self.members) for half in halves]).ravel()

    def first_row(self, state: Array, rises: Array | None = None) -> Array:
        """Return the first member's u[point, patch] along its first row, edges included."""
        s, rises = self.interior[0], self.rises @ state if rises is None else rises
        u = state.reshape(self.patches, self.blocks, -1)[..., :s]
        along_x = rises.reshape(self.dimensions, self.patches, self.blocks, -1)[0, ..., : s + 1]
        u = np.concatenate([u[..., :1] - along_x[..., :1], u, u[..., -1:] + along_x[..., -1:]], -1)
        return np.asarray(u[:, :: self.members].sum(axis=1).T)

    def interpolated(self, axis: int, even: Sparse, odd: Sparse) -> Sparse:
        """Apply two matrices of one patch to the even and the odd part of the interpolation."""
        if self.mode is not None:
            shift = self.scheme.axes[axis].shift(self.mode[axis])
            return shift.even * even + shift.odd * odd
        parts = zip(self.scheme.axes[axis].stencils(), (even, odd), strict=True)
        return sum(kron(self.along(axis, stencil), block, "csr") for stencil, block in parts)

    def along(self, axis: int, stencil: Sparse) -> Sparse:
        """Extend a matrix that acts on one line of patches to every line along that axis."""
        counts = self.scheme.patches
        return repeated(kron(stencil, eye_array(prod(counts[:axis]))), prod(counts[axis + 1 :]))

    # What a coupling may know besides, which spares work or allows more.

    @property
    def cannot_grow(self) -> bool:
        """Whether a theorem makes every eigenvalue real, and none positive."""
        return self.scheme.geometry.is_symmetric and self.scheme.geometry.is_always_stable

    def gain(self, value: complex) -> float:
        """Bound what a solution that goes as exp(value t) gains in one round of the coupling."""
        return np.inf

    def held(self) -> Held:
        """Return the equations with U held fixed, for a coupling that can lag."""
        raise NotImplementedError

    def held_rises(self, state: Array, U: Array) -> Array:
        """Return the rises when the patches are coupled to this U, and not to their own."""
        raise NotImplementedError

"""Conservative coupling as an energy, in any dimension.

Each patch is a torus of s interior points each way, and U is its mean. Across a closing bond the
rise is u_first - u_last + s g, where g is the slope of U along that axis. With all the rises
written as B u, and the bonds as c,

    du/dt = -B' c B u.

So M is symmetric, no mode grows and mass is conserved, on any medium. Written out, M would join
every point of a patch to every point of its neighbours, so it is only ever applied.
"""

from functools import cached_property
from math import comb, prod, sqrt

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, vstack
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from patchsweep.lattice.arrays import Array, Floats, Sparse, norm
from patchsweep.lattice.definite import fluctuations, refined
from patchsweep.lattice.multigrid import Solve, factorised
from patchsweep.lattice.operator import differences, repeated
from patchsweep.patches.interpolation import Axis
from patchsweep.patches.operator import PatchOperator


def slope_weights(cutoff: int) -> dict[int, float]:
    """Weigh the values at 1 - cutoff..cutoff to give the slope at 0 of the polynomial through them.

    A centred stencil would not see a zigzag, and so would leave it undamped.

    >>> {k: round(6 * weight) for k, weight in sorted(slope_weights(2).items())}
    {-1: -2, 0: -3, 1: 6, 2: -1}
    """
    degree = 2 * cutoff - 1
    weights = {
        k: (1 if k % 2 else -1) * comb(degree, cutoff - k) / (k * comb(degree, cutoff))
        for k in range(1 - cutoff, cutoff + 1)
        if k
    }
    return weights | {0: -sum(weights.values())}


class ConservativeOperator(PatchOperator):
    @cached_property
    def bonds(self) -> Floats:
        """The diffusivities. A row lists its closing bond at both ends, so each has half of it."""
        return super().bonds * (1 - self._is_closing / 2)

    @cached_property
    def local_rises(self) -> Sparse:
        s, points = self.interior[0], np.arange(prod(self.interior)).reshape(self.interior)
        around_ring = differences(s + 2) @ eye_array(s, format="csr")[np.arange(-1, s + 1) % s]
        in_rows = repeated(around_ring, points.size // s).tocsc()
        orders = (np.moveaxis(points, -1 - axis, -1).ravel() for axis in range(self.dimensions))
        return vstack([repeated(in_rows[:, x.argsort()], self.patches) for x in orders], "csr")

    @cached_property
    def remote_rises(self) -> LinearOperator:
        closing, slopes, core = map(aslinearoperator, (self._closing, self._slopes, self.core))
        return closing @ slopes @ core

    @cached_property
    def rises(self) -> LinearOperator:
        return aslinearoperator(self.local_rises) + self.remote_rises

    @cached_property
    def divergence(self) -> LinearOperator:
        return -self.rises.T

    @cached_property
    def matrix(self) -> LinearOperator:
        return self.divergence @ aslinearoperator(diags_array(self.bonds)) @ self.rises

    @cached_property
    def fastest_rate(self) -> float:
        closing = diags_array(self._closing.T @ self.bonds)
        remote = norm(self._slopes.T @ closing @ self._slopes) / prod(self.interior)
        return (sqrt(norm(self._tori)) + sqrt(remote)) ** 2

    def resolvent(self, shift: complex) -> Solve:
        """Solve each patch by itself, and then one sparse system for the U of them all.

        A patch answers each slope with a fluctuation, its corrector. The energy that is left is the
        patch's effective tensor, which is formed as a sum of squares so that nothing cancels.
        """
        assert not isinstance(shift, complex)
        local, closing, slopes, c = self.local_rises, self._closing, self._slopes, self.bonds
        points, P = prod(self.interior), self.patches
        within = fluctuations(self._tori, shift, self.interior)
        # The patches do not touch, so one solve for each axis gives the correctors of all.
        forcing = local.T @ diags_array(c) @ closing
        by_axis = np.repeat(np.eye(self.dimensions), P, axis=1)
        values = np.concatenate([within(forcing @ along) for along in by_axis])
        index = np.arange(len(values))
        correctors = csr_array((values, (index % self.size, index // points)))
        left = closing - local @ correctors
        tensors = left.T @ diags_array(c) @ left + shift * correctors.T @ correctors
        between = factorised(points * shift * eye_array(P) + slopes.T @ tensors @ slopes)
        to_slopes, to_patches = correctors.T, slopes.T

        def solve(f: Array) -> Array:
            U = between(to_patches @ (to_slopes @ f) - f.reshape(P, points).sum(axis=1))
            U -= U.mean() + f.mean() / shift  # The total is known, and rounding must not move it.
            return np.asarray(np.repeat(U, points) - within(f) - correctors @ (slopes @ U))

        return refined(solve, lambda u: self.rate(u) - shift * u, self.size)

    @cached_property
    def _tori(self) -> Sparse:
        """The Laplacian of the patches when every slope is zero."""
        return self.local_rises.T @ diags_array(self.bonds) @ self.local_rises

    @cached_property
    def _is_closing(self) -> Array:
        s = self.interior[0]
        rows = self.dimensions * self.patches * prod(self.interior) // s
        return np.tile(np.arange(s + 1) % s == 0, rows)

    @cached_property
    def _closing(self) -> Sparse:
        """The matrix that copies a value for each [axis, patch] to its closing bonds."""
        count = self.dimensions * self.patches
        return repeated(self._is_closing.reshape(count, -1)[:1].T.astype(float), count)

    @cached_property
    def _slopes(self) -> Sparse:
        """The matrix from each patch's U to s g, for each [axis, patch]."""
        axes = enumerate(self.scheme.axes)
        return vstack([self.along(index, _stencil(axis)) for index, axis in axes], "csr")


def _stencil(axis: Axis) -> Sparse:
    assert axis.cutoff is not None
    weights, P = slope_weights(axis.cutoff), axis.patches
    rows = np.repeat(np.arange(P), len(weights))
    columns = (rows + np.tile(list(weights), P)) % P
    entries = np.tile(list(weights.values()), P) * axis.reach / axis.spacing
    return csr_array((entries, (rows, columns)))

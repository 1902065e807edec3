"""The lattice equation in floating point, and the sparse operator that every solver is handed.

The flux through a bond is its diffusivity times the rise of u across it, and du/dt at a point is
the flux of the bond ahead less that of the bond behind, summed over the axes:

    du/dt = divergence (bonds * rises u) = M u.

The full lattice and the patches of each coupling differ only in these three factors.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import block_array, csc_array, csr_array, diags_array, eye_array, vstack
from scipy.sparse.linalg import splu

from patchsweep.lattice.arrays import Array, Floats, Sparse, harmonic_mean, norm
from patchsweep.lattice.definite import fluctuations, refined
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.multigrid import Solve


def rate_along(axis: int, bonds: Array, u: Array) -> Array:
    """Apply the stencil along one axis of a dense array, whose first and last values are edges."""
    return np.diff(bonds * np.diff(u, axis=axis), axis=axis)


class Operator(ABC):
    """The operator M of du/dt = M u, as a product of sparse factors."""

    @property
    @abstractmethod
    def bonds(self) -> Floats:
        """The diffusivity of each bond."""

    @property
    @abstractmethod
    def rises(self) -> Sparse:
        """The matrix from the unknowns u to the rise of u across each bond."""

    @cached_property
    def divergence(self) -> Sparse:
        """The matrix from the fluxes to du/dt. This one makes M self-adjoint, with no growth."""
        return -self.rises.conj().T

    @cached_property
    def size(self) -> int:
        return int(self.divergence.shape[0])

    @cached_property
    def matrix(self) -> Sparse:
        return csr_array(self.divergence @ diags_array(self.bonds) @ self.rises)

    @cached_property
    def fastest_rate(self) -> float:
        """A bound on the size of every eigenvalue."""
        return norm(self.matrix)

    def rate(self, u: Array) -> Array:
        """Return du/dt. Taking the rises first keeps digits that the matrix would lose."""
        return np.asarray(self.divergence @ (self.bonds * (self.rises @ u)))

    def resolvent(self, shift: complex) -> Solve:
        """Return a function that solves (M - shift) u = f, however long the waves in u are.

        M holds sums of neighbouring diffusivities, whose rounding swamps a long wave. So the fluxes
        are kept as unknowns beside u, in equations that hold no such sums.
        """
        solve, count = self.solver(shift), self.equations.shape[0]

        def apply(f: Array) -> Array:
            right = np.zeros((count, *f.shape[1:]), np.result_type(f, shift))
            right[: len(f)] = f / self.unit
            if np.iscomplexobj(f) and not isinstance(shift, complex):
                return np.asarray((solve(right.real) + 1j * solve(right.imag))[: len(f)])
            return np.asarray(solve(right)[: len(f)])

        return apply

    @cached_property
    def unit(self) -> float:
        """A typical diffusivity, by which the fluxes and du/dt are divided in `equations`."""
        return harmonic_mean(self.bonds)

    @cached_property
    def equations(self) -> Sparse:
        """Equations in u, the fluxes and any further unknowns. The first rows give du/dt."""
        resistances = diags_array(self.unit / self.bonds)
        return block_array([[None, self.divergence], [self.rises, -resistances]])

    def solver(self, shift: complex) -> Solve:
        """Factorise the shifted equations, for a right-hand side in each and every unknown."""
        mass = diags_array((np.arange(self.equations.shape[0]) < self.size).astype(float))
        matrix = csc_array(self.equations - shift / self.unit * mass)
        factors = splu(matrix, relax=1, panel_size=1)  # They have no dense blocks to gain by.

        def solve(right: Array) -> Array:
            # One refinement makes the error small in each equation, not just in the largest.
            unknowns = factors.solve(right)
            return np.asarray(unknowns + factors.solve(right - matrix @ unknowns))

        return solve


class Lattice(Operator):
    """The full lattice of a medium, with x varying fastest among its unknowns.

    Given `turns`, in radians per point along each axis, it acts on the p of u = exp(i turns.x) p.

    >>> Lattice(Medium(np.array([1.0, 2.0, 4.0]))).matrix.toarray()
    array([[-5.,  1.,  4.],
           [ 1., -3.,  2.],
           [ 4.,  2., -6.]])
    """

    def __init__(self, medium: Medium, turns: Floats | None = None) -> None:
        self.medium, self._turns = medium, turns

    @cached_property
    def bonds(self) -> Floats:
        return np.ravel(self.medium.bonds)

    @cached_property
    def rises(self) -> Sparse:
        medium = self.medium
        points = np.arange(medium.size).reshape(medium.shape[::-1])
        here = eye_array(medium.size, format="csr")
        phases = np.ones(medium.dimensions) if self._turns is None else np.exp(1j * self._turns)
        ahead = (np.roll(points, -1, -1 - axis).ravel() for axis in range(medium.dimensions))
        return vstack(
            [phase * here[to] - here for phase, to in zip(phases, ahead, strict=True)], "csr"
        )

    def resolvent(self, shift: complex) -> Solve:
        """Solve a field or a volume for u alone, since fluxes beside it would take far longer."""
        if self.medium.is_line or self._turns is not None or isinstance(shift, complex):
            return super().resolvent(shift)
        fluctuation = fluctuations(-self.matrix, shift, self.medium.shape)
        return refined(
            lambda f: -fluctuation(f) - f.mean() / shift,
            lambda u: self.rate(u) - shift * u,
            self.size,
        )


def slowest_rate(medium: Medium, lengths: Sequence[int]) -> float:
    """Estimate the decay rate of the longest wave in a domain, as if the medium were uniform."""
    sides = zip(medium.bonds, lengths, strict=True)
    return min(harmonic_mean(bonds) * (2 * np.pi / side) ** 2 for bonds, side in sides)


def differences(points: int) -> Sparse:
    """Return the matrix from values at consecutive points to their increments."""
    return eye_array(points - 1, points, k=1) - eye_array(points - 1, points)


def repeated(block: Any, count: int) -> Sparse:
    """Put copies of a matrix along a diagonal. SciPy's kron would sort all their entries again.

    >>> repeated([[1, 2]], 2).toarray()
    array([[1, 2, 0, 0],
           [0, 0, 1, 2]])
    """
    block, copies = csr_array(block), np.arange(count)[:, None]
    rows, columns = block.shape
    starts = np.append(block.indptr[:-1] + block.nnz * copies, block.nnz * count)
    entries = np.tile(block.data, count), (block.indices + columns * copies).ravel(), starts
    return csr_array(entries, shape=(rows * count, columns * count))

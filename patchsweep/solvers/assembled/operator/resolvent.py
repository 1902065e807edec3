"""Solves (M - shift) u = f for a large sparse M, with the fluxes as unknowns beside the field.

M itself holds sums of neighbouring diffusivities, whose rounding swamps a long wave. The equations
for fields and fluxes together hold no such sums.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import splu

from patchsweep.solvers.assembled.arrays import Array, Sparse

Solve: TypeAlias = Callable[[Array], Array]


class Mixed(NamedTuple):
    """Equations in many unknowns, of which the first rows give du/dt in units of `rate`."""

    equations: Sparse
    #: Where each u is among the unknowns.
    points: Array
    rate: float

    def solver(self, shift: complex) -> Solve:
        """From a right-hand side for every equation to every unknown."""
        places = np.arange(len(self.points)), self.points
        mass = csc_array((np.ones(len(self.points)), places), self.equations.shape)
        matrix = csc_array(self.equations - shift / self.rate * mass)
        factors = splu(
            matrix, relax=1, panel_size=1
        )  # These factors have no dense blocks to gain by.

        def solve(right: Array) -> Array:
            # One refinement makes the error small in each equation, not just in the largest.
            unknowns = factors.solve(right)
            return np.asarray(unknowns + factors.solve(right - matrix @ unknowns))

        return solve

    def resolvent(self, shift: complex) -> Solve:
        solve, size = self.solver(shift), self.equations.shape[0]

        def apply(f: Array) -> Array:
            right = np.zeros((size, *f.shape[1:]), np.result_type(f, shift))
            right[: len(f)] = f / self.rate
            if np.iscomplexobj(f) and not isinstance(shift, complex):
                return np.asarray((solve(right.real) + 1j * solve(right.imag))[self.points])
            return np.asarray(solve(right)[self.points])

        return apply


def differences(points: int) -> Sparse:
    """From values at consecutive points to their increments."""
    return eye_array(points - 1, points, k=1) - eye_array(points - 1, points)

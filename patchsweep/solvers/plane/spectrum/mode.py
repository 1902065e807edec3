"""The eigenvalues of one group of members, in one macroscale mode."""

import warnings

import numpy as np
from scipy.linalg import LinAlgWarning, lu_factor, lu_solve

from patchsweep.model.geometry import Geometry
from patchsweep.solvers.assembled.arrays import EPSILON, norm
from patchsweep.solvers.assembled.spectrum.eigen import by_magnitude, chopped_eigenvalues
from patchsweep.solvers.plane.couplings import COUPLINGS
from patchsweep.solvers.plane.patch import Patch, Values

#: Newton's method takes this many steps, and a fresh Jacobian in the first few.
_STEPS, _JACOBIANS = 7, 3
_CONVERGED = 1e-9


class Mode:
    """Interpolation outwards from each of the four sides multiplies by 1 + its `excess`.

    The 1 is kept apart because a long wave's excess would be lost beside it.
    """

    def __init__(self, patch: Patch, geometry: Geometry, excess: Values) -> None:
        self._patch, self._geometry, self._excess = patch, geometry, excess[:, None, None]
        self._coupling = COUPLINGS[geometry.coupling]
        self._size = patch.members * patch.s**2
        self._matrix = self._rate(np.eye(self._size), 0)
        self._rounding = EPSILON * norm(self._matrix)

    def eigenvalues(self, is_mirrored: bool) -> Values:
        """By rising magnitude, each to within a rounding of the largest."""
        matrix = self._matrix
        if is_mirrored or not matrix.imag.any():
            # Reversing the points conjugates a mirrored matrix, which is then similar to this.
            matrix = matrix.real - matrix.imag[:, ::-1]
        if self._coupling.is_self_adjoint:
            return by_magnitude(np.linalg.eigvalsh(matrix).astype(complex))
        return by_magnitude(self._mended(chopped_eigenvalues(matrix)))

    def refined(self, values: Values, rank: int) -> complex:
        """One of them to a rounding of itself, if its eigenvector has a mean."""
        if not self._excess.any():
            return 0j
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", LinAlgWarning)
            value, step = self._newton(values[rank])
        is_better = abs(step) < max(_CONVERGED * abs(value), self._rounding / 10)
        if not (is_better and abs(values[rank] - value) <= 2 * abs(values - value).min()):
            return complex(values[rank])
        # Rounding the bonds makes a drift of its own, which must not pass for a growing wave.
        rounding = EPSILON * abs(value) * (500 + 16 * self._patch.s / abs(self._excess).max())
        is_real = self._coupling.is_self_adjoint or abs(value.imag) < rounding
        return complex(value.real) if is_real else value

    def _mended(self, values: Values) -> Values:
        """A double eigenvalue along x and one along y make a triple one, which rounding splits by
        its cube root. That must not pass for a growing wave.
        """
        splitting = 4 * np.cbrt(self._rounding * abs(values) ** 2)
        is_triple = (abs(values[:, None] - values) < splitting[:, None]).sum(axis=1) >= 3
        return np.where(is_triple & (abs(values.imag) < splitting), values.real, values)

    def _newton(self, value: complex) -> tuple[complex, complex]:
        """The eigenvalue of 1 + v, where v has mean zero, and the last step."""
        size = self._size
        v = np.zeros((size, 1), np.clongdouble)
        for count in range(_STEPS):
            if count < _JACOBIANS:
                shifted = self._matrix - value * np.eye(size)
                jacobian = np.block([[shifted, -1 - v.astype(complex)], [np.ones(size), 0]])
                factors = lu_factor(jacobian, overwrite_a=True, check_finite=False)
            residual = np.append(self._rate(v, 1) - value * (1 + v), 0).astype(complex)
            step = lu_solve(factors, residual, check_finite=False)
            v, value = v - step[:-1, None], complex(value - step[-1])
        return value, step[-1]

    def _rate(self, v: Values, level: int) -> Values:
        """du/dt for u = level + v, as [point, case]."""
        patch = self._patch
        v = v.reshape(patch.members, patch.s, patch.s, -1)
        own, carried = self._coupling.edges(patch, v, self._geometry)
        _, uniform = self._coupling.edges(patch, np.full_like(v[..., :1], level), self._geometry)
        edges = own + carried + self._excess * (carried + uniform)
        return patch.rate(v, edges).reshape(self._size, -1)

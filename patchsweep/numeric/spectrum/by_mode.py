"""Every eigenvalue on a periodic medium, in any dimension, one macroscale mode at a time."""

import warnings
from functools import partial
from math import prod

import numpy as np
from scipy.linalg import LinAlgWarning, eig, lu_factor, lu_solve

from patchsweep.errors import counted, log, option
from patchsweep.lattice.arnoldi import by_magnitude
from patchsweep.lattice.arrays import EPSILON, Array, norm
from patchsweep.lattice.bloch import band, by_size, lattice_mode, line_eigenvalues
from patchsweep.numeric.spectrum.eigen import (
    chopped_eigenvalues,
    converging,
    eigenvalues,
    slow_and_fast,
)
from patchsweep.numeric.spectrum.result import Eigenvalues
from patchsweep.patches.ensemble import Group
from patchsweep.patches.interpolation import Axis
from patchsweep.patches.layout import PerAxis
from patchsweep.patches.operator import PatchOperator
from patchsweep.patches.scheme import Scheme
from patchsweep.progress import stepwise

#: Numbers held at once in a working array.
_BATCH = 2**16
#: At a corner of the Brillouin zone a true wave shares itself with three aliases.
_TRAPPED = 0.1
#: Newton's method takes this many steps, and a fresh Jacobian in the first few.
_STEPS, _JACOBIANS = 7, 3
_CONVERGED = 1e-9


@converging()
def of_patches(scheme: Scheme) -> Eigenvalues:
    """Solve each mode of each group of members, by the coupling's own solver if it has one."""
    line = scheme.line_modes
    shared = stepwise("Solving", "blocks", eigenvalues, line.uncoupled()) if line else []

    def of_mode(mode: PerAxis) -> tuple[Array, Array]:
        if line:
            groups = list(map(slow_and_fast, line.reduced_modes(*mode)))
        else:
            groups = [from_operator(scheme, group, mode) for group in scheme.groups]
        slow, fast = zip(*groups, strict=True)
        return by_magnitude(np.array(slow)), np.concatenate([*fast, *shared])

    slow, fast = zip(*stepwise("Solving", "modes", of_mode, scheme.modes), strict=True)
    return Eigenvalues(scheme, np.array(slow), np.array(fast), "every eigenvalue of every mode")


@converging()
def of_lattice(scheme: Scheme) -> Array:
    """Find the full lattice's eigenvalue in each mode."""
    medium, modes = scheme.medium, np.array(scheme.modes)
    if medium.is_line:
        batches = np.array_split(modes[:, 0], -(-len(modes) // max(_BATCH // medium.size**2, 1)))
        solve = partial(
            line_eigenvalues, medium.bonds[0], scheme.length, velocity=scheme.cell_velocity
        )
        return np.concatenate(stepwise("Solving the lattice", "steps", solve, batches))
    turns = list(2 * np.pi * modes / scheme.lengths)
    found = stepwise("Solving the lattice", "modes", partial(lattice_mode, medium), turns)
    if trapped := sum(mode.wave_share < _TRAPPED for mode in found):
        log.warning(
            f"in {counted(trapped, 'mode')} the lattice's slowest eigenvector is trapped in nearly "
            "isolated cells and is no macroscale wave, so the error there compares unlike things; "
            f"a larger {option('spacing')} makes the waves the slower"
        )
    return np.array([mode.eigenvalue for mode in found])


def from_operator(scheme: Scheme, group: Group, mode: PerAxis) -> tuple[complex, Array]:
    """Return the slow eigenvalue and the fast ones of one group of members in one mode."""
    geometry, matrix = scheme.geometry, ModeMatrix(scheme.geometry.operator(scheme, group, mode))
    periods = [geometry.joined_period(scheme.ensemble, K) for K in scheme.medium.shape]
    rank = band(scheme.medium, np.angle(1 + matrix.excess) / geometry.reach, periods)
    values = matrix.eigenvalues()
    if scheme.velocity:
        values = values[by_size(values, scheme.velocity)]
    return matrix.refined(values, rank), np.delete(values, rank)


class ModeMatrix:
    """The operator of one mode, written out in full."""

    def __init__(self, operator: PatchOperator) -> None:
        assert operator.mode is not None
        self._operator, self._scheme = operator, operator.scheme
        shifts = map(Axis.shift, operator.scheme.axes, operator.mode)
        #: What interpolation ahead along each axis multiplies the mode by, less 1.
        self.excess = np.array([even + odd for even, odd in shifts], complex)
        self._matrix = operator.matrix.toarray().astype(complex)
        self._uniform = operator.state(np.ones((1, prod(operator.interior))))
        self._rounding = EPSILON * norm(self._matrix)

    def eigenvalues(self) -> Array:
        """Find them all, by rising magnitude, each to within a rounding of the largest."""
        matrix = self._matrix
        if self._scheme.is_mirror_symmetric or not matrix.imag.any():
            # The imaginary entries join means to differences, so the matrix is similar to this.
            matrix = matrix.real + matrix.imag * (2 * self._uniform[:, None] - 1)
        if self._scheme.is_self_adjoint:
            return by_magnitude(np.linalg.eigvalsh(matrix).astype(complex))
        return by_magnitude(self._mended(chopped_eigenvalues(matrix)))

    def refined(self, values: Array, rank: int) -> complex:
        """Improve one of them to a rounding of itself, if its eigenvector has a mean."""
        if not self.excess.any():
            return 0j
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", LinAlgWarning)
            value, step = self._newton(values[rank])
        is_better = abs(step) < max(_CONVERGED * abs(value), self._rounding / 10)
        if not (is_better and abs(values[rank] - value) <= 2 * abs(values - value).min()):
            return complex(values[rank])
        # Rounding the bonds makes a drift of its own, which must not pass for a growing wave.
        s = self._scheme.geometry.width - 2
        rounding = EPSILON * abs(value) * (500 + 16 * s / abs(self.excess).max())
        is_real = self._scheme.is_self_adjoint or abs(value.imag) < rounding
        return complex(value.real) if is_real else value

    def least_and_projector(self) -> tuple[complex, Array]:
        """The least eigenvalue, and the projection on its eigenvector along the others."""
        values, lefts, rights = eig(self._matrix, left=True)
        least = int(abs(values).argmin())
        left, right = lefts[:, least].conj(), rights[:, least]
        return self.refined(values, least), np.outer(right, left / (left @ right))

    def _mended(self, values: Array) -> Array:
        """Drop the imaginary parts that rounding gives to a triple eigenvalue.

        A double eigenvalue along x and one along y make a triple one, which rounding splits by its
        cube root. That must not pass for a growing wave.
        """
        splitting = 4 * np.cbrt(self._rounding * abs(values) ** 2)
        is_triple = (abs(values[:, None] - values) < splitting[:, None]).sum(axis=1) >= 3
        return np.where(is_triple & (abs(values.imag) < splitting), values.real, values)

    def _newton(self, value: complex) -> tuple[complex, complex]:
        """Refine an eigenvalue by Newton's method, and return it with the last step.

        The eigenvector is sought as the uniform solution plus v, where v has mean zero.

        The residual takes the rises first, in the widest floats at hand, so that neither the
        uniform solution nor a strong bond adds a rounding error of its own.
        """
        operator, uniform = self._operator, self._uniform
        v = np.zeros(len(uniform), np.clongdouble)
        for count in range(_STEPS):
            if count < _JACOBIANS:
                shifted, u = self._matrix - value * np.eye(len(v)), (uniform + v).astype(complex)
                jacobian = np.block([[shifted, -u[:, None]], [uniform, 0]])
                factors = lu_factor(jacobian, overwrite_a=True, check_finite=False)
            rises = operator.local_rises @ v + operator.remote_rises @ (uniform + v)
            residual = operator.divergence @ (operator.bonds * rises) - value * (uniform + v)
            step = lu_solve(factors, np.append(residual, 0).astype(complex), check_finite=False)
            v, value = v - step[:-1], complex(value - step[-1])
        return value, step[-1]

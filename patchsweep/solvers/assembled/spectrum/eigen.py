"""Eigenvalues of one mode, each to a small relative error.

A dense solver errs by a fraction of the largest eigenvalue. So the small ones are found as the
large ones of an inverse.
"""

from math import sqrt

import numpy as np
from scipy.sparse.linalg import eigs

from patchsweep.solvers.assembled.arrays import EPSILON, Array, norm
from patchsweep.solvers.assembled.operator.buffer.system import Mode

#: Up to this size a dense solver is quicker than Arnoldi's method.
_SMALL = 32
#: Past this spread of eigenvalues the small ones need a decomposition of their own.
_STIFF = 1e6
#: The slow eigenvalue's relative error is below this.
_SLOW_ROUNDING = 1e-13


def slow_eigenvalue(mode: Mode) -> complex:
    """The eigenvalue of least magnitude."""
    value = mode.excess / _dominant(mode.scaled_inverse)[0]
    return value if abs(value.imag) > _SLOW_ROUNDING * abs(value) else complex(value.real)


def slow_projector(mode: Mode) -> Array:
    """The projection on the slow eigenvector along the fast ones."""
    inverse = mode.scaled_inverse
    value, right = _dominant(inverse)
    twin, left = _dominant(inverse.T)
    if abs(twin.conjugate() - value) < abs(twin - value) and np.isrealobj(inverse):
        left = left.conj()  # The two solves picked different halves of a conjugate pair.
    projector = np.outer(right, left / (left @ right))
    return projector if projector.imag.any() else projector.real


def eigenvalues(M: Array, green: Array, green_M: Array) -> Array:
    """All eigenvalues of M by rising magnitude, given an accurate product `green_M` = green M."""
    values = _by_magnitude(_chopped_eigenvalues(M))
    low, high = 1 / norm(green), norm(M)
    if high > _STIFF * low:
        resolvent = np.linalg.solve(green_M - low * green, green)  # (M - low)^-1
        inverses = _by_magnitude(_chopped_eigenvalues(resolvent))[::-1]
        count = np.count_nonzero(abs(values) < sqrt(low * high))
        values[:count] = _by_magnitude(low + 1 / inverses[:count])
    return values


def _dominant(matrix: Array) -> tuple[complex, Array]:
    scale = norm(matrix)  # ARPACK's tolerance is not relative for tiny eigenvalues.
    if len(matrix) <= _SMALL:
        values, vectors = np.linalg.eig(matrix / scale)
    else:
        values, vectors = eigs(matrix / scale, k=1, v0=np.linspace(1, 2, len(matrix)))
    index = abs(values).argmax()
    return complex(values[index] * scale), vectors[:, index]


def _chopped_eigenvalues(matrix: Array) -> Array:
    """Rounding splits a double eigenvalue by the square root of its size, often into a complex
    pair that would pass for a growing wave. Imaginary parts as small as that are dropped.
    """
    values = np.linalg.eigvals(matrix).astype(complex)
    splitting = 4 * np.sqrt(EPSILON * norm(matrix) * abs(values))
    return np.where(abs(values.imag) > splitting, values, values.real)


def _by_magnitude(values: Array) -> Array:
    return values[np.argsort(abs(values), kind="stable")]

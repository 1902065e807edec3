"""Eigenvalues of one mode, each to a small relative error.

A dense solver errs by a fraction of the largest eigenvalue. So the small ones are found as the
large ones of an inverse.
"""

from math import sqrt

import numpy as np
from scipy.sparse.linalg import eigs

from patchsweep.lattice.arrays import EPSILON, Array, norm
from patchsweep.patches.line_modes import Mode

#: Up to this size a dense solver is quicker than Arnoldi's method.
_SMALL = 40
#: With a wide gap, the power method converges within this many products.
_POWERS = 24
#: Past this spread of eigenvalues the small ones need a decomposition of their own.
_STIFF = 1e6
#: The least eigenvalue's relative error is below this.
_SLOW_ROUNDING = 1e-13


def slow_and_fast(mode: Mode) -> tuple[complex, Array]:
    values = eigenvalues(mode)
    scale, inverse = mode.scaled_inverse()
    values[0] = _least(mode, scale, _dominant(inverse, mode.is_hermitian)[0])
    if mode.rank:
        shift = abs(values[mode.rank])
        values[mode.rank] = shift + 1 / _all(mode.resolvent(shift), mode)[-1 - mode.rank]
    return values[mode.rank], np.delete(values, mode.rank)


def least_and_projector(mode: Mode) -> tuple[complex, Array]:
    """The least eigenvalue, and the projection on its eigenvector along the others."""
    scale, inverse = mode.scaled_inverse()
    value, right = _dominant(inverse, mode.is_hermitian)
    twin, left = (value, right.conj()) if mode.is_hermitian else _dominant(inverse.T, False)
    if abs(twin.conjugate() - value) < abs(twin - value) and np.isrealobj(inverse):
        left = left.conj()  # The two solves picked different halves of a conjugate pair.
    projector = np.outer(right, left / (left @ right))
    return _least(mode, scale, value), projector if projector.imag.any() else projector.real


def eigenvalues(mode: Mode) -> Array:
    """By rising magnitude."""
    values = _all(mode.matrix, mode)
    if mode.high > _STIFF * mode.low:
        inverses = _all(mode.resolvent(mode.low), mode)[::-1]
        count = np.count_nonzero(abs(values) < sqrt(mode.low * mode.high))
        values[:count] = by_magnitude(mode.low + 1 / inverses[:count])
    return values


def chopped_eigenvalues(matrix: Array) -> Array:
    """Rounding splits a double eigenvalue by the square root of its size, often into a complex
    pair that would pass for a growing wave. Imaginary parts as small as that are dropped.
    """
    values = np.linalg.eigvals(matrix).astype(complex)
    splitting = 4 * np.sqrt(EPSILON * norm(matrix) * abs(values))
    return np.where(abs(values.imag) > splitting, values, values.real)


def by_magnitude(values: Array) -> Array:
    """Of a conjugate pair, the upper comes first."""
    return values[np.lexsort((-values.imag, abs(values)))]


def _all(matrix: Array, mode: Mode) -> Array:
    values = np.linalg.eigvalsh(matrix) if mode.is_hermitian else chopped_eigenvalues(matrix)
    return by_magnitude(values.astype(complex))


def _least(mode: Mode, scale: complex, dominant: complex) -> complex:
    value = scale / dominant
    is_complex = abs(value.imag) > _SLOW_ROUNDING * abs(value)
    return mode.refined(value if is_complex else complex(value.real))


def _dominant(matrix: Array, is_hermitian: bool) -> tuple[complex, Array]:
    scale = norm(matrix)  # ARPACK's tolerance is not relative for tiny eigenvalues.
    vector = np.linspace(1, 2, len(matrix))
    for _ in range(_POWERS):
        vector = vector / (np.linalg.norm(vector) or 1)
        image = matrix @ vector
        value = np.vdot(vector, image)
        if np.linalg.norm(image - value * vector) < 4 * EPSILON * abs(value):
            return complex(value), vector
        vector = image / scale
    if is_hermitian:
        values, vectors = np.linalg.eigh(matrix / scale)
    elif len(matrix) <= _SMALL:
        values, vectors = np.linalg.eig(matrix / scale)
    else:
        values, vectors = eigs(matrix / scale, k=1, v0=np.linspace(1, 2, len(matrix)))
    index = abs(values).argmax()
    return complex(values[index] * scale), vectors[:, index]

"""Eigenvalues to a small relative error, of dense matrices.

A dense solver errs by a fraction of the largest eigenvalue. So the small ones are found as the
large ones of an inverse.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import sqrt

import numpy as np
from scipy.sparse.linalg import ArpackError, eigs

from patchsweep.errors import RunError, option
from patchsweep.lattice.arnoldi import by_magnitude
from patchsweep.lattice.arrays import EPSILON, Array, norm
from patchsweep.patches.routes import Mode

#: Up to this size a dense solver is quicker than Arnoldi's method.
_SMALL = 40
#: With a wide gap, the power method converges within this many products.
_POWERS = 24
#: Past this spread of eigenvalues the small ones need a decomposition of their own.
_STIFF = 1e6
#: The least eigenvalue's relative error is below this.
_SLOW_ROUNDING = 1e-13


@contextmanager
def converging() -> Iterator[None]:
    """Turn the failure of any eigenvalue solver within, sparse or dense, into a RunError."""
    try:
        yield
    except (ArpackError, np.linalg.LinAlgError) as error:
        raise RunError(
            f"the eigenvalues did not converge ({error}); try another {option('patches')} or "
            f"{option('spacing')}, or lower the contrast with {option('floor')}"
        ) from None


def slow_and_fast(mode: Mode) -> tuple[complex, Array]:
    values = eigenvalues(mode)
    scale, inverse = mode.scaled_inverse()
    values[0] = _least(mode, scale, _dominant_pair(inverse, mode.is_hermitian)[0])
    if mode.rank:
        shift = abs(values[mode.rank])
        values[mode.rank] = shift + 1 / _all(mode.resolvent(shift), mode)[-1 - mode.rank]
    return values[mode.rank], np.delete(values, mode.rank)


def least_and_projector(mode: Mode) -> tuple[complex, Array]:
    """The least eigenvalue, and the projection on its eigenvector along the others."""
    scale, inverse = mode.scaled_inverse()
    value, right = _dominant_pair(inverse, mode.is_hermitian)
    twin, left = (value, right.conj()) if mode.is_hermitian else _dominant_pair(inverse.T, False)
    if abs(twin.conjugate() - value) < abs(twin - value) and np.isrealobj(inverse):
        left = left.conj()  # The two solves picked different halves of a conjugate pair.
    projector = np.outer(right, left / (left @ right))
    return _least(mode, scale, value), projector if projector.imag.any() else projector.real


def eigenvalues(mode: Mode) -> Array:
    """Find every eigenvalue of a mode, by rising magnitude."""
    values = _all(mode.matrix, mode)
    if mode.high > _STIFF * mode.low:
        inverses = _all(mode.resolvent(mode.low), mode)[::-1]
        count = np.count_nonzero(abs(values) < sqrt(mode.low * mode.high))
        values[:count] = by_magnitude(mode.low + 1 / inverses[:count])
    return values


def chopped_eigenvalues(matrix: Array) -> Array:
    """Find every eigenvalue, and drop the imaginary parts that are only rounding.

    Rounding splits a double eigenvalue by the square root of its size, often into a complex pair
    that would pass for a growing wave.
    """
    values = np.linalg.eigvals(matrix).astype(complex)
    splitting = 4 * np.sqrt(EPSILON * norm(matrix) * abs(values))
    return np.where(abs(values.imag) > splitting, values, values.real)


def _all(matrix: Array, mode: Mode) -> Array:
    values = np.linalg.eigvalsh(matrix) if mode.is_hermitian else chopped_eigenvalues(matrix)
    return by_magnitude(values.astype(complex))


def _least(mode: Mode, scale: complex, dominant: complex) -> complex:
    value = scale / dominant
    is_complex = abs(value.imag) > _SLOW_ROUNDING * abs(value)
    return mode.refined(value if is_complex else complex(value.real))


def _dominant_pair(matrix: Array, is_hermitian: bool) -> tuple[complex, Array]:
    scale = norm(matrix)  # ARPACK's tolerance is not relative for tiny eigenvalues.
    vector = np.linspace(1, 2, len(matrix))
    for _ in range(_POWERS):
        vector = vector / (np.linalg.norm(vector) or 1)
        image = matrix @ vector
        value = np.vdot(vector, image)
        if np.linalg.norm(image - value * vector) < 4 * EPSILON * abs(value):
            return complex(value), vector
        vector = image / scale
    if not is_hermitian and len(matrix) > _SMALL:
        with suppress(ArpackError):  # The dense solver is slower, but surer.
            [value], vectors = eigs(matrix / scale, k=1, v0=np.linspace(1, 2, len(matrix)))
            return complex(value * scale), vectors[:, 0]
    values, vectors = (np.linalg.eigh if is_hermitian else np.linalg.eig)(matrix / scale)
    index = abs(values).argmax()
    return complex(values[index] * scale), vectors[:, index]

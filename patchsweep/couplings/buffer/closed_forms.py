"""The closure of one buffered patch on a line, in closed form and at any contrast.

A bond of resistance rho has the place z and the weights p and q of `bond_weights`. With s = p + q,
t = p / s, sums over the bonds and means weighted by s rho, a mirror pair has

    1 / D2 = 2 sum of s rho (z - mean z) (t - mean t) / (m^2 w),

and the full ensemble has

    1 / D2_lattice - 1 / D2_patch
        = mean over translations of (sum s z rho) (sum (p - q) rho) / (m^2 w sum s rho).

These forms take every buffer, or many placements, at once, where the march takes one at a time. In
floating point the march also loses a digit for each factor of ten in the contrast.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from patchsweep.couplings.buffer.careful import MAX_CANCELLATION, CarefulPatch
from patchsweep.couplings.buffer.placed import placed_solver as placed_solver
from patchsweep.couplings.buffer.weights import bond_weights
from patchsweep.lattice.arrays import Floats, Integers
from patchsweep.patches.shape import PatchShape

_BLOCK = 2**16  # Numbers handled at a time, few enough to stay in the processor's cache.


def error_kernels(width: int) -> tuple[Integers, list[int]]:
    """Correlate the two weighted sums of the full ensemble's error.

    >>> error_kernels(3)
    (array([[ 2, -1]]), [4])
    """
    n, (z, p, q) = width // 2, _every_buffer(width)
    # Doubles are quicker here than integers, and exact: no sum reaches 2^53 for n <= MAX_N.
    lags = [np.correlate(x, y, "full") for x, y in zip(2 * z * (p + q), p - q, strict=True)]
    denominators = [4 * (n - b) ** 3 * (2 * b + 1) ** 2 for b in range(n)]
    return np.array(lags)[:, 2 * n - 1 :].astype(np.int64), denominators


def linear_weights(width: int) -> Floats:
    z, p, q = _every_buffer(width)
    return z * (p - q)


def _every_buffer(width: int) -> tuple[Floats, Floats, Floats]:
    """Return z by bond, and p and q as [b, bond]."""
    return bond_weights(width // 2, np.arange(width // 2)[:, None], np.arange(width - 1))


def relative_errors(rho: Floats, width: int) -> Floats:
    n, (z, p, q) = width // 2, _every_buffer(width)
    m, w, s = n - np.arange(n), 2.0 * np.arange(n) + 1, p + q
    moment, imbalance = s * z, p - q
    total = np.zeros(n)
    for patches in _translations(rho, n):
        total += ((patches @ moment.T) * (patches @ imbalance.T) / (patches @ s.T)).sum(axis=0)
    scale = len(rho) * m**2 * w
    shortfall, lattice = total / scale, rho.mean()
    patch = lattice - shortfall
    # Rare barriers can leave the patch so little resistance that this difference is all rounding.
    for b in np.flatnonzero(patch * MAX_CANCELLATION < lattice):
        placed = CarefulPatch(n, int(b))
        patch[b] = sum(placed.spread(rows.T).sum() for rows in _translations(rho, n)) / scale[b]
    errors: Floats = abs(shortfall) / patch
    return errors


def _translations(rho: Floats, n: int) -> Iterator[Floats]:
    """The 2n resistances of each translation of the patch, in blocks of rows."""
    patches = sliding_window_view(np.resize(rho, len(rho) + 2 * n - 1), 2 * n)
    rows = max(_BLOCK // (2 * n), 256)
    for first in range(0, len(patches), rows):
        yield np.ascontiguousarray(patches[first : first + rows])


def windows(geometry: PatchShape) -> Floats:
    """Mark the points of the left buffer, the core and the right buffer, as [window, point]."""
    beyond = np.arange(geometry.width) - geometry.reach * np.arange(3)[:, None]
    return ((beyond >= 0) & (beyond < geometry.window)).astype(float)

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

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from patchsweep.couplings.buffer.geometry import Buffered, bond_weights
from patchsweep.lattice.arrays import Floats, Integers
from patchsweep.patches.geometry import Geometry, Patch
from patchsweep.patches.routes import PlacedSolver

_BLOCK = 2**16  # Numbers handled at a time, few enough to stay in the processor's cache.
MAX_CANCELLATION = 1e4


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
        placed = CarefulPatch(Buffered(n, int(b)))
        patch[b] = sum(placed.spread(rows.T).sum() for rows in _translations(rho, n)) / scale[b]
    errors: Floats = abs(shortfall) / patch
    return errors


def _translations(rho: Floats, n: int) -> Iterator[Floats]:
    """The 2n resistances of each translation of the patch, in blocks of rows."""
    patches = sliding_window_view(np.resize(rho, len(rho) + 2 * n - 1), 2 * n)
    rows = max(_BLOCK // (2 * n), 256)
    for first in range(0, len(patches), rows):
        yield np.ascontiguousarray(patches[first : first + rows])


def placed_solver(patches: Sequence[Patch]) -> PlacedSolver:
    from patchsweep.couplings.buffer import placed  # It falls back on this module.

    return placed.placed_solver(patches)


class CarefulPatch:
    """The closure of one patch, from resistances [bond, placement], by sums that do not cancel."""

    def __init__(self, geometry: Buffered) -> None:
        z, p, q = bond_weights(geometry.n, geometry.b, np.arange(2 * geometry.n))
        self._m, self._w = geometry.reach, geometry.window
        self._z, self._s, self._t = z, p + q, p / (p + q)
        #: The share of the left buffer that lies to the right of each bond.
        self._left = np.maximum(self._w - 1 - np.arange(len(z)), 0) / self._w

    def spread(self, rho: Floats) -> Floats:
        """Return m^2 w / D2 of a mirror pair, by a sum in which nothing cancels."""
        weights, dz, dt = self._centred(rho)
        return np.asarray(2 * (weights * dz * dt).sum(axis=0))

    def single(self, rho: Floats) -> tuple[Floats, Floats]:
        """Return D2 and D1 of one configuration, from S(lambda) even + A(lambda) odd = 1.

        The field that a source f raises between buffers held at zero has the core average
        -sum of psi f. The sources are 1 for S_1, the ramp between the buffers for A_1, and the
        field of a uniform source for S_2.
        """
        m, w = self._m, self._w
        weights, dz, dt = self._centred(rho)
        total, steps = weights.sum(axis=0), weights * dt / w
        # psi rises and then falls; summed from the nearer end, it does not cancel.
        rising, falling = -steps.cumsum(axis=0)[:-1], steps[:0:-1].cumsum(axis=0)[::-1]
        psi = np.where(dt[1:] < 0, rising, falling)
        minus_S1 = psi.sum(axis=0)
        D1 = -m * ((2 * self._t - 1) @ weights) / total / minus_S1
        # m ramp + D1 field has the buffer averages -m and m, and these steps along the bonds.
        slopes = rho * (2 * m * w / total + D1 * dz)
        source = slopes.cumsum(axis=0)[:-1] - self._left @ slopes - m
        return (m * m / 2 - D1 * (psi * source).sum(axis=0)) / minus_S1, D1

    def _centred(self, rho: Floats) -> tuple[Floats, Floats, Floats]:
        """Return s rho, z - mean z and t - mean t. Starting at the heaviest bond keeps digits."""
        weights = self._s[:, None] * rho
        heaviest, total = weights.argmax(axis=0), weights.sum(axis=0)
        dz, dt = (x[:, None] - x[heaviest] for x in (self._z, self._t))
        dz, dt = (x - (weights * x).sum(axis=0) / total for x in (dz, dt))
        return weights, dz, dt


def windows(geometry: Geometry) -> Floats:
    """Mark the points of the left buffer, the core and the right buffer, as [window, point]."""
    beyond = np.arange(geometry.width) - geometry.reach * np.arange(3)[:, None]
    return ((beyond >= 0) & (beyond < geometry.window)).astype(float)

"""The error of D2 with the full ensemble, in closed form and for every buffer of a patch at once.

A bond at z from the patch's centre, of resistance rho, enters the right buffer's sum minus the
core's p times, and the core's minus the left buffer's q times. With s = p + q and sums over bonds,

    1/D2_lattice - 1/D2_patch
        = mean over translations of (sum s z rho) (sum (p - q) rho) / (m^2 w sum s rho).

A search needs thousands of geometries, where the model's march takes one at a time. In floating
point the march also loses a digit for each factor of ten in the contrast, as this form does not.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]

_BLOCK = 2**16  # Numbers handled at a time, few enough to stay in the processor's cache.
_MAX_CANCELLATION = 1e4


class Weights(NamedTuple):
    """p and q by buffer b and bond, z by bond, and m and w by buffer."""

    p: Floats
    q: Floats
    z: Floats
    m: Floats
    w: Floats

    @classmethod
    def of(cls, n: int) -> "Weights":
        b, z = np.arange(float(n)), np.arange(2 * n) - n + 0.5
        m, w = n - b, 2 * b + 1
        # How many points of each window lie to the right of each bond.
        left, core, right = (
            np.clip((centre + w / 2)[:, None] - z, 0, w[:, None]) for centre in (-m, 0, m)
        )
        return cls(right - core, core - left, z, m, w)


def error_kernels(n: int) -> tuple[NDArray[np.int64], list[int]]:
    """Whole numbers e[b, l] and their denominators. For kappa = 1 + eta, to second order,

    D2_patch - D2_lattice = sum over -2n < l < 2n of e[b, |l|] mean(eta_i eta_(i+l)) / denominator.

    >>> error_kernels(1)
    (array([[ 2, -1]]), [4])
    """
    p, q, z, m, w = Weights.of(n)
    # Doubles are quicker here than integers, and exact: no sum reaches 2^53 for n <= MAX_N.
    lags = [np.correlate(x, y, "full") for x, y in zip(2 * z * (p + q), p - q, strict=True)]
    denominators = [4 * int(m[b]) ** 3 * int(w[b]) ** 2 for b in range(n)]
    return np.array(lags)[:, 2 * n - 1 :].astype(np.int64), denominators


def relative_errors(rho: Floats, n: int) -> Floats:
    """|Delta D2| for each b, at any contrast, where the resistances `rho` are one period."""
    p, q, z, m, w = Weights.of(n)
    s = p + q
    moment, imbalance = s * z, p - q
    total = np.zeros(n)
    for patches in _translations(rho, n):
        total += ((patches @ moment.T) * (patches @ imbalance.T) / (patches @ s.T)).sum(axis=0)
    scale = len(rho) * m**2 * w
    shortfall, lattice = total / scale, rho.mean()
    patch = lattice - shortfall
    # Rare barriers can leave the patch so little resistance that this difference is all rounding.
    for b in np.flatnonzero(patch * _MAX_CANCELLATION < lattice):
        spreads = (_spread(patches * s[b], z, p[b] / s[b]) for patches in _translations(rho, n))
        patch[b] = 2 * sum(spreads) / scale[b]
    errors: Floats = abs(shortfall) / patch
    return errors


def _spread(weights: Floats, z: Floats, t: Floats) -> float:
    """The sum over rows and bonds of weight (z - mean z) (t - mean t), with each row's own means.

    Both z and t rise along the patch. Measured from a row's heaviest bond, the terms of the first
    sum are all positive, and the second takes away no more than all but 1/2n of it.
    """
    heaviest = weights.argmax(axis=1)[:, None]
    dz, dt = z - z[heaviest], t - t[heaviest]
    moments = np.einsum("ij,ij->i", weights, dz) * np.einsum("ij,ij->i", weights, dt)
    return float(np.vdot(weights * dz, dt) - (moments / weights.sum(axis=1)).sum())


def _translations(rho: Floats, n: int) -> Iterator[Floats]:
    """The 2n resistances of each translation of the patch, in blocks of rows."""
    patches = sliding_window_view(np.resize(rho, len(rho) + 2 * n - 1), 2 * n)
    rows = max(_BLOCK // (2 * n), 256)
    for first in range(0, len(patches), rows):
        yield np.ascontiguousarray(patches[first : first + rows])

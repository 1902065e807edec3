"""The sums of `closed_forms` for one patch, arranged so that no contrast makes them cancel.

They are slower than the plain sums, and so are used only where those have lost their digits.
"""

import numpy as np

from patchsweep.couplings.buffer.weights import bond_weights
from patchsweep.lattice.arrays import Floats

#: A plain sum is not trusted if its terms are this many times its size.
MAX_CANCELLATION = 1e4


class CarefulPatch:
    """The closure of one patch, from resistances [bond, placement], by sums that do not cancel."""

    def __init__(self, n: int, b: int) -> None:
        z, p, q = bond_weights(n, b, np.arange(2 * n))
        self._m, self._w = n - b, 2 * b + 1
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

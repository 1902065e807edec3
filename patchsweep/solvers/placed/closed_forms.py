"""D2 and D1 of a placed patch in closed form, for many placements at once and at any contrast.

With buffers, a bond at z from the centre, of resistance rho, enters the right buffer's sum minus
the core's p times, and the core's minus the left buffer's q times. With s = p + q and t = p / s,

    1 / D2 = 2 sum of s rho (z - mean z) (t - mean t) / (m^2 w)

for a mirror pair, where the means have the weights s rho.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from patchsweep.model.couplings.buffer import Buffered
from patchsweep.model.couplings.edge import EdgeCoupled
from patchsweep.model.ensemble import Ensemble
from patchsweep.solvers.placed.sample import Floats

#: From resistances [bond, placement] to D2 and D1, which is None where there is no drift.
ClosedForm: TypeAlias = Callable[[Floats], tuple[Floats, Floats | None]]

_MAX_CANCELLATION = 1e4


def _edge(geometry: EdgeCoupled, ensemble: Ensemble) -> ClosedForm:
    """The harmonic mean of the ring."""
    return lambda rho: (geometry.reach / rho[:-1].sum(axis=0), None)


def _buffered(geometry: Buffered, ensemble: Ensemble) -> ClosedForm:
    patch = _BufferedPatch(geometry)
    return patch.single if geometry.drifts(ensemble) else patch.mirror


class _BufferedPatch:
    def __init__(self, geometry: Buffered) -> None:
        n, m, w = geometry.n, geometry.reach, geometry.window
        z = np.arange(2 * n) - n + 0.5
        # How many points of each window lie to the right of each bond.
        left, core, right = (np.clip(centre + w / 2 - z, 0, w) for centre in (-m, 0, m))
        p, q = right - core, core - left
        self._m, self._w, self._z, self._s, self._t = m, w, z, p + q, p / (p + q)
        self._sums = np.array([p + q, (p + q) * z, p - q, (p - q) * z])

    def mirror(self, rho: Floats) -> tuple[Floats, None]:
        total, moment, imbalance, plain = self._sums @ rho
        resistance = plain - moment * imbalance / total
        # A barrier in the core can leave so little that this difference is mostly rounding.
        spoiled = resistance * _MAX_CANCELLATION < plain
        if spoiled.any():
            weights, dz, dt = self._centred(rho[:, spoiled])
            resistance[spoiled] = 2 * (weights * dz * dt).sum(axis=0)
        return self._m**2 * self._w / resistance, None

    def single(self, rho: Floats) -> tuple[Floats, Floats]:
        """Two orders of the amplitude condition, S(lambda) even + A(lambda) odd = 1.

        The field that a source f raises between buffers held at zero has the core average
        -sum of psi f. The sources are 1 for S_1, the ramp between the buffers for A_1, and the
        field of a uniform source for S_2.
        """
        m, w, s = self._m, self._w, self._s
        weights, dz, dt = self._centred(rho)
        total, steps = weights.sum(axis=0), weights * dt / w
        # psi rises and then falls; summed from the nearer end, it does not cancel.
        rising, falling = -steps.cumsum(axis=0)[:-1], steps[:0:-1].cumsum(axis=0)[::-1]
        psi = np.where(dt[1:] < 0, rising, falling)
        minus_S1 = psi.sum(axis=0)
        D1 = -m * ((2 * self._t - 1) @ weights) / total / minus_S1
        # m ramp + D1 field, which has the buffer averages -m and m, by its steps along the bonds.
        slopes = rho * (2 * m * w / total + D1 * dz)
        from_left = (
            slopes.cumsum(axis=0)[:-1] - np.clip(w - 1 - np.arange(len(s)), 0, w) @ slopes / w
        )
        return (m * m / 2 - D1 * (psi * (from_left - m)).sum(axis=0)) / minus_S1, D1

    def _centred(self, rho: Floats) -> tuple[Floats, Floats, Floats]:
        """s rho, z - mean z and t - mean t. Measuring from the heaviest bond keeps their digits."""
        weights = self._s[:, None] * rho
        heaviest, total = weights.argmax(axis=0), weights.sum(axis=0)
        dz, dt = (x[:, None] - x[heaviest] for x in (self._z, self._t))
        dz, dt = (x - (weights * x).sum(axis=0) / total for x in (dz, dt))
        return weights, dz, dt


CLOSED_FORMS: dict[str, Callable[[Any, Ensemble], ClosedForm]] = {
    Buffered.coupling: _buffered,
    EdgeCoupled.coupling: _edge,
}

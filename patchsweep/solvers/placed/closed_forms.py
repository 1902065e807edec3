"""D2 and D1 of a placed patch in closed form, for many placements at once and at any contrast.

With buffers, a bond at z from the centre, of resistance rho, enters the right buffer's sum minus
the core's p times, and the core's minus the left buffer's q times. With s = p + q and t = p / s,

    1 / D2 = 2 sum of s rho (z - mean z) (t - mean t) / (m^2 w)

for a mirror pair, where the means have the weights s rho.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from patchsweep.model.couplings.buffer import Buffered
from patchsweep.model.couplings.edge import EdgeCoupled
from patchsweep.model.ensemble import Ensemble
from patchsweep.solvers.placed.sample import Floats, Scheme

#: D2 and D1 by placement. D1 is None where there is no drift.
Closure: TypeAlias = tuple[Floats, Floats | None]

_MAX_CANCELLATION = 1e4
# One matrix product serves this many buffers, which doubles its speed. The bands are fixed, so
# that a buffer's rounding does not depend on which others are asked for.
_BAND = 4


class Batch(NamedTuple):
    """Schemes that are solved together, from resistances [bond, placement]."""

    schemes: list[Scheme]
    solve: Callable[[Floats], list[Closure]]


def _edge(geometry: EdgeCoupled, ensemble: Ensemble) -> Batch:
    """D2 is the harmonic mean of the ring."""
    return Batch(
        [(geometry, ensemble)], lambda rho: [(geometry.reach / rho[:-1].sum(axis=0), None)]
    )


def _buffered(geometry: Buffered, ensemble: Ensemble) -> Batch:
    if geometry.drifts(ensemble):
        patch = _Weights(geometry)
        return Batch([(geometry, ensemble)], lambda rho: [_in_slices(patch.single, rho)])
    n, first = geometry.n, geometry.b - geometry.b % _BAND
    band = [Buffered(n, b) for b in range(first, min(first + _BAND, n))]
    patches = list(map(_Weights, band))
    weights = np.concatenate([patch.of_sums for patch in patches])

    def solve(rho: Floats) -> list[Closure]:
        sums = (weights @ rho).reshape(len(band), 4, -1)
        return [(patch.mirror(own, rho), None) for patch, own in zip(patches, sums, strict=True)]

    return Batch([(member, ensemble) for member in band], solve)


def _in_slices(solve: Callable[[Floats], tuple[Floats, Floats]], rho: Floats) -> Closure:
    """For a form whose many working arrays would not fit the processor's cache at once."""
    slices = np.array_split(rho, min(-(-rho.size // 2**14), rho.shape[1]), axis=1)
    D2, D1 = np.concatenate([solve(np.ascontiguousarray(part)) for part in slices], axis=1)
    return D2, D1


class _Weights:
    def __init__(self, geometry: Buffered) -> None:
        n, m, w = geometry.n, geometry.reach, geometry.window
        z = np.arange(2 * n) - n + 0.5
        # How many points of each window lie to the right of each bond.
        left, core, right = (np.clip(centre + w / 2 - z, 0, w) for centre in (-m, 0, m))
        p, q = right - core, core - left
        self._m, self._w, self._z, self._s, self._t = m, w, z, p + q, p / (p + q)
        self._left = left / w
        self.of_sums = np.array([p + q, (p + q) * z, p - q, (p - q) * z])

    def mirror(self, sums: Floats, rho: Floats) -> Floats:
        """`sums` is `of_sums @ rho`, and is overwritten."""
        total, moment, imbalance, plain = sums
        moment *= imbalance
        moment /= total
        resistance = np.subtract(plain, moment, out=moment)
        # A barrier in the core can leave so little that this difference is mostly rounding.
        if plain.max() > _MAX_CANCELLATION * resistance.min():
            spoiled = plain > _MAX_CANCELLATION * resistance
            weights, dz, dt = self._centred(rho[:, spoiled])
            resistance[spoiled] = 2 * (weights * dz * dt).sum(axis=0)
        D2: Floats = np.divide(self._m**2 * self._w, resistance, out=resistance)
        return D2

    def single(self, rho: Floats) -> tuple[Floats, Floats]:
        """Two orders of the amplitude condition, S(lambda) even + A(lambda) odd = 1.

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
        """s rho, z - mean z and t - mean t. Measuring from the heaviest bond keeps their digits."""
        weights = self._s[:, None] * rho
        heaviest, total = weights.argmax(axis=0), weights.sum(axis=0)
        dz, dt = (x[:, None] - x[heaviest] for x in (self._z, self._t))
        dz, dt = (x - (weights * x).sum(axis=0) / total for x in (dz, dt))
        return weights, dz, dt


#: For each coupling, the batch that holds a scheme.
CLOSED_FORMS: dict[str, Callable[[Any, Ensemble], Batch]] = {
    Buffered.coupling: _buffered,
    EdgeCoupled.coupling: _edge,
}

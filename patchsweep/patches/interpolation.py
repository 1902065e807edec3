"""Interpolation between the patches along one axis, and what it does to a macroscale mode."""

from decimal import Decimal, localcontext
from math import atan2, hypot, pi, sin, sqrt
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from patchsweep.lattice.arrays import EXTENDED, Integers, Sparse


class Shift(NamedTuple):
    """Interpolation over the patch's reach, to the right or left, is a factor 1 + even +- odd.

    The 1 is kept apart because a long wave's `even` would be lost beside it.
    """

    even: float
    odd: complex


class Axis(NamedTuple):
    """The evenly spaced patches along one axis. Mode m has U_j = exp(2 pi i m j / patches)."""

    patches: int
    spacing: int
    #: The number of lattice points over which the coupling interpolates.
    reach: int
    #: None for spectral interpolation.
    cutoff: int | None
    gamma: float

    @property
    def length(self) -> int:
        return self.patches * self.spacing

    @property
    def modes(self) -> range:
        """The modes up to patches / 2. The others are the conjugates of these."""
        return range(self.patches // 2 + 1)

    def shift(self, mode: int) -> Shift:
        r, (sine, cosine) = self.reach / self.spacing, self._half_angle(abs(mode))
        if self.cutoff is None:
            even, odd = _spectral(r, sine, cosine, self.gamma)
        else:
            even, odd = _truncated(r, sine, cosine, self.gamma, self.cutoff)
        return Shift(even, -odd if mode < 0 else odd)

    def loss(self, mode: int) -> float:
        """Return 1 - |1 + even + odd|^2, whose leading terms cancel: a true shift loses nothing."""
        sine, cosine = self._half_angle(mode)
        if self.cutoff is None:
            even, _ = self.shift(mode)
            lost = (1 - self.gamma) / (cosine**2 + (1 - self.gamma) * sine**2) if cosine else 1
            return -even * (2 + even) * lost
        with localcontext(EXTENDED):
            r, delta_squared = Decimal(self.reach) / self.spacing, -4 * Decimal(sine) ** 2
            term, evens, odds = Decimal(1), Decimal(0), Decimal(0)
            for k in range(1, self.cutoff + 1):  # As in _truncated.
                term *= Decimal(self.gamma) * (r**2 - (k - 1) ** 2) / (2 * k * (2 * k - 1))
                evens, odds = evens + term * delta_squared, odds + term * 2 * k / r
                term *= delta_squared
            total = (1 + delta_squared / 4) * delta_squared * odds**2 - evens * (2 + evens)
            return float(total) if abs(total) > abs(evens).scaleb(10 - EXTENDED.prec) else 0.0

    def stencils(self) -> tuple[Sparse, Sparse]:
        """Return `even` and `odd` as matrices that act on a value for each patch."""
        P = self.patches
        distances = np.arange(P) if self.cutoff is None else np.r_[-self.cutoff : self.cutoff + 1]
        rows = np.repeat(np.arange(P), len(distances))
        columns = (rows - np.tile(distances, P)) % P
        even, odd = (
            csr_array((np.tile(np.fft.irfft(factors, P)[distances], P), (rows, columns)))
            for factors in zip(*map(self.shift, self.modes), strict=True)
        )
        return even, odd

    def _half_angle(self, mode: int) -> tuple[float, float]:
        """Return the sine and cosine for which this mode has delta = 2i sine and mu = cosine.

        Written as a sine, the cosine is exactly zero for the sawtooth mode.
        """
        P = self.patches
        return sin(pi * mode / P), sin(pi * (P - 2 * mode) / (2 * P))


def shifts_between(places: Integers, distance: int, cutoff: int, ring: int | None) -> Sparse:
    """Interpolate a value for each patch over a distance, where the patches may be uneven.

    The polynomial goes through the nearest 2 cutoff + 1 patches. On a ring of this many points they
    wrap round it. With no ring they slide inward near either end, and are at most all there are.

    >>> shifts_between(np.array([0, 10, 30]), 5, 1, None) @ np.array([0, 10, 30]) ** 2
    array([  25.,  225., 1225.])
    """
    P = len(places)
    count, own = 2 * cutoff + 1 if ring else min(2 * cutoff + 1, P), np.arange(P)[:, None]
    first = own - cutoff if ring else np.clip(own - cutoff, 0, P - count)
    turns, others = np.divmod(first + np.arange(count), P)
    nodes, weights = places[others] + turns * (ring or 0) - places[own], np.ones(others.shape)
    for k in range(count):
        node, rest = nodes[:, [k]], np.arange(count) != k
        weights[:, rest] *= (distance - node) / (nodes[:, rest] - node)
    return csr_array((weights.ravel(), (np.repeat(own, count), others.ravel())), (P, P))


def _truncated(r: float, sine: float, cosine: float, gamma: float, cutoff: int) -> Shift:
    """The sum over k of prod_{l<k} (r^2 - l^2) gamma^k (delta^2k +- 2k/r mu delta^(2k-1))/(2k)!"""
    k = np.arange(1, cutoff + 1)
    delta = 2j * sine
    factors = gamma * (r**2 - (k - 1) ** 2) / (2 * k * (2 * k - 1))
    factors[1:] *= -4 * sine**2
    terms = np.cumprod(factors)  # Each lacks one factor delta^2, which is zero at mode 0.
    return Shift(-4 * sine**2 * terms.sum(), cosine * delta * (2 * k / r) @ terms)


def _spectral(r: float, sine: float, cosine: float, gamma: float) -> Shift:
    """The whole sum: a shift through r phi, where sin(phi / 2) = sqrt(gamma) sine."""
    weak_sine, weak_cosine = sqrt(gamma) * sine, hypot(cosine, sqrt(1 - gamma) * sine)
    phi = 2 * atan2(weak_sine, weak_cosine)
    odd = 1j * sin(r * phi) * sqrt(gamma) * cosine / weak_cosine if cosine else 0j
    return Shift(-2 * sin(r * phi / 2) ** 2, odd)

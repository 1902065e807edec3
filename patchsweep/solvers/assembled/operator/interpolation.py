"""What the coupling conditions do to one macroscale mode."""

from decimal import Decimal, localcontext
from math import atan2, hypot, pi, sin, sqrt
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from patchsweep.solvers.assembled.arrays import EXTENDED, Sparse
from patchsweep.solvers.assembled.scheme import Scheme


class Shift(NamedTuple):
    """Interpolation over the patch's reach, to the right or left, is a factor 1 + even +- odd.

    The 1 is kept apart because a long wave's `even` would be lost beside it.
    """

    even: float
    odd: complex


def shift(scheme: Scheme, mode: int) -> Shift:
    r, (sine, cosine) = scheme.geometry.reach / scheme.spacing, _half_angle(scheme, mode)
    if scheme.cutoff is None:
        return _spectral(r, sine, cosine, scheme.gamma)
    return _truncated(r, sine, cosine, scheme.gamma, scheme.cutoff)


def loss(scheme: Scheme, mode: int) -> float:
    """1 - |1 + even + odd|^2, whose leading terms cancel: a true shift loses nothing."""
    sine, cosine = _half_angle(scheme, mode)
    if scheme.cutoff is None:
        even, _ = shift(scheme, mode)
        lost = (1 - scheme.gamma) / (cosine**2 + (1 - scheme.gamma) * sine**2) if cosine else 1
        return -even * (2 + even) * lost
    with localcontext(EXTENDED):
        r, delta_squared = Decimal(scheme.geometry.reach) / scheme.spacing, -4 * Decimal(sine) ** 2
        term, evens, odds = Decimal(1), Decimal(0), Decimal(0)
        for k in range(1, scheme.cutoff + 1):  # As in _truncated.
            term *= Decimal(scheme.gamma) * (r**2 - (k - 1) ** 2) / (2 * k * (2 * k - 1))
            evens, odds = evens + term * delta_squared, odds + term * 2 * k / r
            term *= delta_squared
        total = (1 + delta_squared / 4) * delta_squared * odds**2 - evens * (2 + evens)
        return float(total) if abs(total) > abs(evens).scaleb(10 - EXTENDED.prec) else 0.0


def stencils(scheme: Scheme) -> tuple[Sparse, Sparse]:
    """`even` and `odd` as matrices that act on a value for each patch."""
    P = scheme.patches
    distances = np.arange(P) if scheme.cutoff is None else np.r_[-scheme.cutoff : scheme.cutoff + 1]
    rows = np.repeat(np.arange(P), len(distances))
    columns = (rows - np.tile(distances, P)) % P
    even, odd = (
        csr_array((np.tile(np.fft.irfft(factors, P)[distances], P), (rows, columns)))
        for factors in zip(*(shift(scheme, m) for m in scheme.modes), strict=True)
    )
    return even, odd


def _half_angle(scheme: Scheme, mode: int) -> tuple[float, float]:
    """On this mode the macroscale operators are delta = 2i sine and mu = cosine.

    Written as a sine, the cosine is exactly zero for the sawtooth mode.
    """
    P = scheme.patches
    return sin(pi * mode / P), sin(pi * (P - 2 * mode) / (2 * P))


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

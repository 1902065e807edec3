"""What the coupling conditions do to one macroscale mode."""

from math import atan2, hypot, pi, sin, sqrt
from typing import NamedTuple

import numpy as np

from patchsweep.solvers.assembled.scheme import Scheme


class Shift(NamedTuple):
    """The right and left buffers average (1 + even +- odd) U.

    The 1 is kept apart because a long wave's `even` would be lost beside it.
    """

    even: float
    odd: complex


def shift(scheme: Scheme, mode: int) -> Shift:
    r, P = scheme.geometry.reach / scheme.spacing, scheme.patches
    # On this mode the macroscale operators are delta = 2i sine and mu = cosine. Written as a
    # sine, the cosine is exactly zero for the sawtooth mode.
    sine, cosine = sin(pi * mode / P), sin(pi * (P - 2 * mode) / (2 * P))
    if scheme.cutoff is None:
        return _spectral(r, sine, cosine, scheme.gamma)
    return _truncated(r, sine, cosine, scheme.gamma, scheme.cutoff)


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

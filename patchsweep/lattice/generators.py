"""Stationary Gaussian noise with a given correlation, in any dimension."""

from collections.abc import Callable
from functools import reduce
from math import ceil, prod
from typing import TypeAlias

import numpy as np

from patchsweep.lattice.arrays import Floats

#: An array's size, or a length, along each of its axes.
Shape: TypeAlias = tuple[int, ...]
Lengths: TypeAlias = tuple[float, ...]

_FORGOTTEN = 10  # Correlation lengths, after which exp(-r) is negligible.
#: A margin this wide costs little, by the dimensions.
_CHEAP_MARGIN = {1: 512, 2: 512, 3: 64}


def correlated_noise(
    random: np.random.Generator,
    shape: Shape,
    lengths: Lengths,
    warp: Callable[[Floats], Floats] = np.asarray,
) -> Floats:
    """Draw noise of unit variance, with correlation warp(exp(-r)) at r correlation lengths.

    White noise is filtered on a torus (circulant embedding), which is wider than `shape` so that
    opposite edges are not neighbours.
    """
    if not any(lengths):
        return random.standard_normal(shape)
    from scipy.fft import irfftn, next_fast_len, rfftn

    cheap = _CHEAP_MARGIN[len(shape)]
    torus = [
        next_fast_len(size + ceil(min(_FORGOTTEN * length, max(size, cheap))), real=True)
        for size, length in zip(shape, lengths, strict=True)
    ]
    # A correlation that no medium on this torus has exactly gives way to the nearest that one has.
    power = rfftn(warp(np.exp(-_distances(torus, lengths)))).real.clip(min=0)
    power /= irfftn(power, torus).flat[0]
    noise = irfftn(np.sqrt(power) * rfftn(random.standard_normal(torus)), torus)
    return np.ascontiguousarray(noise[tuple(map(slice, shape))])


def _distances(torus: list[int], lengths: Lengths) -> Floats:
    """Measure the distance from the first cell to each, in correlation lengths."""
    axes = [
        np.minimum(np.arange(size), size - np.arange(size)) / max(length, 1e-3)
        for size, length in zip(torus, lengths, strict=True)
    ]
    return reduce(np.hypot.outer, axes)


def lognormal(
    random: np.random.Generator, shape: Shape, lengths: Lengths, sigma: float, median: float = 1.0
) -> Floats:
    """Draw a medium whose log kappa is Gaussian, with standard deviation sigma."""
    return median * np.exp(sigma * correlated_noise(random, shape, lengths))


def two_phase(
    random: np.random.Generator, shape: Shape, lengths: Lengths, values: Floats, fraction: float
) -> Floats:
    """Draw a medium whose second value fills the `fraction` of cells where noise is highest."""
    noise = correlated_noise(random, shape, lengths, lambda phase: _before_cut(phase, fraction))
    count = round(fraction * prod(shape))
    cut = np.partition(noise, -count, axis=None)[-count] if count else np.inf
    is_second = noise > cut
    is_second.flat[np.flatnonzero(noise == cut)[: count - np.count_nonzero(is_second)]] = True
    return np.asarray(np.where(is_second, values[1], values[0]))


def periodic(random: np.random.Generator, shape: Shape, period: Floats, noise: float) -> Floats:
    """Repeat one period, and multiply each value by lognormal noise of its own."""
    places = (np.arange(size) % K for size, K in zip(shape, period.shape, strict=True))
    return period[np.ix_(*places)] * np.exp(noise * random.standard_normal(shape))


def _before_cut(phase_correlation: Floats, fraction: float) -> Floats:
    """The correlation that Gaussian noise needs, for its two phases to have this one.

    Noise of correlation cos(t), cut at height h, lies above the cut at one point and below it at
    the other with probability 2 T(h, tan(t/2)), where T is Owen's function.
    """
    from scipy.special import ndtri, owens_t

    angle = np.linspace(np.pi / 2, 0, 2001)
    unlike = 2 * owens_t(ndtri(fraction), np.tan(angle / 2))
    return np.cos(np.interp(phase_correlation, 1 - unlike / unlike[0], angle))

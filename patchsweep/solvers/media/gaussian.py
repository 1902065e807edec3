"""Stationary Gaussian noise with a given correlation, on a line or in a plane."""

from collections.abc import Callable
from functools import reduce
from math import ceil
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
#: An array's size, or a length, along each of its axes.
Shape: TypeAlias = tuple[int, ...]
Lengths: TypeAlias = tuple[float, ...]

_FORGOTTEN = 10  # Correlation lengths, after which exp(-r) is negligible.
_CHEAP_MARGIN = 512


def correlated_noise(
    random: np.random.Generator,
    shape: Shape,
    lengths: Lengths,
    warp: Callable[[Floats], Floats] = np.asarray,
) -> Floats:
    """Of unit variance, and correlation warp(exp(-r)) at a distance of r correlation lengths.

    White noise is filtered on a torus (circulant embedding), which is wider than `shape` so that
    opposite edges are not neighbours.
    """
    if not any(lengths):
        return random.standard_normal(shape)
    from scipy.fft import irfftn, next_fast_len, rfftn

    torus = [
        next_fast_len(size + ceil(min(_FORGOTTEN * length, max(size, _CHEAP_MARGIN))), real=True)
        for size, length in zip(shape, lengths, strict=True)
    ]
    # A correlation that no medium on this torus has exactly gives way to the nearest that one has.
    power = rfftn(warp(np.exp(-_distances(torus, lengths)))).real.clip(min=0)
    power /= irfftn(power, torus).flat[0]
    noise = irfftn(np.sqrt(power) * rfftn(random.standard_normal(torus)), torus)
    return np.ascontiguousarray(noise[tuple(map(slice, shape))])


def _distances(torus: list[int], lengths: Lengths) -> Floats:
    """From the first cell to each, in correlation lengths."""
    axes = [
        np.minimum(np.arange(size), size - np.arange(size)) / max(length, 1e-3)
        for size, length in zip(torus, lengths, strict=True)
    ]
    return reduce(np.hypot.outer, axes)

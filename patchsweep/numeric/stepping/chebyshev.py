"""A wave in time from rest, by Chebyshev series for cos(dt sqrt(-M))."""

from collections.abc import Callable, Iterator
from math import ceil, sqrt

import numpy as np

from patchsweep.lattice.arrays import Array, Floats
from patchsweep.lattice.operator import Operator

#: The most radians through which the fastest wave turns in one series.
_RADIANS = 400


def oscillate(
    operator: Operator, u: Array, intervals: Floats, on_step: Callable[[float], None]
) -> Iterator[Array]:
    """Yield u after each interval, which equals the one before or is twice it.

    `on_step` is told the length of each step. Two intervals must pass between doublings.
    """
    if not len(intervals):
        return
    frequency = 1.05 * sqrt(operator.fastest_rate) or 1 / intervals[0]
    step = intervals[0] / ceil(frequency * intervals[0] / _RADIANS)
    M = 4 / frequency**2 * operator.matrix
    cosine = _cosine(M, frequency * step)
    before = earlier = cosine(u)
    for interval in intervals:
        if interval > 1.5 * step and 2 * frequency * step < _RADIANS:
            step, before = 2 * step, earlier
            cosine = _cosine(M, frequency * step)
        for _ in range(round(interval / step)):
            u, before, earlier = 2 * cosine(u) - before, u, before
            on_step(step)
        yield u


def _cosine(M: Array, angle: float) -> Callable[[Array], Array]:
    """Return the cosine of an M whose eigenvalues are from -4 to 0. The last has this angle."""
    from scipy.special import jv

    weights = 2 * jv(2 * np.arange(int(angle / 2 + 6 * angle ** (1 / 3)) + 8), angle)

    def cosine(u: Array) -> Array:
        later, last = np.zeros_like(u), np.zeros_like(u)
        for weight in weights[:0:-1]:  # Clenshaw's recurrence.
            last, later = M @ last + 2 * last - later + weight * u, last
        return np.asarray((weights[0] * u + M @ last) / 2 + last - later)

    return cosine

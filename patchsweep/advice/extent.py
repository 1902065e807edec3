"""How much a sample can tell: its independent placements, and what wider patches would gain."""

from collections.abc import Callable
from math import ceil, prod

import numpy as np

from patchsweep.lattice.arrays import Floats

_MOST_CELLS = 2**20  # Enough for these rough figures.
_LADDER = 1.03


def independent_placements(values: Floats, width: int) -> float:
    """About how many patches fit, neither overlapping nor correlated with one another."""
    logs = np.log(_corner(values))
    return prod(
        max(size / max(width - 1, _correlated_span(logs, axis)), 1)
        for axis, size in enumerate(values.shape)
    )


def width_to_gain(values: Floats, width: int, factor: float) -> float:
    """About the width at which the least error up to `width` has fallen by this factor.

    A patch's error scatters as a mean over its cells does. That is measured up to a quarter of the
    sample, past which the patches overlap too much, and then follows the law of large numbers.
    """
    values = _corner(values)
    spread = _spread_of_means(values)
    widest = min(values.shape) // 4
    least = min(spread(max(w, 1)) for w in range(max(width // 2, 3) - 2, width - 1))
    target, size = least / factor, width - 2
    while size < widest and least > target:
        size = ceil(_LADDER * size)
        least = min(least, spread(size))
    rest = max(least / target, 1) if target else factor
    return float(2 + size * rest ** (2 / values.ndim))


def _spread_of_means(values: Floats) -> Callable[[int], float]:
    """Of resistances, which add along a line; in a field, of logarithms."""
    terms = 1 / values if values.ndim == 1 else np.log(values)
    sums = np.pad(terms - terms.mean(), (1, 0))
    for axis in range(sums.ndim):
        sums = sums.cumsum(axis)

    def spread(size: int) -> float:
        boxes, step = sums, 1 + sums.size ** (1 / sums.ndim) // 10 ** (4 / sums.ndim)
        for _ in range(sums.ndim):
            boxes = (boxes[size :: int(step)] - boxes[: -size : int(step)]).T
        means = boxes / size**sums.ndim
        errors = means / (means + terms.mean()).clip(terms.min()) if sums.ndim == 1 else means
        return float(np.sqrt(np.mean(errors**2)))

    return spread


def _correlated_span(signal: Floats, axis: int) -> float:
    """The autocorrelation, summed over the lags on both sides until it first vanishes."""
    lines = np.moveaxis(np.atleast_2d(signal - signal.mean()), axis - signal.ndim, 1)
    size = lines.shape[1]
    power = (abs(np.fft.rfft(lines, 1 << (2 * size - 1).bit_length())) ** 2).sum(axis=0)
    covariance = np.append(np.fft.irfft(power)[:size], 0)
    if np.ptp(signal) == 0:
        return 1.0
    return float(2 * covariance[: np.argmax(covariance <= 0)].sum() / covariance[0] - 1)


def _corner(values: Floats) -> Floats:
    return values[(slice(round(_MOST_CELLS ** (1 / values.ndim))),) * values.ndim]

"""Finds a medium's period from a few lines of its cells. A patch of whole periods is exact."""

from typing import NamedTuple

import numpy as np

from patchsweep.lattice.arrays import Floats
from patchsweep.lattice.medium import Medium

#: The longest period that is sought, by the dimensions.
LONGEST = {1: 1024, 2: 128, 3: 40}
_LINES, _PERIODS_IN_A_LINE = 8, 4
#: A period's mismatch is under this share of that of the worst shorter lag.
_CLEAR = 0.6
#: A shorter period is preferred if its mismatch exceeds the best by less than this share of that.
_NEARLY_BEST = 0.02


class Period(NamedTuple):
    #: In cells, for all the axes at once; or None if the medium does not repeat.
    length: int | None
    cells_read: int


def period_of(medium: Medium) -> Period:
    """Find the lag at which the steps of log kappa best repeat. A smooth trend hardly alters those.

    >>> period_of(Medium.from_function("(2 + sin(pi*x/2) * sin(pi*y/3)) * exp(x/500)", (900, 900)))
    Period(length=12, cells_read=8192)
    """
    longest = min(LONGEST[medium.dimensions], max(medium.shape) // _PERIODS_IN_A_LINE)
    lines = [
        _lines(medium, axis, min(side, _PERIODS_IN_A_LINE * longest))
        for axis, side in enumerate(medium.shape)
        if side > 2 * longest > 4
    ]
    cells = sum(each.shape[-1] * _LINES for each in lines)
    steps = [np.diff(_logarithms(each)) for each in lines]
    lags = np.arange(1, longest + 1)
    mismatch = np.array([sum(abs(x[:, lag:] - x[:, :-lag]).mean() for x in steps) for lag in lags])
    if not steps or mismatch.max() < 1e-9:
        return Period(None, cells)
    worst = np.maximum.accumulate(mismatch)
    is_period = mismatch < _CLEAR * worst
    if not is_period.any():
        return Period(None, cells)
    is_best = is_period & (mismatch <= mismatch[is_period].min() + _NEARLY_BEST * worst)
    first = int(is_best.argmax())
    while first + 1 < longest and mismatch[first + 1] < mismatch[first]:
        first += 1
    return Period(int(lags[first]), cells)


def _lines(medium: Medium, axis: int, length: int) -> Floats:
    """Read lines along an axis at scattered places, as [line, cell]."""
    shape = [length if other == axis else 1 for other in range(medium.dimensions)]
    room = np.subtract(medium.shape, shape) + 1
    corners = np.random.default_rng(axis).integers(room, size=(_LINES, len(shape)))
    parts = (medium.part(corner, shape) for corner in corners.tolist())
    return np.array([kappa.ravel() for part in parts for kappa in part.arrays])


def _logarithms(kappa: Floats) -> Floats:
    """Take a solid as a little weaker than any other cell."""
    least = kappa.min(where=kappa > 0, initial=kappa.max() or 1)
    return np.asarray(np.log(np.maximum(kappa, least / 3)))

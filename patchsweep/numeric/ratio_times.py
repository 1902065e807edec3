"""The times between a run's frames at which its error is measured too.

Diffusion can be over long before the first frame, and a wave can pass every frame in one phase. So
these times are spaced by ratio, with four in each doubling. They start at the quickest change of
the lattice, and so do not depend on the length of the run.
"""

from collections.abc import Iterator
from math import pi, sqrt
from typing import NamedTuple

import numpy as np

from patchsweep.lattice.arrays import Array, Floats

_IN_A_DOUBLING = 4
#: On a sample these times are followed to about a tenth of this share of the amplitude.
RESOLVED = 1e-5


class RatioTimes(NamedTuple):
    """Multiples of a unit, whose intervals double, so that one matrix can be squared to step them.

    >>> RatioTimes.until(25, unit=1).times.astype(int).tolist()
    [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24]
    """

    unit: float
    size: int

    @classmethod
    def until(cls, end: float, unit: float) -> "RatioTimes":
        doublings = int(np.log2(max(end / unit, 1))) + 1
        return cls(unit, int((cls(unit, _IN_A_DOUBLING * doublings).times < end).sum()))

    @classmethod
    def of_run(
        cls,
        frames: Floats,
        strongest_bond: float,
        wave: bool = False,
        drifts: bool = False,
        lag: float | None = None,
    ) -> "RatioTimes":
        """Choose the times of a run. With a lag they are whole steps."""
        # The factor of pi keeps the times out of step with a wave whose period is a round number.
        unit = lag or 1 / (pi * (sqrt(strongest_bond) if wave else strongest_bond))
        # Where nothing oscillates, the later frames are close enough by themselves.
        last = -1 if wave or drifts else min(_IN_A_DOUBLING, len(frames) - 1)
        return cls.until(frames[last], float(unit))

    @property
    def intervals(self) -> Floats:
        return self.unit * 2.0 ** np.maximum(np.arange(self.size) // _IN_A_DOUBLING - 1, 0)

    @property
    def times(self) -> Floats:
        return self.intervals.cumsum()

    def stepped(self, step: Array, y: Array) -> Iterator[Array]:
        """Yield y at each time, given the matrix that advances it by one unit."""
        length = self.unit
        for interval in self.intervals:
            if interval > length:
                step, length = step @ step, interval
            yield (y := step @ y)


NO_TIMES = RatioTimes(1, 0)


def is_measured(errors: Floats, frames: int, resolution: float) -> Array:
    """Tell which errors count: those of the first `frames`, and any other past the resolution."""
    return np.asarray((np.arange(len(errors)) < frames) | (errors > resolution))

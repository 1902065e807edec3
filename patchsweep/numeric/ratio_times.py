"""The times between a run's frames at which its error is measured too.

Diffusion can be over long before the first frame, and a wave can pass every frame in one phase. So
these times are spaced by ratio, with four in each doubling. They start at the quickest change of
the lattice, and so do not depend on the length of the run. Where the solution oscillates, they
stop spreading once some hundreds fill the run.
"""

from collections.abc import Iterator
from math import inf, pi, sqrt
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
    #: The intervals stop doubling at this one.
    longest: float = inf

    @classmethod
    def until(cls, end: float, unit: float, least: int = 0) -> "RatioTimes":
        """List the times before an end. They fill it with at least so many, if the unit allows."""
        doublings = int(np.log2(max(end / unit, 1))) + 1
        longest = unit * 2 ** int(np.log2(max(end / unit / least, 1))) if least else inf
        enough = cls(unit, _IN_A_DOUBLING * doublings + 2 * least, longest)
        return enough._replace(size=int((enough.times < end).sum()))

    @classmethod
    def of_diffusion(cls, frames: Floats, unit: float) -> "RatioTimes":
        """Where nothing oscillates, the later frames are close enough by themselves."""
        return cls.until(frames[min(_IN_A_DOUBLING, len(frames) - 1)], unit)

    @property
    def intervals(self) -> Floats:
        doublings = np.maximum(np.arange(self.size) // _IN_A_DOUBLING - 1, 0)
        return self.unit * np.minimum(2.0**doublings, self.longest / self.unit)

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


def quickest_change(strongest_bond: float, wave: bool = False) -> float:
    """The unit of time. Its factor of pi is out of step with a period that is a round number."""
    return float(1 / (pi * (sqrt(strongest_bond) if wave else strongest_bond)))


def is_measured(errors: Floats, frames: int, resolution: float) -> Array:
    """Tell which errors count: those of the first `frames`, and any other past the resolution."""
    return np.asarray((np.arange(len(errors)) < frames) | (errors > resolution))

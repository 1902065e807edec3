"""What is asked for: a scheme, and for a simulation its times and its initial field."""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from patchsweep.errors import InputError
from patchsweep.lattice.arrays import Array
from patchsweep.numeric.initial import Initial
from patchsweep.patches.scheme import Scheme
from patchsweep.spelling import option


@dataclass(frozen=True)
class Schedule:
    """`frames` equal intervals up to `time`. No `lag` means coupling that is continuous in time."""

    time: float
    frames: int = 50
    lag: float | None = None

    def __post_init__(self) -> None:
        for name, value in (option("time"), self.time), (option("lagged"), self.lag):
            if value is not None and not 0 < value < inf:
                raise InputError(
                    f"{name}: {value:g} is not a length of time; give a finite number above 0"
                )
        if self.frames < 1:
            raise InputError(f"{option('frames')}: {self.frames} is too few; choose 1 or more")

    @property
    def times(self) -> Array:
        return np.linspace(0, self.time, self.frames + 1)


class Job(NamedTuple):
    """A spectrum, or with a schedule a simulation."""

    scheme: Scheme
    schedule: Schedule | None = None
    initial: Initial = Initial("sine")

"""The times of a simulation, checked when they are chosen."""

from dataclasses import dataclass
from math import inf

import numpy as np

from patchsweep.errors import InputError
from patchsweep.solvers.assembled.arrays import Array


@dataclass(frozen=True)
class Schedule:
    """`frames` equal intervals up to `time`. No `lag` means coupling that is continuous in time."""

    time: float
    frames: int = 50
    lag: float | None = None

    def __post_init__(self) -> None:
        for option, value in ("--time", self.time), ("--lagged", self.lag):
            if value is not None and not 0 < value < inf:
                raise InputError(
                    f"{option}: {value:g} is not a length of time; give a finite number above 0"
                )
        if self.frames < 1:
            raise InputError(f"--frames: {self.frames} is too few; choose 1 or more")

    @property
    def times(self) -> Array:
        return np.linspace(0, self.time, self.frames + 1)

"""The patch scheme in time, with the buffers coupled to the present U."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from patchsweep.solvers.assembled.arrays import Array, norm
from patchsweep.solvers.assembled.operator.buffer.system import System
from patchsweep.solvers.assembled.spectrum.eigen import slow_projector
from patchsweep.solvers.assembled.spectrum.periodic import Spectrum
from patchsweep.solvers.assembled.stepping.motion import Motion, at_rest, first_order

#: A transient that has decayed by exp(-this) is far below rounding.
_DEAD = 100


@dataclass(frozen=True)
class Continuous:
    """The slow part is advanced by its eigenvalue, which an exponential of M would lose in rounding
    over a long time. The rest is advanced by the exponential.
    """

    system: System
    spectrum: Spectrum
    #: Equally spaced, from 0.
    times: Array

    def evolve(self, m: int, start: Array) -> Motion:
        mode, wave = self.system.mode(m), self.system.scheme.wave
        projector = slow_projector(mode)
        slow = projector @ start
        exponents = self.spectrum.exponents(self.spectrum.slow[m]) * self.times
        factors = np.cosh(exponents) if wave else np.exp(exponents)
        U, state = factors * (mode.core @ slow), factors[-1] * slow
        U[0] = mode.core @ start

        interval = self.times[1]
        if wave or (self.spectrum.fast[m].real * interval > -_DEAD).any():
            # Moving the slow eigenvalue among the fast ones stops rounding from reviving it.
            deflated = mode.matrix - norm(mode.A) * projector
            advance = expm(interval * first_order(deflated, wave))
            fast = at_rest(start - slow, wave)
            for frame in range(1, len(U)):
                fast = advance @ fast
                U[frame] += mode.core @ fast[: len(start)]
            state += fast[: len(start)]
        return Motion(U, state, U[-1])

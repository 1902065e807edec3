"""One mode in time, with the patches coupled to the present field.

The slow part is advanced by its eigenvalue, which an exponential of M would lose in rounding over
a long time. The rest is advanced by the exponential.
"""

import numpy as np
from scipy.linalg import expm

from patchsweep.solvers.assembled.arrays import Array
from patchsweep.solvers.assembled.operator.system import Mode
from patchsweep.solvers.assembled.spectrum.eigen import least_and_projector
from patchsweep.solvers.assembled.stepping.motion import Motion, at_rest, first_order

#: A transient that has decayed by exp(-this) is far below rounding.
_DEAD = 100


def evolve(mode: Mode, start: Array, times: Array, wave: bool, decay: float) -> Motion:
    """`times` are equally spaced from 0, and `decay` is the least rate of a fast eigenvalue."""
    least, projector = least_and_projector(mode)
    slow = projector @ start
    factors = np.cosh(np.sqrt(least) * times) if wave else np.exp(least * times)
    U, state = factors * (mode.core @ slow), factors[-1] * slow
    U[0] = mode.core @ start

    interval = times[1]
    if wave or mode.rank or decay * interval < _DEAD:
        # Moving the slow eigenvalue among the fast ones stops rounding from reviving it.
        advance = expm(interval * first_order(mode.matrix - mode.high * projector, wave))
        fast = at_rest(start - slow, wave)
        for frame in range(1, len(U)):
            fast = advance @ fast
            U[frame] += mode.core @ fast[: len(start)]
        state += fast[: len(start)]
    return Motion(U[:, None], state, U[-1:])

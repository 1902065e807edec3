"""How quickly a model depends on time. A solver that sees no change would step over a source."""

import numpy as np

from patchsweep.lattice.arrays import Floats
from patchsweep.models.equations import Equations

#: The shares of a run at which the rate is sampled. They follow no period.
_SAMPLES = np.arange(1, 25) * (np.sqrt(5) - 1) / 2 % 1
_MOST_HALVINGS = 12


def longest_step(equations: Equations, y: Floats, start: float, span: float) -> float:
    """Find a step over which the rate at y changes by little of its whole range, on average.

    A pulse that falls between all the samples is not seen.
    """

    def sampled(lag: float) -> Floats:
        times = start + _SAMPLES * (span - lag) + lag
        early = (equations.rate(t - lag, y) for t in times)
        return np.array(
            [equations.sizes(equations.rate(t, y) - x) for t, x in zip(times, early, strict=True)]
        )

    first, step = equations.rate(start, y), span / (16 * np.e)
    with np.errstate(all="ignore"):
        changes = [equations.sizes(equations.rate(start + s * span, y) - first) for s in _SAMPLES]
        typical = np.nan_to_num(np.mean(changes, axis=0), posinf=0)
        if not typical.any():
            return span
        for _ in range(_MOST_HALVINGS):
            if not (sampled(step).mean(axis=0) > typical / 2)[typical > 0].any():
                break
            step /= 2
    return float(step)

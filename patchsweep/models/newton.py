"""Steady states, by a damped Newton's method.

Each step solves (shift - J) step = rate, with a shift far below the slow rates. That is a very long
implicit step in time. It changes little where J is regular. Where the model conserves something,
as on a ring, J is singular, and the step then keeps that quantity as a run in time would.
"""

import numpy as np

from patchsweep.lattice.arnoldi import Apply
from patchsweep.lattice.arrays import EPSILON, Floats
from patchsweep.models.equations import Diverged, Equations
from patchsweep.models.linear import Linearised
from patchsweep.progress import progress

_MOST_STEPS = 60
_SHORTEST_STEP = 1e-12
#: A step of this size, relative to the solution, is the last.
_CONVERGED = 1e-11
#: Steps that rounding keeps from shrinking are accepted up to this size.
_MOST_NOISE = 1e-3
#: The Jacobian is kept while it foretells the rates this well.
_LINEAR = 1e-3


def steady_state(equations: Equations, y: Floats, t: float) -> Floats:
    least_sizes = equations.sizes(y)
    solve: Apply | None = None
    rate, before, shift = equations.rate(t, y), np.inf, np.inf
    with progress("Seeking the steady state", unit="steps") as advance, np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            if solve is None:
                linearised = Linearised(equations, equations.local_jacobian(t, y))
                shift = max(min(shift, linearised.negligible), linearised.rounding)
                solve = linearised.resolvent(shift, 1e-7)
            step = solve(rate)
            sizes = np.maximum(equations.sizes(y + step), least_sizes)
            scale = equations.for_each_unknown(np.maximum(sizes, 1e-6 * sizes.max() or 1))
            size, is_slow = _largest(step / scale), _largest(step / scale) > before / 4
            terms = abs(linearised.local) @ np.repeat(
                sizes, linearised.local.shape[1] // len(sizes)
            )
            is_noise = (abs(rate) <= 64 * EPSILON * terms).all()
            if size <= _CONVERGED or (is_noise and is_slow and size <= _MOST_NOISE):
                return y + step
            # Deuflhard's test: the step that would follow must be shorter, by the same factors.
            share = 1.0
            while share >= _SHORTEST_STEP:
                trial = equations.rate(t, y + share * step)
                left = _largest(solve(trial - share * shift * step) / scale) / size
                if left <= 1 - share / 4 or (is_noise and np.isfinite(left)):
                    break
                share /= 2
            else:
                break
            y, rate, before = y + share * step, trial, size
            if not is_noise and (left > _LINEAR or is_slow):
                # If the equations are linear and the steps still shrink slowly, the shift is large.
                solve, shift = None, shift / 100 if left <= _LINEAR else np.inf
            advance(1)
    raise Diverged(
        f"Newton's method did not converge: the largest |du/dt| is still {_largest(rate):.2g}. "
        "There may be no steady state, as with a source and no wall that has a value. If there is "
        "one, start nearer to it, such as from the end of a run in time"
    )


def _largest(values: Floats) -> float:
    return float(abs(values).max())

"""Steady states, by Newton's method with pseudo-transient continuation.

Each step solves (shift - J) step = rate, which is an implicit step in time of length 1 / shift.
The shift starts well below the slow rates, where this is all but Newton's step. If the model is too
nonlinear for that, it is first run roughly in time, to avoid roots that no run would reach. After
that the shift rises whenever a step is refused. A shift also keeps what the model conserves, as on
a ring, where J is singular.
"""

import numpy as np

from patchsweep.lattice.arnoldi import Apply
from patchsweep.lattice.arrays import EPSILON, Floats
from patchsweep.models.equations import Diverged, Equations
from patchsweep.models.linear import Linearised
from patchsweep.progress import progress

_MOST_STEPS = 200
#: The most steps that fail to shrink when the shift is already the least that rounding allows.
_MOST_DRIFTING = 20
#: A step of this size, relative to the solution, is the last, if rounding allows one so small.
_CONVERGED = 1e-11
#: Steps that rounding keeps from shrinking are accepted up to this size.
_MOST_NOISE = 1e-3
#: A step is refused if what J failed to foretell is this share of it. Under the second, J is kept.
_TOO_NONLINEAR, _LINEAR = 0.25, 1e-3


def steady_state(equations: Equations, y: Floats, t: float) -> Floats:
    least_sizes = np.maximum(equations.sizes(y), 1e-6 * equations.usual_sizes)
    rate, before, drifting = equations.rate(t, y), np.zeros_like(y), 0
    linearised = Linearised(equations, equations.local_jacobian(t, y))
    shift = 30 * linearised.negligible
    solve: Apply | None = None
    has_run = False
    converged = max(_CONVERGED, 0.01 * EPSILON * equations.model.intervals**2)
    with progress("Seeking the steady state") as advance, np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            solve = solve or linearised.resolvent(shift, 1e-7)
            step = solve(rate)
            sizes = np.maximum(equations.sizes(y + step), least_sizes)
            scale = equations.for_each_unknown(sizes)
            size, last_size = _largest(step / scale), _largest(before / scale)
            is_slow, is_noise = size > last_size / 10 > 0, linearised.is_rounding(rate, sizes)
            # A steady drift repeats its step, and rounding does not.
            is_erratic = is_slow and _largest((step - before) / scale) > size > last_size / 2
            if size <= converged or (is_noise and is_erratic and size <= _MOST_NOISE):
                return y + step
            trial = equations.rate(t, y + step)
            missed = trial - shift * step
            is_foretold = linearised.is_rounding(missed, sizes)
            left = 0 if is_foretold else _largest(solve(missed) / scale) / size
            if not has_run and left > _LINEAR:  # The rate may have a pole within the step.
                halfway = equations.rate(t, y + step / 2) - (rate + shift * step) / 2
                left = np.maximum(left, 4 * _largest(solve(halfway) / scale) / size)
            if not (has_run or left <= _TOO_NONLINEAR):
                from patchsweep.models.implicit import run_in  # SciPy's solvers are slow to load.

                y, has_run, solve = run_in(equations, y, t, 1 / linearised.negligible), True, None
                rate, linearised = (
                    equations.rate(t, y),
                    Linearised(equations, equations.local_jacobian(t, y)),
                )
                continue
            if not left <= _TOO_NONLINEAR:
                solve, shift = None, 8 * shift
                if not shift < 1e100:
                    break
                continue
            y, rate, before = y + step, trial, step
            if left > _LINEAR:
                solve, linearised = None, Linearised(equations, equations.local_jacobian(t, y))
            if is_slow and not (is_noise and is_erratic):
                least = EPSILON * linearised.local_norm
                drifting = drifting + 1 if shift <= least and size > last_size / 2 else 0
                solve, shift = None, max(shift / min(0.2 / (left or 0.01), 20), least)
            if drifting > _MOST_DRIFTING:
                break
            advance(1)
    raise Diverged(
        f"Newton's method did not converge: the largest |du/dt| is still {_largest(rate):.2g}. "
        "There may be no steady state, as with a source and no wall that has a value. If there is "
        "one, start nearer to it, such as from the end of a run in time"
    )


def _largest(values: Floats) -> float:
    return float(abs(values).max())

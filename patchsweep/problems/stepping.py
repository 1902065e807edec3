"""Steps in time, by the L-stable SDIRK method of order 4 in Hairer and Wanner's second volume.

scipy's stiff solvers must factorise their matrix, which a volume does not allow. Each stage here is
one backward Euler step, which multigrid can solve.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import ceil, floor, log

import numpy as np

from patchsweep.errors import RunError
from patchsweep.lattice.arrays import Floats
from patchsweep.problems.equations import Equations
from patchsweep.problems.moments import sudden_moments
from patchsweep.progress import progress

GAMMA = 1 / 4
#: The rows of the Butcher tableau, left of its diagonal. The last stage is the result.
TABLEAU = (
    (),
    (1 / 2,),
    (17 / 50, -1 / 25),
    (371 / 1360, -137 / 2720, 15 / 544),
    (25 / 24, -49 / 48, 125 / 16, -85 / 12),
)
#: The weights of the embedded method of order 3.
EMBEDDED = 59 / 48, -17 / 96, 225 / 32, -85 / 12, 0

#: The error of a step, as a share of the range of u; and the relative error of each solve.
_TOLERANCE, _SOLVE = 1e-5, 1e-5
#: A solution that flattens out is followed until its range is this share of its greatest.
_FLAT = 1e-3
_MOST_STEPS = 100_000


def states_at(equations: Equations, times: Sequence[float]) -> Iterator[Floats]:
    """Yield the state at each of some rising times, from the initial one at t = 0."""
    stepper, end = _Stepper(equations), times[-1]
    moments = sudden_moments(equations.statement, end)
    # Unless something keeps changing, steps grow with the time, and the first ones are most.
    power = 1 if equations.statement.varying else 1 / 4

    def parts_done(t: float) -> int:
        return floor(100 * (t / end) ** power)

    with progress("Solving in time", 100, "parts") as advance:
        for due in times:
            for stop in [*(moment for moment in moments if stepper.t < moment < due), due]:
                stepper.look_ahead(stop)
                while (before := stepper.t) < stop:
                    stepper.try_step(stop, due)
                    advance(parts_done(stepper.t) - parts_done(before))
            yield stepper.u


class _Stepper:
    def __init__(self, equations: Equations) -> None:
        self.t, self.u = 0.0, equations.start()
        self._equations, self._tries, self._length = equations, 0, 0.0
        self._start = float(self.u[equations.capacities > 0].flat[0])
        self._greatest_range = 0.0
        self._solver = lru_cache(3)(lambda length: equations.solver(1 / length, _SOLVE))

    def look_ahead(self, stop: float) -> None:
        """See roughly how large u will grow, so as not to follow the faint start of a pulse."""
        equations = self._equations
        if equations.statement.varying and stop > self.t:
            rough = self.u + self._solver(stop - self.t)(equations.imbalance(self.u, stop))
            size = _FLAT * equations.range_of(rough, stop)
            self._greatest_range = max(self._greatest_range, size)

    def try_step(self, stop: float, due: float) -> None:
        """Step towards `stop`, if the error will be small enough at the time that is `due`."""
        self._tries += 1
        self._length = self._length or stop / 1000
        count = ceil((stop - self.t) / self._length * (1 - 1e-9))
        # Rounded, so that equal steps share their solver.
        length = float(f"{(stop - self.t) / count:.11g}")
        end = stop if count == 1 else self.t + length
        if self._tries > _MOST_STEPS or end == self.t:
            raise RunError(
                f"the run did not get past t = {self.t:g} in {self._tries - 1:,} steps; its walls "
                "or sources change too quickly for so long a time"
            )
        u, error = self._step(length, end)
        size = self._equations.range_of(u, end)
        change = abs(float(u[self._equations.capacities > 0].flat[0]) - self._start)
        greatest = max(self._greatest_range, size, change)
        excess = self._lasting(error, length, due - end) / _TOLERANCE
        excess /= max(size, _FLAT * greatest) or 1
        factor = min(max(0.8 / max(excess, 1e-9) ** 0.25, 0.1), 4) if excess < np.inf else 0.1
        if excess <= 1:
            self.t, self.u, self._greatest_range = end, u, greatest
        # A new length needs a new solver, so it must be worth the change.
        if not excess <= 1 or factor < 0.9:
            self._length = length * factor
        elif factor > 1.3:
            self._length = max(self._length, length * factor)

    def _step(self, length: float, end: float) -> tuple[Floats, Floats]:
        """Return the state after a step, and its difference from the embedded method's."""
        equations, solve = self._equations, self._solver(GAMMA * length)
        changes: list[Floats] = []
        u = self.u
        for row in TABLEAU:
            known = self.u + sum(a * change for a, change in zip(row, changes, strict=True))
            t = end if row is TABLEAU[-1] else self.t + (sum(row) + GAMMA) * length
            lag = equations.capacities * (known - u) / (GAMMA * length)
            u = u + solve(equations.imbalance(u, t) + lag)
            changes.append((u - known) / GAMMA)
        return u, u - self.u - sum(b * change for b, change in zip(EMBEDDED, changes, strict=True))

    def _lasting(self, error: Floats, length: float, wait: float) -> float:
        """Bound what is left of an error after a wait, by a shorter step of backward Euler.

        So a rough start need not be followed through the times that nobody asked for.
        """
        damping = GAMMA * length
        if wait > 4 * length:
            damping = 8.0 ** floor(log(wait / 2, 8))
        left = self._solver(damping)(self._equations.capacities * error / damping)
        return float(abs(left).max())

"""Projective integration of any simulator."""

from collections.abc import Callable, Iterable
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from patchsweep.api.keywords import checked_keywords, whole
from patchsweep.by_axis import finite_number
from patchsweep.errors import InputError, RunError
from patchsweep.lattice.arrays import Array
from patchsweep.models.projective import TABLEAUS, Projector, Tableau
from patchsweep.problems.given import rising_times
from patchsweep.progress import progress


@checked_keywords
def projective(
    step: Callable[[float, Array], ArrayLike],
    y0: ArrayLike,
    times: Iterable[float],
    dt: float,
    burst: int,
    order: int = 4,
) -> Array:
    """Follow a stiff simulator by long steps, whose slopes come from short bursts of it.

    It takes one long step from each time to the next, so the times set its accuracy. A step times
    the fastest slow rate must be under 2, or 2.7 at order 4. A step that is no longer than its
    bursts is just simulated.

    Args:
        step: The simulator: `step(t, y)` returns the state at the time t + dt.
        y0: The state at the first time, as an array of any shape.
        times: The rising times to report.
        dt: The length of one step of the simulator.
        burst: The steps in a burst, which must be enough for the fast modes to die away.
        order: The order of the long steps, 2 or 4.

    Returns:
        An array with a row for each time, of which the first is `y0`.

    Raises:
        RunError: If the state overflows.

    >>> def euler(t, y):
    ...     return y + 1e-4 * np.array([-y[1], (y[0] - y[1]) / 2e-4])
    >>> projective(euler, [1, 0], [0, 0.5, 1], dt=1e-4, burst=20)[:, 0].round(3).tolist()
    [1.0, 0.607, 0.368]
    """
    due, y = rising_times(times, -inf), np.asarray(y0)
    if (dt := finite_number(dt, "dt")) <= 0 or (burst := whole(burst, "burst")) < 1:
        raise InputError(f"dt and burst must be positive, and are {dt:g} and {burst}")
    if y.dtype.kind not in "iufc" or not y.size or not np.isfinite(y).all():
        raise InputError("y0: give one or more finite numbers")
    shape = y.shape

    def checked(t: float, state: Array) -> Array:
        # Copies, since a simulator may change its argument, or return the same array each time.
        if (after := np.array(step(t, np.array(state)))).shape != shape or after.dtype == object:
            found = "no numbers" if after.dtype == object else f"the shape {after.shape}"
            raise InputError(f"step returned {found}; expected a state of y0's shape, {shape}")
        return after

    projector, rows = Projector(checked, dt, burst, tableau_of(order)), [y := y + 0.0]
    with progress("Integrating", len(due) - 1) as advance, np.errstate(all="ignore"):
        t, y = projector.settled(due[0], y, due[:2][-1])
        for end in due[1:]:
            t, (y, _) = end, projector.leap(t, y, end)
            if not np.isfinite(y).all():
                raise RunError(
                    f"the state overflowed, or is NaN, by t = {end:g}; give times that are closer "
                    "together, or a longer burst, and check that the simulator is stable at this dt"
                )
            rows.append(y)
            advance(1)
    return np.array(rows)


def tableau_of(order: int) -> Tableau:
    if whole(order, "order") not in TABLEAUS:
        raise InputError(f"order: {order} is not offered; choose 2 or 4")
    return TABLEAUS[order]

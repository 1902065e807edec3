"""What SciPy's implicit solvers need on a fine lattice: our own solves, and no stall on rounding.

They give up on a step when Newton's corrections stop shrinking. Near a steady state the corrections
are only rounding, which does not shrink, however short the step is made.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import BDF, Radau

from patchsweep.lattice.arnoldi import Apply
from patchsweep.lattice.arrays import EPSILON, Array, Floats, Sparse
from patchsweep.models.equations import Equations
from patchsweep.models.factors import factorised
from patchsweep.models.placing import Placing

_ROUGH, _ROUGH_STEPS = 1e-3, 500


class Smoothed:
    """Continues the rate linearly, and so without rounding, within `reach` of a recent state."""

    def __init__(
        self,
        rate: Callable[[float, Floats], Floats],
        jacobian: Callable[[float, Floats], Sparse],
        reach: Floats,
    ) -> None:
        self._rate, self._jacobian, self._reach = rate, jacobian, reach
        self._latest_jacobian: Sparse = None
        #: The state and the rate at each of the last three times, since Radau has three stages.
        self._recent: dict[float, tuple[Floats, Floats]] = {}

    def jacobian(self, t: float, y: Floats) -> Sparse:
        self._latest_jacobian = self._jacobian(t, y)
        return self._latest_jacobian

    def rate(self, t: float, y: Floats) -> Floats:
        if t in self._recent and self._latest_jacobian is not None:
            known, rates = self._recent[t]
            if (abs(change := y - known) <= self._reach).all():
                return np.asarray(rates + self._latest_jacobian @ change)
        rates = self._rate(t, y)
        self._recent = dict([*self._recent.items()][-3:]) | {t: (y.copy(), rates)}
        return rates


def by_patch(method: str, placing: Placing) -> Any:
    """Return SciPy's solver. Those that factorise a sparse matrix are given our way to do it."""
    solver: Any = {"BDF": BDF, "Radau": Radau}.get(method)
    if solver is None:
        return method

    class ByPatch(solver):  # type: ignore[misc]
        def __init__(self, *arguments: Any, **settings: Any) -> None:
            super().__init__(*arguments, **settings)
            self.lu = partial(factorised, placing=placing, tolerance=1e-4)
            self.solve_lu = self._correction

        def _correction(self, solve: Apply, right: Array) -> Array:
            correction = solve(right)
            is_lost = abs(correction) <= 64 * EPSILON * (abs(self.y) + self.atol / self.rtol)
            return 0 * correction if is_lost.all() else correction

    return ByPatch


def run_in(equations: Equations, y: Floats, t: float, span: float) -> Floats:
    """Follow a model that is held at time t, roughly and for a limited number of steps."""
    errors = _ROUGH * equations.for_each_unknown(equations.usual_sizes) / 100
    smooth = Smoothed(
        lambda _, y: equations.rate(t, y), lambda _, y: equations.jacobian(t, y), errors
    )
    settings = {"rtol": _ROUGH, "atol": errors, "jac": smooth.jacobian}
    solver = by_patch("BDF", equations.placing)(smooth.rate, 0, y, span, **settings)
    for _ in range(_ROUGH_STEPS):
        if solver.status == "running":
            solver.step()
    return y if solver.status == "failed" else np.asarray(solver.y)

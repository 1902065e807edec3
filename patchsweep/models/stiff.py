"""Runs in time with one of SciPy's solvers, of which the stiff ones get the sparse Jacobian."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from patchsweep.errors import InputError
from patchsweep.lattice.arrays import EPSILON, Floats, norm
from patchsweep.models.equations import Diverged, Equations
from patchsweep.models.forcing import longest_step
from patchsweep.models.implicit import Smoothed, by_patch
from patchsweep.progress import progress

IMPLICIT, EXPLICIT = ("BDF", "Radau", "LSODA"), ("RK45", "RK23", "DOP853")
#: Past this size a solution has blown up. Its square is still finite.
OVERFLOW = 1e150
#: Errors add up, so each step is allowed a share of the tolerance. Radau overrates its own.
_SHARE_OF_A_STEP, _RADAUS_SHARE = 0.03, 1
_MOST_EXPLICIT_STEPS = 10**7
#: LSODA takes only a dense Jacobian.
_MOST_DENSE = 4000


def integrate(
    equations: Equations,
    start: Floats,
    times: Sequence[float],
    method: str,
    tolerance: float,
    max_step: float = np.inf,
    ceiling: float = np.inf,
) -> Floats:
    """Run from `start` at the first time, and give a row for each. Past `ceiling` it has blown up.

    The tolerance is a share of each field's largest size. A field that starts at 0 has no size
    yet, so the run is repeated if the one that was assumed proves far too large.
    """
    _check_cost(equations, start, times, method)
    found = equations.sizes(equations.filled(times[0], start))
    sizes = np.where(found > 0, found, equations.usual_sizes)
    max_step = min(max_step, longest_step(equations, start, times[0], times[-1] - times[0]))
    # Rounding in the rates must not be taken for an error that a shorter step would mend.
    share = _RADAUS_SHARE if method == "Radau" else _SHARE_OF_A_STEP
    allowed = max(share * tolerance, 0.1 * EPSILON * equations.model.intervals**2)
    while True:
        errors = allowed * equations.for_each_unknown(sizes) / 10
        settings = {"rtol": allowed, "atol": errors, "max_step": max_step}
        rows = _run(equations, start, times, method, settings, min(ceiling, OVERFLOW))
        reached = np.max([found, *map(equations.sizes, rows)], axis=0)
        # What is far less than the other fields, and than was expected, may be only rounding.
        reached = np.maximum(reached, 1e-6 * np.minimum(reached.max(), equations.usual_sizes))
        if not reached.any() or (reached > sizes / 4).all():
            return rows
        sizes = np.minimum(sizes, reached)


def _check_cost(equations: Equations, y: Floats, times: Sequence[float], method: str) -> None:
    if method == "LSODA" and equations.size > _MOST_DENSE:
        raise InputError(
            f"method: LSODA needs a dense Jacobian, and {equations.size:,} unknowns are past its "
            f"limit of {_MOST_DENSE:,}; choose method='BDF'"
        )
    if method in EXPLICIT:
        steps = norm(equations.jacobian(times[0], y)) * (times[-1] - times[0]) / 4
        if steps > _MOST_EXPLICIT_STEPS:
            raise InputError(
                f"method: the system is stiff, so {method} would take about {steps:.1g} steps, "
                f"past the limit of {_MOST_EXPLICIT_STEPS:,}; choose method='BDF' or "
                f"method='projective'"
            )


def _run(
    equations: Equations,
    start: Floats,
    times: Sequence[float],
    method: str,
    settings: dict[str, Any],
    ceiling: float,
) -> Floats:
    reached, largest, fault = times[0], 0.0, None
    span = times[-1] - times[0]

    def noting_faults(t: float, y: Floats) -> Floats:
        nonlocal fault
        rates = equations.rate(t, y)
        if abs(y).max() < ceiling:  # The solver may recover, by a shorter step.
            fault = equations.fault_in(rates, t) or fault
        return rates

    def below_ceiling(t: float, y: Floats) -> float:
        nonlocal reached, largest, fault
        if not np.isfinite(y).all():  # LSODA goes on regardless.
            raise blown_up(reached, largest, fault)
        reached, largest, fault = t, float(abs(y).max()), None
        if largest > ceiling:
            raise blown_up(reached, largest)
        advance(1)
        return 1

    rate: Callable[[float, Floats], Floats] = noting_faults
    if method in IMPLICIT:
        smooth = Smoothed(rate, equations.jacobian, 100 * settings["atol"])
        jacobian = _dense(smooth.jacobian) if method == "LSODA" else smooth.jacobian
        rate, settings = smooth.rate, settings | {"jac": jacobian}
    with (
        progress("Integrating", share=lambda: (reached - times[0]) / span) as advance,
        np.errstate(all="ignore"),
    ):
        run = solve_ivp(
            rate,
            (times[0], times[-1]),
            start,
            by_patch(method, equations.placing),
            times,
            events=below_ceiling,
            **settings,
        )
    if not run.success:
        raise blown_up(reached, largest, fault)
    return np.vstack([start, run.y.T[1:]])


def _dense(jacobian: Callable[[float, Floats], Any]) -> Callable[[float, Floats], Any]:
    return lambda t, y: jacobian(t, y).toarray()


def blown_up(t: float, largest: float, fault: str | None = None) -> Diverged:
    cause = f"{fault}, where a finite number was expected" if fault else "it seems to blow up"
    return Diverged(
        f"the run could not be followed past t = {t:.6g}, where the largest |u| is "
        f"{largest:.2g}: {cause}"
    )

"""Projective integration of patches, with its three lengths taken from their spectrum.

The spectrum has one slow mode for each patch and field, then a gap, and then the fast modes. But a
patch at a wall that has a value lacks its slow mode, and so does a field that reacts quickly.
"""

from collections.abc import Sequence
from math import ceil, inf, prod
from typing import NamedTuple

import numpy as np

from patchsweep.errors import InputError, log
from patchsweep.lattice.arrays import Array, Floats, norm
from patchsweep.models.equations import Diverged, Equations
from patchsweep.models.forcing import longest_step
from patchsweep.models.linear import Linearised
from patchsweep.models.projective import Projector, Tableau
from patchsweep.models.stiff import OVERFLOW, blown_up
from patchsweep.progress import progress

MAX_SLOW_MODES = 1200
#: The share of the longest stable step that is taken.
_SAFETY = 0.8
_FEWEST_STEPS, _MOST_EVALUATIONS = 10, 3 * 10**7
#: The spectrum is found again once the Jacobian's size has changed by this factor.
_DRIFT = 1.25
#: With no fast modes, a burst only measures the slope, over this share of a leap.
_INSTANT = 1e-7
#: Patches with one inner point have fast modes only if some rates jump by this factor.
_WIDE = 30
#: A leap that must be shorter than this share of the run cannot be going anywhere.
_SHORTEST = 1e-9


class Gap(NamedTuple):
    """What matters of a spectrum: the fastest slow rate, and the two ends of the fast ones."""

    slow: float
    fast: Array
    #: The norm of the Jacobian that has them.
    norm: float

    @classmethod
    def of(cls, equations: Equations, t: float, y: Floats) -> "Gap":
        patches, fields = equations.placing.patches, equations.model.fields
        if patches * fields > MAX_SLOW_MODES:
            raise InputError(
                f"method: projective steps need the {patches * fields:,} slow modes, past the "
                f"limit of {MAX_SLOW_MODES:,}; choose method='BDF'"
            )
        if patches == 1:
            raise _no_gap("a lattice or a single patch has modes of every rate")
        linearised = Linearised(equations, equations.local_jacobian(t, y))
        values = linearised.slowest(patches * fields + 1)
        rates = np.maximum(abs(values), linearised.negligible)
        inland = prod(max(x.patches - 2 * x.axis.has_walls, 1) for x in equations.placing.rows)
        ratios = np.r_[rates[inland:] / rates[inland - 1 : -1], 1]
        if len(values) == equations.size <= patches * fields and ratios.max() < _WIDE:
            return cls(rates[-1], values[:0], linearised.norm)
        count = inland + int(ratios.argmax())
        return cls(
            rates[count - 1], np.append(values[count:], linearised.fastest()), linearised.norm
        )

    def projector(self, equations: Equations, tableau: Tableau, length: float) -> Projector:
        """Choose Euler's steps, and bursts after which a leap of this length is stable."""
        dt, burst = self._burst(length) if len(self.fast) else (_INSTANT * length, 1)
        return Projector(lambda t, y: y + dt * equations.rate(t, y), dt, burst, tableau)

    def _burst(self, length: float) -> tuple[float, int]:
        dt, r = 1 / abs(self.fast).max(), abs(self.fast[0])
        if (damping := max(abs(1 + dt * self.fast).max(), 0.1)) >= 1:
            raise _no_gap("the fast modes do not decay, as they must in a burst")
        return dt, 1 + ceil(np.log(0.1 / max(length * r, 1)) / np.log(damping))


def _check_cost(evaluations: float) -> None:
    cost = (
        f"projective steps need about {evaluations:.0g} evaluations of the rate here, as the gap "
        "is narrow for so long a run, or a closed wall puts a mode within it"
    )
    if evaluations > _MOST_EVALUATIONS:
        raise InputError(f"method: {cost}; choose method='BDF'")
    if evaluations > _MOST_EVALUATIONS / 30:
        log.warning(f"{cost}; method='BDF' would be far quicker")


def _no_gap(why: str) -> InputError:
    return InputError(
        f"method: the spectrum has no gap that projective steps could use, since {why}; choose "
        f"method='BDF', or smaller patches that are further apart"
    )


def integrate(
    equations: Equations,
    y: Floats,
    times: Sequence[float],
    tableau: Tableau,
    tolerance: float,
    max_step: float,
) -> Floats:
    """Run from `y` at the first time, and give a row for each.

    A leap is as long as is stable, unless its lower-order estimate of the error asks for less.
    """
    t, span, rows = times[0], times[-1] - times[0], [y]
    gap, wanted = Gap.of(equations, t, y), inf
    largest = np.maximum(equations.sizes(y), 1e-6 * equations.usual_sizes)
    max_step = min(max_step, span / _FEWEST_STEPS, longest_step(equations, y, t, span))
    projector = gap.projector(equations, tableau, stable := _SAFETY * tableau.stable / gap.slow)
    if not len(gap.fast):
        log.warning(
            "patches with one inner point have no fast modes, and so no gap in their spectrum; "
            "the projective steps are then plain Runge-Kutta steps"
        )
    elif stable <= 2 * projector.shortest_leap:
        raise _no_gap(
            f"the slow rates reach {gap.slow:.3g}, and the fast begin at {abs(gap.fast[0]):.3g}"
        )
    _check_cost(span / stable * len(tableau.weights) * projector.burst)

    def stuck(ahead: float) -> Diverged:
        return blown_up(t, abs(y).max(), equations.fault_in(equations.rate(ahead, y), ahead))

    with (
        progress("Integrating", share=lambda: (t - times[0]) / span) as advance,
        np.errstate(all="ignore"),
    ):
        t, y = projector.settled(t, y, times[1])
        for due in times[1:]:
            while t < due:
                if not gap.norm / _DRIFT <= norm(equations.jacobian(t, y)) <= gap.norm * _DRIFT:
                    gap = Gap.of(equations, t, y)
                longest = min(_SAFETY * tableau.stable / gap.slow, max_step, wanted)
                if longest < _SHORTEST * span:
                    raise stuck(min(t + 2 * longest, due))
                projector = gap.projector(equations, tableau, longest)
                leaps = ceil((due - t) / max(longest, projector.shortest_leap) - 1e-9)
                end = due if leaps <= 1 else t + (due - t) / leaps
                after, doubt = projector.leap(t, y, end)
                sizes = np.maximum(equations.sizes(after), largest)
                excess = (equations.sizes(doubt) / sizes).max() / tolerance ** (2 / 3)
                if not (excess <= 1 and sizes.max() < OVERFLOW):
                    if end - t <= projector.shortest_leap:
                        raise stuck(end)
                    wanted = (end - t) / 2
                    continue
                wanted = max(wanted, 2 * (end - t)) if excess < 0.1 else max(wanted, end - t)
                t, y, largest = end, after, sizes
                advance(1)
            rows.append(y)
    return np.array(rows)

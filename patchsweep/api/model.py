"""A user's own microscale model, and the systems of equations that it gives."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from math import inf
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from patchsweep.api.keywords import checked_keywords, patch_sizes
from patchsweep.api.projective import tableau_of
from patchsweep.api.run import Run
from patchsweep.by_axis import by_axis, finite_number, for_each_axis, positive_count
from patchsweep.couplings import COUPLINGS, USUAL_COUPLING, choose_geometry
from patchsweep.errors import InputError, by, counted, joined, log, one_of, options, percent
from patchsweep.lattice.arrays import Array, Floats, Sparse
from patchsweep.limits import MAX_STORED
from patchsweep.models import growth, newton
from patchsweep.models.checks import cautions, check_rate
from patchsweep.models.equations import Equations
from patchsweep.models.given import microscale_of
from patchsweep.models.linear import Linearised
from patchsweep.models.microscale import LatticeAxis
from patchsweep.models.placing import Placing, Row
from patchsweep.models.trajectory import Trajectory
from patchsweep.problems.given import rising_times

ByAxis: TypeAlias = int | Sequence[int]
MAX_EIGENVALUES = 2000


class Model:
    """A fine lattice whose du/dt at each point depends on u there and at the nearest neighbours.

    Args:
        rate: The function `rate(t, u, x)`, with `y` and `z` too in more dimensions. It is given u
            with its edges, as [patch z, patch y, patch x, z, y, x], and returns du/dt inside them.
            The coordinates broadcast against u. Take any coefficient from them, and not from a
            place in the array.
        intervals: The number of intervals along each axis. The points are i h, where h is
            `size / intervals`. Here and below, one value stands for every axis.
        size: The length of the domain along each axis.
        initial: u at t = 0: a number, a formula or a function of the coordinates.
        walls: By face, such as "xmin" or "all", a number, a formula, a function of the coordinates
            and t, or "closed". An axis with no walls is periodic.
        period: After how many points the model's coefficients repeat, apart from a smooth trend.
        fields: The number of fields. With more than one, u has a first axis of fields, and
            `initial` and each wall may be a list by field, or a function that returns one.

    >>> def heat(t, u, x):
    ...     return np.diff(u, 2) * 1000**2 + 8
    >>> system = Model(heat, intervals=1000, walls={"all": 0}).on_patches(5)
    >>> system.steady_state().U.round(3).tolist()
    [0.004, 0.75, 1.0, 0.752, 0.004]
    """

    @checked_keywords
    def __init__(
        self,
        rate: Callable[..., Any],
        intervals: ByAxis,
        size: float | Sequence[float] = 1.0,
        initial: Any = 0,
        walls: Mapping[str, Any] | None = None,
        period: ByAxis = 1,
        fields: int = 1,
    ) -> None:
        self.microscale = microscale_of(rate, intervals, size, initial, walls, period, fields)

    def __repr__(self) -> str:
        axes, fields = self.microscale.axes, self.microscale.fields
        walled = [axis.name for axis in axes if axis.has_walls]
        return (
            f"<Model: {counted(fields, 'field')} on {by(axis.intervals for axis in axes)} "
            f"intervals, {f'with walls along {joined(walled)}' if walled else 'periodic'}>"
        )

    @checked_keywords
    def on_patches(
        self,
        patches: ByAxis,
        n: ByAxis | None = None,
        b: ByAxis | None = None,
        cutoff: int | str | Sequence[int | str] = 2,
        *,
        width: ByAxis | None = None,
        coupling: str = USUAL_COUPLING,
    ) -> System:
        """Lay patches on the lattice, and couple them. A warning says if they do not suit it.

        Args:
            patches: How many lie along each axis. The first and the last touch any walls.
            n: The half-width of a patch. By default it is the least that suits the period.
            b: The half-width of its buffers. By default it is the least that suits the period.
            cutoff: How many patches on either side are interpolated through; or "spectral", for
                all of them, if they are evenly spaced on a periodic axis.
            width: The number of points across a patch, with its edges, in place of n.
            coupling: "buffer" or "edge".
        """
        model, coupling = self.microscale, one_of(coupling, "coupling", COUPLINGS)
        given = {"patches": patches, "n": n, "b": b, "width": width, "cutoff": cutoff}
        for_axes = (
            for_each_axis(by_axis(value, lambda item, _: item, name), model.dimensions, name)
            for name, value in given.items()
        )
        rows = (_row(coupling, *each) for each in zip(model.axes, *for_axes, strict=True))
        return System(Equations(model, Placing(tuple(rows), model.fields)))

    def on_lattice(self) -> System:
        """Return the whole lattice, as a system of one patch."""
        return System(Equations(self.microscale, Placing.whole(self.microscale)))


def _row(coupling: str, axis: LatticeAxis, patches: Any, *sizes_and_cutoff: Any) -> Row:
    *sizes, cutoff = sizes_and_cutoff
    # A row of a table that has edges too holds its sizes as floats.
    n, b, width = patch_sizes(*(np.float64(x) if isinstance(x, float) else x for x in sizes))
    K, has_buffers = axis.period, COUPLINGS[coupling].has_buffers
    if n is None and width is None:
        n, width = (K + max(b or 0, 0), None) if has_buffers else (None, K + 2)
    if has_buffers and b is None:
        half_width = n or (width or 0) // 2
        b = half_width % K if half_width >= K else 0
    geometry = choose_geometry(coupling, n, b, width)
    if isinstance(cutoff, str) and not cutoff.isdecimal():
        one_of(cutoff, "cutoff", ["spectral"])
        cutoff = None
    else:
        cutoff = positive_count(cutoff, "cutoff")
    return Row(axis, geometry, positive_count(patches, "patches"), cutoff)


class System:
    """A model on patches or on its lattice, as the equations dy/dt = rate(t, y).

    Attributes:
        start: The initial y, which is u without its edges, flattened.
        shape: The shape of that u.
        share: The points of all the patches, edges included, over those of the lattice.

    Its constructor is internal.
    """

    def __init__(self, equations: Equations) -> None:
        check_rate(equations)
        for caution in cautions(equations):
            log.warning(caution)
        self._equations, placing = equations, equations.placing
        self.shape, self.share = placing.shape[placing.fields == 1 :], placing.share

    def __repr__(self) -> str:
        placing = self._equations.placing
        share = "" if placing.is_whole else f", on {percent(self.share)} of the lattice"
        return f"<System: {placing}{share}>"

    @property
    def start(self) -> Floats:
        return self._equations.start.copy()

    def rate(self, t: float, y: ArrayLike) -> Floats:
        """Return dy/dt, in the form that SciPy's solvers take."""
        return self._equations.rate(t, self._state(y, "y"))

    def jacobian(self, t: float, y: ArrayLike) -> Sparse:
        """Return the derivative of `rate` with respect to y, as a sparse matrix."""
        return self._equations.jacobian(t, self._state(y, "y"))

    @checked_keywords
    def integrate(
        self,
        times: float | Iterable[float],
        method: str = "BDF",
        *,
        tolerance: float = 1e-6,
        max_step: float | None = None,
        order: int = 4,
        start: Run | ArrayLike | None = None,
    ) -> Run:
        """Run in time, from the model's initial state at t = 0.

        Args:
            times: The rising times to report.
            method: "projective"; or one of SciPy's, of which "BDF" and "Radau" suit a stiff system.
            tolerance: About what error the steps may add, as a share of each field's largest size.
                Projective steps also have the error of Euler's method in their bursts.
            max_step: The longest step. Give it if a source acts so briefly that it could be missed.
            order: The order of projective steps, 2 or 4.
            start: Another state to run from, at the first of `times`; or a run, for its last state.

        Raises:
            RunError: If the solution blows up.
        """
        from patchsweep.models import bursts, stiff  # SciPy's integrators are slow to load.

        equations, tableau = self._equations, tableau_of(order)
        methods = {x.lower(): x for x in (*stiff.IMPLICIT, *stiff.EXPLICIT, "projective")}
        method = methods[one_of(getattr(method, "__name__", method), "method", methods)]
        due = rising_times(times, 0 if start is None else -inf)
        if not 1e-12 <= (tolerance := finite_number(tolerance, "tolerance")) < 1:
            raise InputError(
                f"tolerance: {tolerance:g} is out of range; give from 1e-12 to below 1"
            )
        if (longest := inf if max_step is None else finite_number(max_step, "max_step")) <= 0:
            raise InputError(f"max_step: {longest:g} is not a positive time")
        if len(due) * equations.size > MAX_STORED:
            raise InputError(
                f"times: {len(due):,} times of {equations.size:,} unknowns are past the limit of "
                f"{MAX_STORED:,} values; report at most {MAX_STORED // equations.size:,}"
            )
        y, steps = self._first_state(start), [0.0] * (start is None and due[0] > 0) + due
        _ = self.is_stable
        before = equations.evaluations
        if len(steps) == 1:
            rows = y[None]
        elif method == "projective":
            rows = bursts.integrate(equations, y, steps, tableau, tolerance, longest)
        else:
            rows = stiff.integrate(equations, y, steps, method, tolerance, longest)
        kept = Trajectory.of(equations.placing, np.array(due), rows[-len(due) :])
        return Run(kept, equations.evaluations - before)

    @checked_keywords
    def steady_state(self, start: Run | ArrayLike | None = None, t: float = 0) -> Run:
        """Find a state at which du/dt is 0, by Newton's method. It need not be a stable one.

        What the model conserves, as on a ring, keeps the value that it has at the start.

        Args:
            start: The first guess, or a run for its last state. By default, the initial state.
            t: The time at which a model that depends on time is held.

        Raises:
            RunError: If Newton's method does not converge.
        """
        equations, y, t = self._equations, self._first_state(start), finite_number(t, "t")
        _ = self.is_stable
        before = equations.evaluations
        y = newton.steady_state(equations, y, t)
        return Run(Trajectory.of(equations.placing, None, y), equations.evaluations - before)

    @checked_keywords
    def eigenvalues(
        self, count: int = 10, at: Run | ArrayLike | None = None, t: float = 0
    ) -> Array:
        """Return the slowest eigenvalues of the Jacobian, as complex numbers by rising size.

        Args:
            count: How many. A system that has fewer gives them all.
            at: The state, or a run for its last state. By default, the initial state.
            t: The time.
        """
        equations, y = self._equations, self._first_state(at, "at")
        if (count := min(positive_count(count, "count"), equations.size)) > MAX_EIGENVALUES:
            raise InputError(f"count: {count:,} is past the limit of {MAX_EIGENVALUES:,}")
        _ = self.is_stable
        local = equations.local_jacobian(finite_number(t, "t"), y)
        return Linearised(equations, local).slowest(count)

    @cached_property
    def is_stable(self) -> bool | None:
        """Whether the patches have no growing mode that the lattice lacks, at the initial state.

        It is None if the model itself may grow, and its lattice is too large for a comparison.
        """
        equations = self._equations
        if equations.placing.is_whole:
            return True
        linearised = Linearised(equations, equations.first_local_jacobian)
        if (verdict := growth.is_stable(equations, linearised)) is False:
            rows = equations.placing.rows
            suiting = next(
                (x.geometry.suiting(x.axis.period) for x in rows if not x.suits_period), None
            )
            mend = (
                f"choose {options(**suiting.keywords)}"
                if suiting
                else "try another cutoff, coupling or number of patches"
            )
            log.warning(
                f"the patches are unstable: they have a growing mode that the lattice lacks, whose "
                f"rate is {linearised.growth:.3g}, so a run departs from the lattice's; {mend}"
            )
        return verdict

    def _first_state(self, given: Run | ArrayLike | None, keyword: str = "start") -> Floats:
        if given is None:
            return self.start
        y = self._state(given.trajectory.u[-1] if isinstance(given, Run) else given, keyword)
        if not np.isfinite(y).all():
            raise InputError(f"{keyword}: it has values that are not finite")
        return y.copy()

    def _state(self, given: ArrayLike, keyword: str) -> Floats:
        y = np.asarray(given)
        if y.size != self._equations.size or y.dtype.kind not in "iuf":
            raise InputError(
                f"{keyword}: it has {counted(y.size, 'value')} of type {y.dtype}; expected "
                f"{self._equations.size:,} real numbers, which are u of shape {self.shape}"
            )
        return y.astype(float, copy=False).ravel()

"""Buffers, row by row and column by column.

In each interior row, either buffer's average is that row's core average interpolated along x, and
likewise in each column. Core averages are means over the members. Windows are summed, not
averaged; their width cancels.

The closure follows from two rounds of perturbation about the uniform field. Each solves

    rate(u) - lambda = sources,    buffers(u) - cores(u) = targets.
"""

from typing import NamedTuple

import numpy as np

from patchsweep.errors import InputError, RunError
from patchsweep.model.ensemble import Ensemble
from patchsweep.model.field import CellField
from patchsweep.model.geometry import Geometry
from patchsweep.progress import progress
from patchsweep.solvers.plane.couplings.coupling import Closure, Coupling
from patchsweep.solvers.plane.network import Floats
from patchsweep.solvers.plane.patch import Bonds, Patch, Values
from patchsweep.solvers.plane.units import in_own_units, out_of_reach

#: Each translation holds about 5 W^3 numbers, which at this width is 700 MB.
MAX_WIDTH = 257
#: The way that each side lies from the centre.
_OUTWARD = np.array([[-1, 0], [1, 0], [0, -1], [0, 1]])
#: The two directions of xx, yy and xy.
_FIRST, _SECOND = [0, 1, 0], [0, 1, 1]
#: A first solution loses about as many digits as the bonds' contrast has. Past the first of these
#: it is refined, and past the second a refinement that has stalled would pass for converged.
_MILD_CONTRAST, _HOPELESS_CONTRAST = 1e4, 1e20
#: Of xx and yy themselves, and of the largest coefficient for the others, which may be zero.
_TOLERANCE = 1e-9
_MAX_REFINEMENTS = 12


class BufferCoupling(Coupling):
    is_self_adjoint = False

    def __init__(self, field: CellField) -> None:
        super().__init__(field)
        self._scaled, self._unit = in_own_units(field)
        self._patches: dict[tuple[int, Ensemble], Patch] = {}

    def closure(self, geometry: Geometry, ensemble: Ensemble) -> Closure:
        _check_size(geometry, ensemble, self.field.cells.size)
        key = geometry.width, ensemble.without_mirror
        shifts = (_OUTWARD * self._scaled.cell_size * geometry.reach)[:, None]
        try:
            with progress("Solving the patch"), np.errstate(all="ignore"):
                if key not in self._patches:
                    [self._patches[key]] = self.groups(Bonds.of(self._scaled), geometry, key[1])
                rounds = _Perturbation(self._patches[key], geometry, ensemble.is_mirrored)
                D1, (xx, yy, xy) = rounds.converged(shifts)
        except np.linalg.LinAlgError:
            raise RunError(out_of_reach(f"the closure for {geometry}", self.field)) from None
        D2 = np.array([[xx, xy], [xy, yy]])
        return Closure(D1 * self._unit / self.field.cell_size[0], D2 * self._unit)

    @staticmethod
    def groups(period: Bonds, geometry: Geometry, ensemble: Ensemble) -> list[Patch]:
        xs, ys = (range(ensemble.shifts(K)) for K in period.shape)
        patch = Patch.on(period, geometry.width, xs, ys)
        return [patch.with_mirror_images() if ensemble.is_mirrored else patch]

    @staticmethod
    def edges(patch: Patch, u: Values, geometry: Geometry) -> tuple[Values, Values]:
        buffers, cores = _window_sums(u, geometry)
        return -buffers, cores.mean(axis=0).repeat(2, axis=0)


def _check_size(geometry: Geometry, ensemble: Ensemble, cells: int) -> None:
    if geometry.width > MAX_WIDTH:
        raise InputError(
            f"buffers on a field are limited to a width of {MAX_WIDTH}, and this patch has "
            f"{geometry.width:,}; choose -n {MAX_WIDTH // 2} or less, or --coupling edge"
        )
    if ensemble.shifts(cells) * geometry.width**3 > MAX_WIDTH**3:
        raise InputError(
            f"the {ensemble} ensemble shifts the patch to each of the field's {cells:,} cells, "
            f"past the limit of {MAX_WIDTH**3 // geometry.width**3:,} at this width; choose "
            "--ensemble mirror, or give a field that does not repeat to `patchsweep run --sample`"
        )


class _Term(NamedTuple):
    """One order of the expansion of the field, and of its growth rate."""

    u: Floats
    edges: Floats
    rate: Floats


class _Perturbation:
    """Mirror images are not solved for: a term's is the term turned about, times its parity."""

    def __init__(self, patch: Patch, geometry: Geometry, is_mirrored: bool) -> None:
        self._patch, self._geometry, self._is_mirrored = patch, geometry, is_mirrored
        self._window, s = geometry.width - 2 * geometry.reach, patch.s
        buffers, cores = map(_flat, _window_sums(patch.responses, geometry))
        # What sums wanted of the buffers make of each member's edges, and of its cores.
        self._to_edges = np.linalg.inv(buffers[..., :-1] + np.eye(4 * s))
        self._to_cores = cores[..., :-1] @ self._to_edges
        self._rate_to_buffers = buffers[..., -1:]
        # What the cores and the rate, through both sides' buffers, make of the cores.
        both_sides = self._to_cores.mean(axis=0).reshape(2 * s, 2, 2, s).sum(axis=2)
        by_rate = (self._to_cores @ self._rate_to_buffers - cores[..., -1:]).mean(axis=0)
        self._feedback = np.hstack([both_sides.reshape(2 * s, 2 * s), by_rate]).reshape(2, s, -1)

    def converged(self, shifts: Floats) -> tuple[Floats, Floats]:
        """D1, and D2 as xx, yy and xy. `shifts` leads from the core to each side's buffer."""
        contrast = self._patch.contrast
        first = second = None
        before = np.full(5, np.nan)
        for _ in range(_MAX_REFINEMENTS if contrast < _HOPELESS_CONTRAST else 0):
            first = self._improved(first, 1, None, self._window * shifts)
            cores = self._mean_cores(_window_sums(first.u, self._geometry)[1], 1).repeat(2, axis=0)
            sources = None if self._is_mirrored else _products(first.rate, first.u)
            targets = _products(shifts, cores + self._window * shifts / 2)
            second = self._improved(second, 2, sources, targets)
            now = np.append(first.rate * abs(shifts).max(axis=(0, 1)), second.rate)
            allowed = _TOLERANCE * np.where([0, 0, 1, 1, 0], abs(now), abs(now).max())
            if contrast < _MILD_CONTRAST or (abs(now - before) < allowed).all():
                return first.rate.astype(float), second.rate.astype(float)
            before = now
        raise np.linalg.LinAlgError

    def _improved(
        self, term: _Term | None, order: int, sources: Floats | None, targets: Floats
    ) -> _Term:
        """A first solution, or a step of refinement, summed in the widest floats at hand."""
        if term is None:
            return self._solve(order, sources, targets)
        buffers, cores = _window_sums(term.u, self._geometry)
        missed = targets + self._mean_cores(cores, order).repeat(2, axis=0) - buffers - term.edges
        excess = self._patch.rate(term.u, term.edges) - term.rate
        step = self._solve(order, -excess if sources is None else sources - excess, missed)
        return _Term(*(np.add(*both, dtype=np.longdouble) for both in zip(term, step, strict=True)))

    def _solve(self, order: int, sources: Floats | None, targets: Floats) -> _Term:
        patch, cases = self._patch, targets.shape[-1]
        sides, targets = (patch.members, 4, patch.s, cases), targets.astype(float)
        wanted, forced, cores = _flat(np.broadcast_to(targets, sides)), np.zeros(1), np.zeros(1)
        if sources is not None:
            forced = patch.steady(-sources.astype(float))
            buffers, cores = map(_flat, _window_sums(forced, self._geometry))
            wanted = wanted - buffers
        known = (cores + self._to_cores @ wanted).reshape(patch.members, 2, patch.s, cases)
        cores, rate = self._balance(order, self._mean_cores(known, order))
        wanted = wanted + cores.repeat(2, axis=0).reshape(-1, cases) + self._rate_to_buffers * rate
        edges = self._to_edges @ wanted
        weights = np.concatenate([edges, np.broadcast_to(-rate, (patch.members, 1, cases))], axis=1)
        u = (_flat(patch.responses) @ weights).reshape(patch.members, patch.s, patch.s, cases)
        return _Term(forced + u, edges.reshape(sides), rate)

    def _balance(self, order: int, known: Floats) -> tuple[Floats, Floats]:
        """The cores, which sum to zero, and the rate, such that cores = known + feedback."""
        size, cases = 2 * self._patch.s, known.shape[-1]
        feedback = self._mean_cores(self._feedback[None], order).reshape(size, -1)
        matrix, known = np.eye(size, size + 1) - feedback, known.reshape(size, cases)
        if self._is_mirrored and order % 2:  # By symmetry the rate is zero.
            cores: Values = np.linalg.solve(matrix[:, :-1], known)
            return cores.reshape(2, -1, cases), np.zeros(cases)
        bordered = np.vstack([matrix, np.append(np.ones(size), 0)])
        found = np.linalg.solve(bordered, np.vstack([known, np.zeros(cases)]))
        return found[:-1].reshape(2, -1, cases), found[-1]

    def _mean_cores(self, cores: Floats, order: int) -> Floats:
        mean: Floats = cores.mean(axis=0)
        return (mean + (-1) ** order * mean[:, ::-1]) / 2 if self._is_mirrored else mean


def _window_sums(u: Values, geometry: Geometry) -> tuple[Values, Values]:
    """Sums over the interior points of each side's buffer, and over each row and column's core."""
    m, points = geometry.reach, np.arange(1, geometry.width - 1)
    first = np.array([[0], [2 * m], [m]])
    windows = ((first <= points) & (points < first + geometry.width - 2 * m)).astype(float)
    rows = (windows @ u).swapaxes(1, 2)
    columns = (windows @ u.reshape(len(u), len(points), -1)).reshape(rows.shape)
    return (
        np.concatenate([rows[:, :2], columns[:, :2]], axis=1),
        np.stack([rows[:, 2], columns[:, 2]], axis=1),
    )


def _products(a: Floats, b: Floats) -> Floats:
    """The symmetric part of the outer product of two vectors, as xx, yy and xy."""
    return (a[..., _FIRST] * b[..., _SECOND] + a[..., _SECOND] * b[..., _FIRST]) / 2


def _flat(values: Floats) -> Floats:
    return values.reshape(len(values), -1, values.shape[-1])

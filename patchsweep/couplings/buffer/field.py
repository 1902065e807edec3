"""Buffers, row by row and column by column.

In each interior row, either buffer's average is that row's core average interpolated along x, and
likewise in each column. Core averages are means over the members. Windows are summed, not
averaged; their width cancels.

The closure follows from two rounds of perturbation about the uniform field. Each solves

    rate(u) - lambda = sources,    buffers(u) - cores(u) = targets.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from patchsweep.couplings.buffer.closed_forms import windows
from patchsweep.errors import InputError, RunError, options
from patchsweep.lattice.arrays import Array, Floats, contrast
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.operator import rate_along
from patchsweep.lattice.tensor import in_own_units, out_of_reach
from patchsweep.patches.bonds import grid_points, patch_bonds
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.geometry import MAX_FIELD_WIDTH
from patchsweep.patches.routes import PatchTensors
from patchsweep.patches.shape import PatchShape
from patchsweep.progress import progress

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


class FieldSolver:
    """Closures of patches at the corner of a periodic field. Those of one width share work."""

    def __init__(self, field: Medium) -> None:
        self.field = field
        self._scaled, self._unit = in_own_units(field)
        self._patches: dict[tuple[int, Ensemble], Members] = {}

    def closure(self, geometry: PatchShape, ensemble: Ensemble) -> PatchTensors:
        _check_size(geometry, ensemble, self.field.size)
        key = geometry.width, ensemble.without_mirror
        shifts = (_OUTWARD * self._scaled.cell_size * geometry.reach)[:, None]
        try:
            with progress("Solving the patch"), np.errstate(all="ignore"):
                if key not in self._patches:
                    starts = grid_points([range(ensemble.shifts(K)) for K in self.field.shape])
                    self._patches[key] = Members(
                        *patch_bonds(self._scaled, geometry, ensemble, starts)
                    )
                rounds = _Perturbation(self._patches[key], geometry, ensemble.is_mirrored)
                D1, (xx, yy, xy) = rounds.converged(shifts)
        except np.linalg.LinAlgError:
            raise RunError(out_of_reach(f"the closure for {geometry}", self.field)) from None
        D2 = np.array([[xx, xy], [xy, yy]])
        return PatchTensors(D1 * self._unit / self.field.cell_size[0], D2 * self._unit)


def _check_size(geometry: PatchShape, ensemble: Ensemble, cells: int) -> None:
    if geometry.width > MAX_FIELD_WIDTH:
        raise InputError(
            f"buffers on a field are limited to a width of {MAX_FIELD_WIDTH}, and this patch has "
            f"{geometry.width:,}; choose {options(n=MAX_FIELD_WIDTH // 2)} or less, or "
            f"{options(coupling='edge')}"
        )
    if ensemble.shifts(cells) * geometry.width**3 > MAX_FIELD_WIDTH**3:
        raise InputError(
            f"the {ensemble} ensemble shifts the patch to each of the field's {cells:,} cells, "
            f"past the limit of {MAX_FIELD_WIDTH**3 // geometry.width**3:,} at this width; choose "
            f"{options(ensemble='mirror')}, or give a field that does not repeat to `patchsweep "
            "run --sample`"
        )


class _Term(NamedTuple):
    """One order of the expansion of the field, and of its growth rate."""

    u: Floats
    edges: Floats
    rate: Floats


class _Perturbation:
    """The two rounds of perturbation. A mirror image's term is its twin's, turned and signed."""

    def __init__(self, patch: Members, geometry: PatchShape, is_mirrored: bool) -> None:
        self._patch, self._geometry, self._is_mirrored = patch, geometry, is_mirrored
        self._window, s = geometry.window, patch.s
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
        """Return D1, and D2 as xx, yy and xy. `shifts` leads from the core to each buffer."""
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
        """Find a first solution, or refine one. Refinements are summed in the widest floats."""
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
        """Solve cores = known + feedback for the cores, which sum to zero, and for the rate."""
        size, cases = 2 * self._patch.s, known.shape[-1]
        feedback = self._mean_cores(self._feedback[None], order).reshape(size, -1)
        matrix, known = np.eye(size, size + 1) - feedback, known.reshape(size, cases)
        if self._is_mirrored and order % 2:  # By symmetry the rate is zero.
            cores: Array = np.linalg.solve(matrix[:, :-1], known)
            return cores.reshape(2, -1, cases), np.zeros(cases)
        bordered = np.vstack([matrix, np.append(np.ones(size), 0)])
        found = np.linalg.solve(bordered, np.vstack([known, np.zeros(cases)]))
        return found[:-1].reshape(2, -1, cases), found[-1]

    def _mean_cores(self, cores: Floats, order: int) -> Floats:
        mean: Floats = cores.mean(axis=0)
        return (mean + (-1) ** order * mean[:, ::-1]) / 2 if self._is_mirrored else mean


def _window_sums(u: Array, geometry: PatchShape) -> tuple[Array, Array]:
    """Sum u over the interior points of each side's buffer, and over each row and column's core."""
    marks = windows(geometry)[[0, 2, 1], 1:-1]
    rows = (marks @ u).swapaxes(1, 2)
    columns = (marks @ u.reshape(len(u), geometry.width - 2, -1)).reshape(rows.shape)
    return (
        np.concatenate([rows[:, :2], columns[:, :2]], axis=1),
        np.stack([rows[:, 2], columns[:, 2]], axis=1),
    )


def _products(a: Floats, b: Floats) -> Floats:
    """The symmetric part of the outer product of two vectors, as xx, yy and xy."""
    return (a[..., _FIRST] * b[..., _SECOND] + a[..., _SECOND] * b[..., _FIRST]) / 2


def _flat(values: Floats) -> Floats:
    return values.reshape(len(values), -1, values.shape[-1])


class Members:
    """The interiors of a patch's members, solved for given edge values.

    A field on them is [member, y, x, case], over the s by s interior points. Values that belong to
    the edges are [member, side, along, case], and the sides are left, right, bottom and top.
    """

    def __init__(self, along_x: Floats, along_y: Floats) -> None:
        #: [member, s, s + 1] along the interior rows, and [member, s + 1, s] along the columns.
        self.bonds = along_x, np.ascontiguousarray(along_y.swapaxes(1, 2))
        self.contrast, (self.members, self.s) = contrast(self.bonds), along_x.shape[:2]

    def rate(self, u: Array, edges: Array) -> Array:
        """Return du/dt. Differences come first, so that a strong bond adds no rounding."""
        left, right, bottom, top = edges.swapaxes(0, 1)
        rows = np.concatenate([left[:, :, None], u, right[:, :, None]], axis=2)
        columns = np.concatenate([bottom[:, None], u, top[:, None]], axis=1)
        x, y = (bonds[..., None] for bonds in self.bonds)
        return np.asarray(rate_along(2, x, rows) + rate_along(1, y, columns))

    def steady(self, sources: Floats) -> Floats:
        """Solve for the field that balances these sources, with zero edges. It overwrites them."""
        u, greens, y = sources, self._greens, self.bonds[1][..., None]
        u[:, 0] = greens[0] @ u[:, 0]
        for j in range(1, self.s):
            u[:, j] = greens[j] @ (u[:, j] + y[:, j] * u[:, j - 1])
        for j in range(self.s - 2, -1, -1):
            u[:, j] += greens[j] @ (y[:, j + 1] * u[:, j + 1])
        return u

    @cached_property
    def responses(self) -> Floats:
        """The steady fields of each edge point at 1 in turn, and last that of a unit source."""
        s, (x, y), i = self.s, self.bonds, np.arange(self.s)
        sources = np.zeros((self.members, s, s, 4 * s + 1))
        sources[:, i, 0, i], sources[:, i, -1, s + i] = x[:, :, 0], x[:, :, -1]
        sources[:, 0, i, 2 * s + i], sources[:, -1, i, 3 * s + i] = y[:, 0], y[:, -1]
        sources[..., -1] = 1
        return self.steady(sources)

    @cached_property
    def _greens(self) -> list[Array]:
        """The inverse of each row's Laplacian, once the rows below it are eliminated."""
        (x, y), i = self.bonds, np.arange(self.s)
        greens: list[Array] = []
        links, leaks = np.zeros((self.members, self.s, self.s)), y[:, 0].copy()
        for j in range(self.s):
            links[:, i, i] = 0
            links[:, i[1:], i[:-1]] += x[:, j, 1:-1]
            links[:, i[:-1], i[1:]] += x[:, j, 1:-1]
            leaks[:, 0] += x[:, j, 0]
            leaks[:, -1] += x[:, j, -1]
            up = y[:, j + 1]
            links[:, i, i] = -(links.sum(axis=2) + leaks + up)
            greens.append(np.linalg.inv(-links))
            onward = up[:, :, None] * greens[-1]
            links, leaks = onward * up[:, None], (onward @ leaks[..., None])[..., 0]
        return greens

"""Buffers, row by row and column by column.

In each interior row, either buffer's average is that row's core average interpolated along x, and
likewise in each column. Core averages are means over the members. The closure follows from two
rounds of perturbation about the uniform field, each of which solves

    rate(u) - lambda = sources,    buffers(u) - cores(u) = targets.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from patchsweep.model.ensemble import Ensemble
from patchsweep.model.field import CellField
from patchsweep.model.geometry import Geometry
from patchsweep.solvers.plane.couplings.coupling import Closure, Coupling
from patchsweep.solvers.plane.network import Floats
from patchsweep.solvers.plane.patch import Bonds, Patch
from patchsweep.solvers.plane.units import in_own_units

#: For each side and direction, the way that the side lies from the centre.
_OUTWARD = np.array([[-1, 0], [1, 0], [0, -1], [0, 1]])
#: The directions of xx, yy and xy.
_FIRST, _SECOND = [0, 1, 0], [0, 1, 1]


class BufferCoupling(Coupling):
    def __init__(self, field: CellField) -> None:
        super().__init__(field)
        self._scaled, self._unit = in_own_units(field)
        self._patches: dict[tuple[int, bool], Patch] = {}

    def closure(self, geometry: Geometry, ensemble: Ensemble) -> Closure:
        key = geometry.width, ensemble.is_translated
        if key not in self._patches:
            self._patches[key] = Patch.on(Bonds.of(self._scaled), *key)
        rounds = Perturbation(self._patches[key], geometry, ensemble.is_mirrored)
        shifts = (_OUTWARD * self._scaled.cell_size * geometry.reach)[:, None]
        u, cores, D1 = rounds.solve(1, None, shifts)
        targets = _products(shifts, cores + shifts / 2)
        xx, yy, xy = rounds.solve(2, _products(D1, u) if D1.any() else None, targets)[2]
        D2 = np.array([[xx, xy], [xy, yy]])
        return Closure(D1 * self._unit / self.field.cell_size[0], D2 * self._unit)


def _products(a: Floats, b: Floats) -> Floats:
    """The symmetric part of the outer product of two vectors, as xx, yy and xy."""
    return (a[..., _FIRST] * b[..., _SECOND] + a[..., _SECOND] * b[..., _FIRST]) / 2


def window_sums(u: NDArray[Any], geometry: Geometry) -> tuple[NDArray[Any], NDArray[Any]]:
    """For each side, the sums over its buffer's interior points, and over the core."""
    m, points = geometry.reach, np.arange(1, geometry.width - 1)
    first = np.array([[0], [2 * m], [m]])
    windows = ((first <= points) & (points < first + geometry.width - 2 * m)).astype(float)
    rows = (windows @ u).swapaxes(1, 2)
    columns = (windows @ u.reshape(len(u), len(points), -1)).reshape(rows.shape)
    return (
        np.concatenate([rows[:, :2], columns[:, :2]], axis=1),
        np.stack([rows[:, 2], columns[:, 2]], axis=1),
    )


class Perturbation:
    """Solves one round. Mirror images are not solved for: they follow from its parity."""

    def __init__(self, patch: Patch, geometry: Geometry, is_mirrored: bool) -> None:
        self._patch, self._geometry, self._is_mirrored = patch, geometry, is_mirrored
        self._window = geometry.width - 2 * geometry.reach
        buffers, cores = map(_flat, window_sums(patch.responses, geometry))
        self._edges = np.linalg.inv(buffers[..., :-1] + np.eye(4 * patch.s))
        self._gain = cores[..., :-1] @ self._edges
        self._source_buffers = buffers[..., -1:]
        self._source_cores = (cores[..., -1:] - self._gain @ buffers[..., -1:]).mean(axis=0)

    def solve(
        self, order: int, sources: Floats | None, targets: Floats
    ) -> tuple[Floats, Floats, Floats]:
        patch, s = self._patch, self._patch.s
        cases = targets.shape[-1]
        wanted = _flat(np.broadcast_to(self._window * targets, (patch.members, 4, s, cases)))
        u, known = 0.0, 0.0
        if sources is not None:
            u = patch.steady(-sources)
            buffers, known = map(_flat, window_sums(u, self._geometry))
            wanted = wanted - buffers
        known = (known + self._gain @ wanted).mean(axis=0)
        gain = self._gain.mean(axis=0).reshape(2 * s, 2, 2, s).sum(axis=2).reshape(2 * s, 2 * s)
        system = np.column_stack([gain, -self._source_cores, known])
        if self._is_mirrored:
            system = (
                system + (-1) ** order * system.reshape(2, s, -1)[:, ::-1].reshape(2 * s, -1)
            ) / 2
        matrix = np.eye(2 * s, 2 * s + 1) - system[:, : 2 * s + 1]
        is_odd = self._is_mirrored and order % 2
        last = np.eye(2 * s + 1)[-1] if is_odd else np.append(np.ones(2 * s), 0)
        found = np.linalg.solve(
            np.vstack([matrix, last]), np.vstack([system[:, 2 * s + 1 :], np.zeros(cases)])
        )
        rate = np.zeros(cases) if is_odd else found[-1]
        cores = found[:-1].reshape(2, s, cases).repeat(2, axis=0)
        edges = self._edges @ (wanted + cores.reshape(4 * s, cases) + self._source_buffers * rate)
        weights = np.concatenate([edges, np.broadcast_to(-rate, (patch.members, 1, cases))], axis=1)
        return u + patch.responses @ weights[:, None], cores / self._window, rate


def _flat(values: Floats) -> Floats:
    return values.reshape(len(values), -1, values.shape[-1])

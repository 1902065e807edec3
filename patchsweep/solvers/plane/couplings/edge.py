"""Edge coupling: each edge is the far interior line, interpolated over the s interior points.

A single configuration is its s by s interior cells made periodic. Among translations, the far
line is that of the member which starts s cells further on.
"""

from itertools import product
from math import gcd, lcm, prod

import numpy as np

from patchsweep.model.ensemble import Ensemble
from patchsweep.model.field import CellField
from patchsweep.model.geometry import Geometry
from patchsweep.solvers.plane.couplings.coupling import Closure, Coupling
from patchsweep.solvers.plane.patch import Bonds, Patch, Values
from patchsweep.solvers.plane.tensor import field_tensor


class EdgeCoupling(Coupling):
    is_self_adjoint = True

    def closure(self, geometry: Geometry, ensemble: Ensemble) -> Closure:
        return Closure(np.zeros(2), field_tensor(self._torus(geometry, ensemble)))

    def bonds(self, geometry: Geometry, ensemble: Ensemble) -> Bonds:
        return Bonds.of(self._torus(geometry, ensemble))

    @staticmethod
    def group_count(shape: tuple[int, int], geometry: Geometry, ensemble: Ensemble) -> int:
        return prod(gcd(ensemble.shifts(K), geometry.reach) for K in shape)

    @staticmethod
    def ring(K: int, geometry: Geometry, ensemble: Ensemble) -> int:
        return lcm(ensemble.shifts(K), geometry.reach)

    @staticmethod
    def groups(period: Bonds, geometry: Geometry, ensemble: Ensemble) -> list[Patch]:
        def rings(K: int) -> list[range]:
            s = geometry.reach
            return [range(first, lcm(K, s), s) for first in range(gcd(K, s))]

        starts = product(*(rings(ensemble.shifts(K)) for K in period.shape))
        return [Patch.on(period, geometry.width, xs, ys) for xs, ys in starts]

    @staticmethod
    def edges(patch: Patch, u: Values, geometry: Geometry) -> tuple[Values, Values]:
        far_lines = u[:, :, -1], u[:, :, 0], u[:, -1], u[:, 0]
        members = np.arange(patch.members).reshape(-1, patch.across)
        neighbours = [np.roll(members, step, axis).ravel() for axis in (1, 0) for step in (1, -1)]
        lines = [line[sources] for line, sources in zip(far_lines, neighbours, strict=True)]
        return np.zeros(1), np.stack(lines, axis=1)

    def _torus(self, geometry: Geometry, ensemble: Ensemble) -> CellField:
        """The periodic field that the members join into."""
        if geometry.is_lattice(ensemble):
            return self.field
        interior = np.roll(np.arange(1, geometry.width - 1), 1)  # Point 0 is point s again.
        cells = self.field.cells.take(interior, 0, mode="wrap").take(interior, 1, mode="wrap")
        return CellField(cells, self.field.cell_size)

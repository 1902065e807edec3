"""Edge coupling: each edge is the far interior line, interpolated over the s interior points."""

import numpy as np

from patchsweep.model.ensemble import Ensemble
from patchsweep.model.field import CellField
from patchsweep.model.geometry import Geometry
from patchsweep.solvers.plane.couplings.coupling import Closure, Coupling
from patchsweep.solvers.plane.tensor import field_tensor


class EdgeCoupling(Coupling):
    def closure(self, geometry: Geometry, ensemble: Ensemble) -> Closure:
        return Closure(np.zeros(2), field_tensor(self._torus(geometry, ensemble)))

    def _torus(self, geometry: Geometry, ensemble: Ensemble) -> CellField:
        """The periodic field that the members join into."""
        if geometry.is_lattice(ensemble):
            return self.field
        interior = np.arange(1, geometry.width - 1)
        cells = self.field.cells.take(interior, 0, mode="wrap").take(interior, 1, mode="wrap")
        return CellField(cells, self.field.cell_size)

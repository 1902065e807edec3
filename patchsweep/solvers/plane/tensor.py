"""The effective tensor of a field made periodic.

g.D2.g is the least mean energy of a potential whose mean gradient is g. That is a sum of squares,
and its error is the square of the potential's, so contrast costs it no digits.
"""

from math import isqrt

import numpy as np

from patchsweep.errors import RunError
from patchsweep.model.field import CellField
from patchsweep.progress import progress
from patchsweep.solvers.plane.dissection import Dissection
from patchsweep.solvers.plane.network import Floats
from patchsweep.solvers.plane.units import in_own_units, out_of_reach

#: The energy must be shown to lie this close to its least.
_TOLERANCE = 1e-11
_MAX_ROUNDS = 12


def field_tensor(field: CellField) -> Floats:
    """D2 as [[xx, xy], [xy, yy]].

    >>> field_tensor(CellField(np.array([[1.0, 3.0]]))).round(12).diagonal().tolist()
    [1.5, 2.0]
    """
    scaled, unit = in_own_units(field)
    cells = np.tile(scaled.cells, [2 if side == 1 else 1 for side in scaled.cells.shape])
    with progress("Solving the field", 2 * cells.size) as advance, np.errstate(all="ignore"):
        dissection = Dissection(CellField(cells, scaled.cell_size), advance)
        corrector = np.zeros((dissection.size, 2))
        for _ in range(_MAX_ROUNDS):
            energy, currents = _energy(dissection, corrector, scaled.cell_size)
            step, excess = dissection.solve(currents)
            if (excess.diagonal() < _TOLERANCE * energy.diagonal()).all():
                least = energy - excess
                return np.asarray((least + least.T) / (2 * cells.size) * unit)
            corrector += step
    raise RunError(out_of_reach("the field's tensor", field))


def tensor_microseconds(nx: int, ny: int) -> int:
    """A rough cost."""
    cells = nx * ny
    return 2000 + 300 * isqrt(cells) + cells * (1500 + min(nx, ny)) // 700


def _energy(
    dissection: Dissection, corrector: Floats, cell_size: tuple[float, float]
) -> tuple[Floats, Floats]:
    """For the potentials x and y plus their correctors: the energy, and each node's net inflow."""
    energy, currents = np.zeros((2, 2)), np.zeros_like(corrector)
    for tiles in dissection.tiles:
        unknowns = dissection.unknowns(tiles)
        potentials = np.moveaxis(corrector[unknowns] + tiles.nodes / 2 * cell_size, 2, 0).copy()
        count = max(2**18 // len(tiles.nodes) ** 2, 1)
        for start in range(0, len(unknowns), count):
            batch = slice(start, start + count)
            drops = potentials[:, batch, None, :] - potentials[:, batch, :, None]
            flows = tiles.conductances[batch] * drops
            energy += [[np.vdot(flow, drop) / 2 for drop in drops] for flow in flows]
            np.add.at(currents, unknowns[batch], np.moveaxis(flows.sum(axis=3), 0, 2))
    return energy, currents

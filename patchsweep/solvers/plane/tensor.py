"""The effective tensor of a field made periodic.

g.D2.g is the least mean energy of a potential whose mean gradient is g. That is a sum of squares,
and its error is the square of the potential's, so contrast costs it no digits.
"""

from math import isqrt
from typing import Protocol

import numpy as np

from patchsweep.errors import RunError
from patchsweep.model.field import CellField
from patchsweep.progress import Advance, progress
from patchsweep.solvers.plane import dissection
from patchsweep.solvers.plane.network import Floats
from patchsweep.solvers.plane.patch import Bonds
from patchsweep.solvers.plane.units import in_own_units, out_of_reach

#: The energy must be shown to lie this close to its least.
_TOLERANCE = 1e-11
_MAX_ROUNDS = 12
#: Up to this many cells a banded factor is the quicker, and up to this condition it is safe.
_SMALL, _WELL_CONDITIONED = 100**2, 1e13


class Factor(Protocol):
    """A factorised Laplacian. Vectors are [node, 2], for mean gradients along x and along y."""

    size: int

    def imbalance(self, corrector: Floats) -> tuple[Floats, Floats]:
        """For the potentials x and y plus their correctors: the energy, and the net inflows."""

    def solve(self, currents: Floats) -> tuple[Floats, Floats]:
        """The potentials that these inflows set up, and their energy."""


def field_tensor(field: CellField) -> Floats:
    """D2 as [[xx, xy], [xy, yy]].

    >>> field_tensor(CellField(np.array([[1.0, 3.0]]))).round(12).diagonal().tolist()
    [1.5, 2.0]
    """
    with progress("Solving the field", 100, "parts") as advance, np.errstate(all="ignore"):
        scaled, unit = in_own_units(field)
        cells = np.tile(scaled.cells, [2 if side == 1 else 1 for side in scaled.cells.shape])
        factor = _factorised(CellField(cells, scaled.cell_size), advance)
        corrector = np.zeros((factor.size, 2))
        for _ in range(_MAX_ROUNDS):
            energy, currents = factor.imbalance(corrector)
            step, excess = factor.solve(currents)
            if (abs(excess) < _TOLERANCE * energy).diagonal().all():
                least = energy - excess
                return np.asarray((least + least.T) / (2 * cells.size) * unit)
            corrector += step
    raise RunError(out_of_reach("the field's tensor", field))


def tensor_microseconds(nx: int, ny: int) -> int:
    """A rough cost."""
    if nx * ny <= _SMALL:
        return 400 + nx * ny * (30 + min(nx, ny)) // 50
    return 400 * isqrt(nx * ny) + dissection.microseconds((nx, ny))


def _factorised(field: CellField, advance: Advance) -> Factor:
    if field.cells.size <= _SMALL:
        from patchsweep.solvers.plane.banded import Banded  # A large field does without scipy.

        bonds = Bonds.of(field)
        if bonds.contrast * max(field.shape) ** 2 < _WELL_CONDITIONED:
            return Banded(bonds, field.cell_size)
    return dissection.Dissection(field, advance)

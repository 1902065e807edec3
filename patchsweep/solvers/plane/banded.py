"""A banded Cholesky factor of a small periodic field's Laplacian, whose nodes are the cells."""

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from patchsweep.solvers.plane.network import Floats, Integers
from patchsweep.solvers.plane.patch import Bonds


class Banded:
    """The field has at least two cells each way."""

    def __init__(self, bonds: Bonds, cell_size: tuple[float, float]) -> None:
        self._bonds, self._cell_size, self.size = bonds, cell_size, bonds.x.size
        ny, nx = bonds.x.shape
        y, x = _folded(ny)[:, None], _folded(nx)
        self._places = places = y * nx + x if nx <= ny else x * ny + y
        band = np.zeros((2 * min(nx, ny) + 1, self.size), order="F")
        for axis, bond in ((1, bonds.x), (0, bonds.y)):
            ahead = np.roll(places, -1, axis)
            np.subtract.at(band, (abs(ahead - places), np.minimum(ahead, places)), bond)
            band[0, places] += bond + np.roll(bond, 1, axis)
        band[0, 0] *= 2  # Earths one node, which fixes the free constant.
        self._factor = cholesky_banded(band, overwrite_ab=True, lower=True)

    def imbalance(self, corrector: Floats) -> tuple[Floats, Floats]:
        potentials = corrector[self._places]
        energy, currents = np.zeros((2, 2)), np.zeros_like(corrector)
        for axis, bond, step in zip((1, 0), self._bonds, np.diag(self._cell_size), strict=True):
            drops = np.roll(potentials, -1, axis) - potentials + step
            flows = bond[..., None] * drops
            energy += flows.reshape(-1, 2).T @ drops.reshape(-1, 2)
            currents[self._places] += flows - np.roll(flows, 1, axis)
        return energy, currents

    def solve(self, currents: Floats) -> tuple[Floats, Floats]:
        potentials = cho_solve_banded((self._factor, True), currents)
        return potentials, potentials.T @ currents


def _folded(count: int) -> Integers:
    """Places for the points of a ring, in which neighbours are at most two apart.

    >>> _folded(5).tolist()
    [0, 2, 4, 3, 1]
    """
    points = np.arange(count)
    return np.minimum(2 * points, 2 * (count - points) - 1)

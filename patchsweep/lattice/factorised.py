"""The effective tensor of a periodic field from a direct factor of its Laplacian."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from patchsweep.lattice.arrays import Floats, Integers
from patchsweep.lattice.medium import Medium

#: The energy must be shown to lie this close to its least.
_TOLERANCE = 1e-11
_MAX_ROUNDS = 12


class Factor(Protocol):
    """A factorised Laplacian. Vectors are [node, 2], for mean gradients along x and along y."""

    size: int

    def imbalance(self, corrector: Floats) -> tuple[Floats, Floats]:
        """Return the energy and the net inflows of the potentials x and y plus their correctors."""

    def solve(self, currents: Floats) -> tuple[Floats, Floats]:
        """The potentials that these inflows set up, and their energy."""


@np.errstate(all="ignore")
def tensor_by_factor(field: Medium, factorise: Callable[[Medium], Factor]) -> Floats | None:
    """Refine the potentials until their energy is least, or return None if it does not settle."""
    if 1 in field.shape:
        field = field.mapped(lambda kappa: np.tile(kappa, [1 + (n == 1) for n in kappa.shape]))
    factor = factorise(field)
    corrector = np.zeros((factor.size, 2))
    for _ in range(_MAX_ROUNDS):
        energy, currents = factor.imbalance(corrector)
        step, excess = factor.solve(currents)
        if (abs(excess) < _TOLERANCE * energy).diagonal().all():
            least = energy - excess
            return np.asarray((least + least.T) / (2 * field.size))
        corrector += step
    return None


class Banded:
    """A banded Cholesky factor, for a small field that has at least two cells each way."""

    def __init__(self, field: Medium) -> None:
        from scipy.linalg import cholesky_banded  # A line does without scipy.

        self._bonds, self._cell_size, self.size = field.bonds, field.cell_size, field.size
        nx, ny = field.shape
        y, x = _folded(ny)[:, None], _folded(nx)
        self._places = places = y * nx + x if nx <= ny else x * ny + y
        band = np.zeros((2 * min(nx, ny) + 1, self.size), order="F")
        for axis, bond in zip((1, 0), field.bonds, strict=True):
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
        from scipy.linalg import cho_solve_banded

        potentials = cho_solve_banded((self._factor, True), currents)
        return potentials, potentials.T @ currents


def _folded(count: int) -> Integers:
    """Places for the points of a ring, in which neighbours are at most two apart.

    >>> _folded(5).tolist()
    [0, 2, 4, 3, 1]
    """
    points = np.arange(count)
    return np.minimum(2 * points, 2 * (count - points) - 1)

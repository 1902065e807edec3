"""The effective tensor of a field made periodic.

g.D2.g is the least mean energy of a potential whose mean gradient is g. That is a sum of squares,
and its error is the square of the potential's, so contrast costs it no digits.
"""

from __future__ import annotations

from math import frexp, fsum, isqrt, ldexp
from typing import Protocol

import numpy as np

from patchsweep.errors import RunError, option
from patchsweep.lattice import dissection
from patchsweep.lattice.arrays import Floats, Integers, contrast
from patchsweep.lattice.medium import Medium
from patchsweep.progress import Advance, progress

#: The energy must be shown to lie this close to its least.
_TOLERANCE = 1e-11
_MAX_ROUNDS = 12
#: Up to this many cells a banded factor is the quicker, and up to this condition it is safe.
_SMALL, _WELL_CONDITIONED = 100**2, 1e13


class Factor(Protocol):
    """A factorised Laplacian. Vectors are [node, 2], for mean gradients along x and along y."""

    size: int

    def imbalance(self, corrector: Floats) -> tuple[Floats, Floats]:
        """Return the energy and the net inflows of the potentials x and y plus their correctors."""

    def solve(self, currents: Floats) -> tuple[Floats, Floats]:
        """The potentials that these inflows set up, and their energy."""


def effective_tensor(field: Medium) -> Floats:
    """Return D2 of a line or a field, as [[xx]] or as [[xx, xy], [xy, yy]].

    >>> effective_tensor(Medium(np.array([[1.0, 3.0]]))).round(12).diagonal().tolist()
    [1.5, 2.0]
    """
    if field.is_line:
        return np.array([[field.size / fsum(1 / field.values)]])
    with progress("Solving the field", 100, "parts") as advance, np.errstate(all="ignore"):
        scaled, unit = in_own_units(field)
        cells = np.tile(scaled.values, [2 if side == 1 else 1 for side in scaled.values.shape])
        factor = _factorised(Medium(cells, scaled.cell_size), advance)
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
    """Estimate the time that `effective_tensor` takes on a field of this shape."""
    if nx * ny <= _SMALL:
        return 400 + nx * ny * (30 + min(nx, ny)) // 50
    return 400 * isqrt(nx * ny) + dissection.microseconds((nx, ny))


def _factorised(field: Medium, advance: Advance) -> Factor:
    if field.size <= _SMALL and contrast(field.bonds) * max(field.shape) ** 2 < _WELL_CONDITIONED:
        return Banded(field)
    return dissection.Dissection(field, advance)


def in_own_units(field: Medium) -> tuple[Medium, float]:
    """Rescale a field to dx = 1 and values around 1, and return it with its unit, a power of 2.

    D2 is in that unit, and D1 in that unit over dx.
    """
    unit = ldexp(0.5, (frexp(field.values.min())[1] + frexp(field.values.max())[1]) // 2)
    dx, dy = field.cell_size
    return Medium(field.values / unit, (1.0, dy / dx)), unit


def out_of_reach(what: str, field: Medium) -> str:
    """Say that a field is past what floating point can solve."""
    return (
        f"{what} did not converge in floating point, with diffusivities from "
        f"{field.values.min():.3g} to {field.values.max():.3g} on cells of "
        f"{field.cell_size[0]:g} by {field.cell_size[1]:g}; raise the least with {option('floor')}"
    )


class Banded:
    """A banded Cholesky factor, for a small field that has at least two cells each way."""

    def __init__(self, field: Medium) -> None:
        from scipy.linalg import cholesky_banded  # A large field does without scipy.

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

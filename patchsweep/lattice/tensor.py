"""The effective tensor of a medium, and the direct solvers that are its fast path on a field.

g.D2.g is the least mean energy of a potential whose mean gradient is g. That is a sum of squares,
and its error is the square of the potential's, so contrast costs it no digits.
"""

from __future__ import annotations

from math import frexp, fsum, isqrt, ldexp, prod
from typing import Protocol

import numpy as np

from patchsweep.errors import RunError, by, option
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


def effective_tensor(medium: Medium, is_periodic: bool = True) -> Floats:
    """Return D2 as a matrix over the axes. Between walls only its diagonal has a meaning.

    >>> effective_tensor(Medium(np.array([[1.0, 3.0]]))).round(12).diagonal().tolist()
    [1.5, 2.0]
    >>> effective_tensor(Medium(np.array([[0.0, 3.0]])), is_periodic=False).diagonal().tolist()
    [0.0, 1.5]
    """
    if medium.is_line:
        return np.array([[medium.size / fsum(1 / medium.values)]])
    with progress(f"Solving the {medium.kind}", 100, "parts") as advance:
        if is_periodic and _has_direct_solver(medium):
            tensor = _tensor_directly(medium, advance)
        else:
            from patchsweep.lattice.least_energy import tensor_by_multigrid  # It loads scipy.

            tensor = tensor_by_multigrid(medium, is_periodic, advance)
    if tensor is None:
        raise RunError(out_of_reach(f"the {medium.kind}'s tensor", medium))
    return tensor


def tensor_microseconds(medium: Medium, shape: tuple[int, ...]) -> int:
    """Estimate the time that `effective_tensor` takes on a periodic part of this shape."""
    cells = prod(shape)
    if not _has_direct_solver(medium):
        return 5000 + 8 * cells
    if cells <= _SMALL:
        return 400 + cells * (30 + min(shape)) // 50
    return 400 * isqrt(cells) + dissection.microseconds(shape)


def _has_direct_solver(medium: Medium) -> bool:
    return medium.dimensions == 2 and not medium.has_zeros


@np.errstate(all="ignore")
def _tensor_directly(field: Medium, advance: Advance) -> Floats | None:
    scaled, unit = in_own_units(field)
    scaled = scaled.mapped(lambda kappa: np.tile(kappa, [1 + (n == 1) for n in kappa.shape]))
    factor = _factorised(scaled, advance)
    corrector = np.zeros((factor.size, 2))
    for _ in range(_MAX_ROUNDS):
        energy, currents = factor.imbalance(corrector)
        step, excess = factor.solve(currents)
        if (abs(excess) < _TOLERANCE * energy).diagonal().all():
            least = energy - excess
            return np.asarray((least + least.T) / (2 * scaled.size) * unit)
        corrector += step
    return None


def _factorised(field: Medium, advance: Advance) -> Factor:
    if field.size <= _SMALL and contrast(field.bonds) * max(field.shape) ** 2 < _WELL_CONDITIONED:
        return Banded(field)
    return dissection.Dissection(field, advance)


def in_own_units(field: Medium) -> tuple[Medium, float]:
    """Rescale a field to dx = 1 and values around 1, and return it with its unit, a power of 2.

    D2 is in that unit, and D1 in that unit over dx.
    """
    unit = ldexp(0.5, sum(frexp(kappa)[1] for kappa in field.extremes) // 2)
    dx, dy = field.cell_size
    return Medium([kappa / unit for kappa in field.arrays], (1.0, dy / dx)), unit


def out_of_reach(what: str, medium: Medium) -> str:
    """Say that a medium is past what floating point can solve."""
    least = min(kappa.min(where=kappa > 0, initial=np.inf) for kappa in medium.arrays)
    return (
        f"{what} did not converge in floating point, with diffusivities from {least:.3g} to "
        f"{medium.extremes[1]:.3g} on cells of {by(medium.cell_size)}; raise the least with "
        + option("floor")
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

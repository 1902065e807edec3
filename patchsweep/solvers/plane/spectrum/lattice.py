"""The full lattice's modes u = exp(i q.x) p, where p has the field's period and q is per cell."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, vstack
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from patchsweep.model.field import CellField
from patchsweep.solvers.plane.network import Floats
from patchsweep.solvers.plane.patch import Bonds, Values
from patchsweep.solvers.plane.tensor import field_tensor

#: Up to this many cells a dense solver is the quicker.
_SMALL = 120


class BlochMode(NamedTuple):
    eigenvalue: float
    #: The share of p that is uniform: near 1 in a macroscale wave, and near 0 in a trapped mode.
    wave_share: float


def lattice_mode(field: CellField, q: Floats) -> BlochMode:
    """The eigenvalue is minus the energy of p, whose error is the square of that of p."""
    bonds = Bonds.of(field)
    p = _bloch_vector(bonds, q, band(field, q, field.shape)).reshape(field.cells.shape)
    energy = 0.0
    for axis, bond, turn in zip((1, 0), bonds, q, strict=True):
        ahead = np.roll(p, -1, axis)
        energy += (bond * abs(ahead - p + np.expm1(1j * turn) * ahead) ** 2).sum()
    mass = np.vdot(p, p).real
    return BlochMode(-energy / mass, abs(p.sum()) ** 2 / (p.size * mass))


def band(field: CellField, q: Floats, period: tuple[int, ...]) -> int:
    """How many eigenvalues of a lattice with this period are smaller than that of the wave q.

    None, if the wave is longer than two periods. A shorter one lies in the band that continues
    the lowest, past as many as it has aliases that would decay more slowly.
    """
    if (abs(q) * period <= np.pi * (1 + 1e-9)).all():
        return 0
    (xx, xy), (_, yy) = field_tensor(field) / np.outer(field.cell_size, field.cell_size)
    qx, qy = np.meshgrid(*(q[a] + 2 * np.pi * np.arange(K) / K for a, K in enumerate(period)))
    along = 4 * (xx * np.sin(qx / 2) ** 2 + yy * np.sin(qy / 2) ** 2)
    rates = along + 2 * xy * np.sin(qx) * np.sin(qy)
    return int(np.count_nonzero(rates < rates[0, 0] * (1 - 1e-9)))


def _bloch_vector(bonds: Bonds, q: Floats, rank: int) -> Values:
    size = bonds.x.size
    points = np.arange(size)
    slopes = []
    for axis, bond, turn in zip((1, 0), bonds, q, strict=True):
        root, ahead = np.sqrt(bond).ravel(), np.roll(points.reshape(bond.shape), -1, axis).ravel()
        places = np.tile(points, 2), np.append(points, ahead)
        slopes.append(csc_array((np.append(-root, np.exp(1j * turn) * root), places)))
    slope = vstack(slopes)
    matrix = csc_array(slope.conj().T @ slope)
    if size <= _SMALL + 10 * rank:
        return np.linalg.eigh(matrix.toarray())[1][:, rank]
    # A long wave's matrix is singular to rounding, and is shifted by about the next eigenvalue.
    shift = min(bonds.x.min(), bonds.y.min()) / max(bonds.shape) ** 2
    matrix.setdiag(matrix.diagonal() * (1 + 1e-14) + shift)
    factor = splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    inverse = LinearOperator(matrix.shape, lambda p: shift * factor.solve(p), dtype=complex)
    start = np.random.default_rng(0).uniform(1, 2, size).astype(complex)
    values, vectors = eigsh(inverse, rank + 1, v0=start)
    return np.asarray(vectors[:, values.argmin()])

"""The modes of a periodic lattice: u = exp(i q.x) p, where p has the period of the medium.

A line has a solver of its own, which keeps every digit at any contrast.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from patchsweep.lattice.arrays import Array, Floats, Integers
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.operator import Lattice
from patchsweep.lattice.tensor import effective_tensor

#: Up to this many cells a dense solver is the quicker.
_DENSE_CELLS = 120


class Bands(NamedTuple):
    """A line's eigenvalues [q, band] by rising size, and their p as [q, x, band]."""

    values: Array
    vectors: Array


def bands(kappa: Array, q: Array, velocity: float = 0) -> Bands:
    """Solve a line, on which kappa[x] joins x to x + 1. At rest the vectors are orthonormal."""
    K, phase = len(kappa), 1j * q[:, None, None]
    ahead = np.exp(phase) * np.roll(np.eye(K), 1, axis=1)
    # A long wave's rate is lost in rounding, so it is found again from the operator's inverse.
    # That sums over a period with these weights, and divides by exp(i q K) - 1.
    sums = np.exp(phase * ((np.arange(K) - np.arange(K)[:, None]) % K))
    if velocity:
        return _carried_bands(kappa, q, velocity, ahead, sums)
    # The operator is -F* F. The singular values of F lose half the digits to strong contrast.
    root = np.sqrt(kappa)
    _, singular, adjoint = np.linalg.svd(root[:, None] * (ahead - np.eye(K)))
    rates = singular[:, ::-1] ** 2
    rates[:, 0] = (2 * np.sin(K * q / 2) / np.linalg.norm(sums / root, 2, axis=(1, 2))) ** 2
    return Bands(-rates, adjoint[:, ::-1].conj().swapaxes(1, 2))


def _carried_bands(kappa: Array, q: Array, velocity: float, ahead: Array, sums: Array) -> Bands:
    same = np.eye(len(kappa))
    flux = (kappa - velocity / 2)[:, None] * ahead - np.diag(kappa + velocity / 2)
    values, vectors = np.linalg.eig((same - ahead.conj().swapaxes(1, 2)) @ flux)
    order = by_size(values, velocity)
    values = np.take_along_axis(values, order, 1)
    vectors = np.take_along_axis(vectors, order[:, None], 2)
    turns = q != 0
    left, right = np.linalg.inv(vectors[turns])[:, :1], vectors[turns, :, :1]
    inverse = left @ np.linalg.solve(flux[turns], sums[turns].conj().swapaxes(1, 2) @ right)
    values[:, 0] = 0
    values[turns, 0] = -np.expm1(-1j * q[turns] * len(kappa)) / inverse.ravel()
    return Bands(values, vectors)


def by_size(values: Array, velocity: float) -> Integers:
    """Order eigenvalues by size. Of a conjugate pair, the one carried by the velocity is first."""
    return np.argsort(abs(values) + 1e-9 * np.sign(velocity) * values.imag, axis=-1, kind="stable")


def line_eigenvalues(kappa: Array, length: int, modes: Integers, velocity: float = 0) -> Array:
    """Find the eigenvalues of the waves that have these numbers of wavelengths in `length` points.

    Waves longer than two periods lie in the lowest band. Shorter ones, which patches resolve
    only if they are less than a period apart, lie in the band that continues it.
    """
    values, _ = bands(kappa, 2 * np.pi * modes / length, velocity)
    band = np.maximum(2 * modes * len(kappa) - 1, 0) // length
    return np.asarray(values[np.arange(len(modes)), band])


class BlochMode(NamedTuple):
    eigenvalue: float
    #: The share of p that is uniform: near 1 in a macroscale wave, and near 0 in a trapped mode.
    wave_share: float


def lattice_mode(medium: Medium, q: Floats) -> BlochMode:
    """Solve for the wave of q radians per point, in any dimension.

    The eigenvalue is minus the energy of p, whose error is the square of that of p.
    """
    if not q.any():
        return BlochMode(0, 1)
    p, plain = _bloch_vector(Lattice(medium, q), band(medium, q, medium.shape)), Lattice(medium)
    # The turn of the phase is added last, since it would be lost in the rounding of p.
    rises = (plain.rises @ p).reshape(len(q), -1)
    rises += np.expm1(1j * q)[:, None] * (p + rises)
    energy, mass = plain.bonds @ abs(rises.ravel()) ** 2, np.vdot(p, p).real
    return BlochMode(-energy / mass, abs(p.sum()) ** 2 / (p.size * mass))


def band(medium: Medium, q: Floats, period: Sequence[int]) -> int:
    """Count the eigenvalues that are smaller than the wave q's, on a lattice with this period.

    There are none if the wave is longer than two periods. A shorter one lies in the band that
    continues the lowest, past as many as it has aliases that would decay more slowly.
    """
    if (abs(q) * period <= np.pi * (1 + 1e-9)).all():
        return 0
    D2 = effective_tensor(medium) / np.outer(medium.cell_size, medium.cell_size)
    turns = (turn + 2 * np.pi * np.arange(K) / K for turn, K in zip(q, period, strict=True))
    aliases = np.array(list(product(*turns)))
    along, across = 4 * np.sin(aliases / 2) ** 2, np.sin(aliases)
    rates = along @ D2.diagonal() + 2 * ((across @ np.triu(D2, 1)) * across).sum(axis=1)
    return int(np.count_nonzero(rates < rates[0] * (1 - 1e-9)))


def _bloch_vector(lattice: Lattice, rank: int) -> Array:
    matrix, size = csc_array(-lattice.matrix), lattice.medium.size
    if size <= _DENSE_CELLS + 10 * rank:
        return np.linalg.eigh(matrix.toarray())[1][:, rank]
    # A long wave's matrix is singular to rounding, and is shifted by about the next eigenvalue.
    shift = lattice.bonds.min() / max(lattice.medium.shape) ** 2
    matrix.setdiag(matrix.diagonal() * (1 + 1e-14) + shift)
    factor = splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    inverse = LinearOperator(matrix.shape, lambda p: shift * factor.solve(p), dtype=complex)
    start = np.random.default_rng(0).uniform(1, 2, size).astype(complex)
    values, vectors = eigsh(inverse, rank + 1, v0=start)
    return np.asarray(vectors[:, values.argmin()])

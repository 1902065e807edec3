"""The full lattice's modes u_x = exp(i q x) p_x, where p has the period K of the diffusivities."""

from collections.abc import Sequence

import numpy as np

from patchsweep.solvers.assembled.arrays import Array


def bands(kappa: Array, q: Array) -> tuple[Array, Array]:
    """Eigenvalues [q, band] by rising magnitude, and orthonormal vectors p as [q, x, band].

    kappa[x] joins x to x + 1. The operator is -F* F, where F u is sqrt(kappa) times the
    differences of u. Taking the singular values of F halves the digits lost to strong contrast.
    """
    K, root, phase = len(kappa), np.sqrt(kappa), 1j * q[:, None, None]
    F = root[:, None] * (np.exp(phase) * np.roll(np.eye(K), 1, axis=1) - np.eye(K))
    _, singular, adjoint = np.linalg.svd(F)
    rates = singular[:, ::-1] ** 2
    # A long wave's rate is lost in rounding, but it is also given by the norm of F^-1, which
    # sums the differences over a period and divides by exp(i q K) - 1.
    distance = (np.arange(K) - np.arange(K)[:, None]) % K
    sums = np.exp(phase * distance) / root
    rates[:, 0] = (2 * np.sin(K * q / 2) / np.linalg.norm(sums, 2, axis=(1, 2))) ** 2
    return -rates, adjoint[:, ::-1].conj().swapaxes(1, 2)


def lattice_eigenvalues(kappa: Array, length: int, modes: Sequence[int]) -> Array:
    """For these numbers of wavelengths in `length` points.

    Waves longer than two periods lie in the lowest band. Shorter ones, which patches resolve
    only if they are less than a period apart, lie in the band that continues it.
    """
    m = np.array(modes)
    values, _ = bands(kappa, 2 * np.pi * m / length)
    return np.asarray(values[np.arange(len(m)), np.maximum(2 * m * len(kappa) - 1, 0) // length])

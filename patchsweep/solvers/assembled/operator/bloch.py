"""The full lattice's modes u_x = exp(i q x) p_x, where p has the period K of the diffusivities."""

from collections.abc import Sequence

import numpy as np

from patchsweep.solvers.assembled.arrays import Array


def bands(kappa: Sequence[float], q: Array) -> tuple[Array, Array]:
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


def lattice_eigenvalue(kappa: Sequence[float], mode: int, length: int) -> float:
    """For `mode` wavelengths in `length` points.

    Waves longer than two periods lie in the lowest band. Shorter ones, which patches resolve
    only if they are less than a period apart, lie in the band that continues it.
    """
    band = max(2 * mode * len(kappa) - 1, 0) // length
    values, _ = bands(kappa, np.array([2 * np.pi * mode / length]))
    return float(values[0, band])

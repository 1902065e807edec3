"""The full lattice of a sample, closed into a ring. Bond i joins point i to point i + 1."""

import numpy as np
from scipy.sparse import block_array, diags_array, eye_array

from patchsweep.solvers.assembled.arrays import Array, Sparse, harmonic_mean
from patchsweep.solvers.assembled.operator.resolvent import Mixed


class SampleLattice:
    def __init__(self, bonds: Array) -> None:
        self._bonds = bonds

    @property
    def slowest_rate(self) -> float:
        """The decay rate of the longest wave, were the medium uniform on that scale."""
        return harmonic_mean(self._bonds) * (2 * np.pi / len(self._bonds)) ** 2

    @property
    def matrix(self) -> Sparse:
        D = self._differences()
        return (-D.T @ diags_array(self._bonds) @ D).tocsr()

    @property
    def mixed(self) -> Mixed:
        D, rate = self._differences(), harmonic_mean(self._bonds)
        equations = block_array([[None, -D.T], [D, diags_array(-rate / self._bonds)]])
        return Mixed(equations, np.arange(len(self._bonds)), rate)

    def inverse(self, f: Array) -> Array:
        """The u of zero mean whose du/dt is f less its mean. It takes two running sums."""
        flux = np.cumsum(f - f.mean())
        flux -= np.average(flux, weights=1 / self._bonds)
        u = np.roll(np.cumsum(flux / self._bonds), 1)
        return np.asarray(u - u.mean())

    def _differences(self) -> Sparse:
        size = len(self._bonds)
        return eye_array(size, k=1) + eye_array(size, k=1 - size) - eye_array(size)

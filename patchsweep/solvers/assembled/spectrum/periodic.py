"""The eigenvalues of the patch scheme beside the full lattice's."""

from dataclasses import dataclass

import numpy as np

from patchsweep.solvers.assembled.arrays import Array
from patchsweep.solvers.assembled.limits import check_spectrum
from patchsweep.solvers.assembled.operator.bloch import lattice_eigenvalue
from patchsweep.solvers.assembled.operator.buffer.refine import refined
from patchsweep.solvers.assembled.operator.buffer.system import System
from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.assembled.spectrum.eigen import eigenvalues, slow_eigenvalue


@dataclass(frozen=True)
class Spectrum:
    """Eigenvalues of the spatial operator, also for waves. The first index is the mode."""

    scheme: Scheme
    slow: Array
    fast: Array
    lattice: Array

    @property
    def wavenumbers(self) -> Array:
        return np.asarray(2 * np.pi * np.array(self.scheme.modes) / self.scheme.length)

    @property
    def relative_error(self) -> Array:
        """NaN at mode 0, where the lattice's eigenvalue is zero."""
        return np.append(np.nan, abs(self.slow - self.lattice)[1:] / abs(self.lattice[1:]))

    @property
    def least_fast(self) -> Array:
        """The least magnitude of a fast eigenvalue; NaN if the patch has a single unknown."""
        return np.asarray(np.fmin.reduce(abs(self.fast), axis=1, initial=np.nan))

    @property
    def growth(self) -> Array:
        """The largest growth rate in each mode."""
        return np.asarray(self.exponents(np.column_stack([self.slow, self.fast])).real.max(axis=1))

    def exponents(self, values: Array) -> Array:
        """s in exp(s t): lambda for diffusion, and for waves its root with Re s >= 0."""
        return np.sqrt(values.astype(complex)) if self.scheme.wave else values


def solve_spectrum(scheme: Scheme) -> Spectrum:
    check_spectrum(scheme)
    return spectrum_of(System(scheme))


def spectrum_of(system: System) -> Spectrum:
    scheme, unfolded = system.scheme, _mirror_differences(system)
    slow, fast = [], []
    for m in scheme.modes:
        mode = system.mode(m)
        green_M = np.eye(len(mode.core)) - np.outer(mode.steady, mode.core)
        slow.append(refined(scheme, m, mode, slow_eigenvalue(mode)))
        fast.append(np.append(eigenvalues(mode.matrix, mode.green, green_M)[1:], unfolded))
    lattice = [lattice_eigenvalue(scheme.kappa, m, scheme.length) for m in scheme.modes]
    return Spectrum(scheme, np.array(slow), np.array(fast), np.array(lattice))


def _mirror_differences(system: System) -> Array:
    """The eigenvalues that folding leaves out, which are the same in every mode."""
    omitted = system.blocks[1:] if system.is_folded else []
    return np.ravel([eigenvalues(A, green, np.eye(len(A))) for A, green, _ in omitted])

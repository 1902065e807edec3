"""Eigenvalues of the spatial operator, also for waves, and what they say of stability."""

from dataclasses import dataclass

import numpy as np

from patchsweep.solvers.assembled.arrays import Array
from patchsweep.solvers.assembled.scheme import Scheme


@dataclass(frozen=True)
class Eigenvalues:
    """The first index is the macroscale mode, or on a sample the rank from the slowest."""

    scheme: Scheme
    #: [mode, group of members], by rising magnitude.
    groups: Array
    #: [mode, any]: those that were computed. On a sample they are in one row, which all share.
    fast: Array
    #: The evidence for the verdict, as a phrase.
    examined: str
    #: Whether the evidence covers every eigenvalue.
    is_complete: bool = True

    @property
    def slow(self) -> Array:
        return self.groups[:, 0]

    @property
    def least_fast(self) -> Array:
        """The least magnitude of a fast eigenvalue; NaN if the patch has a single unknown."""
        least = np.fmin.reduce(abs(self.fast), axis=1, initial=np.nan)
        return np.broadcast_to(least, len(self.groups))

    @property
    def growth(self) -> Array:
        """The largest growth rate in each mode."""
        fast = exponents(self.fast, self.scheme).real.max(axis=1, initial=-np.inf)
        return np.asarray(np.maximum(exponents(self.groups, self.scheme).real.max(axis=1), fast))

    @property
    def is_stable(self) -> bool | None:
        """None if no growth was found, but some could have been missed."""
        return False if self.growth.max() > 0 else self.is_complete or None


@dataclass(frozen=True, kw_only=True)
class Spectrum(Eigenvalues):
    """The patches beside the full lattice."""

    lattice: Array

    @property
    def wavenumbers(self) -> Array:
        """NaN on a sample, which has no Fourier modes."""
        unit = np.nan if self.scheme.is_sample else 2 * np.pi
        return np.asarray(unit * np.arange(len(self.groups)) / self.scheme.length)

    @property
    def relative_error(self) -> Array:
        """NaN at mode 0, where the lattice's eigenvalue is zero."""
        return np.append(np.nan, abs(self.slow - self.lattice)[1:] / abs(self.lattice[1:]))


def exponents(values: Array, scheme: Scheme) -> Array:
    """s in exp(s t): lambda for diffusion, and for waves its root with Re s >= 0."""
    return np.sqrt(values.astype(complex)) if scheme.wave else values

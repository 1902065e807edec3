"""Eigenvalues of the spatial operator, also for waves, and what they say of stability."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from patchsweep.lattice.arrays import Array, Floats, Integers
from patchsweep.patches.layout import SchemeLayout
from patchsweep.patches.scheme import Scheme


@dataclass(frozen=True)
class Eigenvalues:
    """The eigenvalues of a patch scheme.

    The first index is the macroscale mode, or on a sample the rank from the slowest.
    """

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
        """The least magnitude of a fast eigenvalue; NaN if none was computed."""
        least = np.fmin.reduce(abs(self.fast), axis=1, initial=np.nan)
        return np.broadcast_to(least, len(self.groups))

    @property
    def growth(self) -> Array:
        """The largest growth rate in each mode."""
        fast = exponents(self.fast, self.scheme).real.max(axis=1, initial=-np.inf)
        return np.asarray(np.maximum(exponents(self.groups, self.scheme).real.max(axis=1), fast))

    @property
    def is_stable(self) -> bool | None:
        """Whether no mode grows; or None if none was found to, but one could have been missed."""
        return False if self.growth.max() > 0 else self.is_complete or None


@dataclass(frozen=True, kw_only=True)
class Spectrum(Eigenvalues):
    """The patches beside the full lattice."""

    #: NaN if the lattice was not solved.
    lattice: Array

    @property
    def has_lattice(self) -> bool:
        return not np.isnan(self.lattice).all()

    @cached_property
    def modes(self) -> Integers:
        """The wavelengths of each mode in the domain, as [mode, axis]; on a sample, its rank."""
        scheme = self.scheme
        return (
            np.array(scheme.modes)
            if scheme.medium.repeats
            else np.arange(len(self.groups))[:, None]
        )

    @property
    def wavevectors(self) -> Floats:
        """The wavevectors [mode, axis], in the units of the cell size. On a sample they are NaN."""
        medium = self.scheme.medium
        turn = 2 * np.pi if medium.repeats else np.nan
        return np.asarray(turn * self.modes / self.scheme.lengths / medium.cell_size)

    @property
    def relative_error(self) -> Array:
        """The error of each slow eigenvalue. It is NaN at mode 0, where the lattice's is zero."""
        return np.append(np.nan, abs(self.slow - self.lattice)[1:] / abs(self.lattice[1:]))

    @property
    def slowest_error(self) -> float | None:
        """The relative error of the mode that decays last, if the lattice was solved."""
        if not self.has_lattice:
            return None
        return float(self.relative_error[1 + abs(self.lattice[1:]).argmin()])


def exponents(values: Array, scheme: SchemeLayout) -> Array:
    """Return the s of exp(s t): lambda for diffusion, and for waves its root with Re s >= 0."""
    return np.sqrt(values.astype(complex)) if scheme.wave else values

"""A coupling's own solver for a periodic line, where each macroscale mode has small dense matrices.

This route is optional. It keeps the digits of a slow eigenvalue at contrasts and wavelengths where
the sparse operator loses them, and is tested against that operator.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np

from patchsweep.lattice.arrays import Array, Floats
from patchsweep.patches.operator import Held, patch_bonds
from patchsweep.patches.scheme import Scheme


class Mode(ABC):
    """du/dt = M u, for one macroscale mode of a group of members that interact."""

    is_hermitian: ClassVar[bool] = False
    #: This group's share of U is core . u.
    core: Array
    #: Bounds on the magnitudes of the fast eigenvalues.
    low: float
    high: float
    #: How many eigenvalues are smaller than the slow one.
    rank: int = 0

    @property
    @abstractmethod
    def matrix(self) -> Array: ...

    @abstractmethod
    def scaled_inverse(self) -> tuple[complex, Array]:
        """A number c and the matrix c M^-1, both free of cancellation. c is 0 if M is singular."""

    @abstractmethod
    def resolvent(self, shift: float) -> Array:
        """(M - shift)^-1, accurate however stiff M is."""

    def refined(self, least: complex) -> complex:
        """The least eigenvalue, with any digits that `scaled_inverse` could not hold."""
        return least


class LineModes(ABC):
    """The modes of a scheme. Making this is cheap: nothing is assembled until it is asked for."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme, [self.axis] = scheme, scheme.axes

    @cached_property
    def bonds(self) -> Floats:
        """The diffusivities [translation, bond]."""
        scheme = self.scheme
        starts = np.arange(scheme.ensemble.shifts(scheme.medium.size))
        return patch_bonds(scheme.medium, scheme.geometry, scheme.ensemble, starts)[0]

    def state(self, u: Array) -> Array:
        """The unknowns when every member has the interior field u, along the last axis."""
        return np.tile(u, self.blocks)

    @property
    @abstractmethod
    def blocks(self) -> int:
        """The number of interior fields that a patch has as unknowns."""

    @abstractmethod
    def modes(self, m: int) -> Sequence[Mode]:
        """One for each group. Their unknowns, in turn, are those of `state`."""

    def reduced_modes(self, m: int) -> Sequence[Mode]:
        """The same, less the unknowns that belong to `uncoupled`."""
        return self.modes(m)

    def uncoupled(self) -> Sequence[Mode]:
        """The equations that add nothing to U, and have the same eigenvalues in every mode."""
        return []

    @abstractmethod
    def field(self, m: int, state: Array, U: complex) -> Array:
        """The first member's field from edge to edge, when the patches are coupled to U."""

    def held(self, m: int) -> Held:
        """For a coupling that can lag."""
        raise NotImplementedError

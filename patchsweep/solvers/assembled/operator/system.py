"""What a coupling states about its patches. Spectra and simulations ask nothing else of it.

On a periodic medium each macroscale mode has matrices of its own. On a sample the patches differ,
and a coupling states only the conditions that fix the two edge values.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from patchsweep.solvers.assembled.arrays import Array
from patchsweep.solvers.assembled.scheme import Scheme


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


class Condition(NamedTuple):
    """held . u = (level + even Even + odd Odd) probe . u0, in every patch.

    u is one part of the field from edge to edge, and u0 the first part. Even and Odd interpolate
    between patches. The weights are whole numbers, and 1 on the one edge that `held` has.
    """

    held: Array
    #: The weight of each of `System.probes`.
    probe: tuple[int, ...]
    level: int
    even: int
    odd: int


class Held(NamedTuple):
    """du/dt = A (u - steady U) and U = core u, where A is block diagonal."""

    #: [block, row, column]
    A: Array
    #: [unknown, amplitude] and [amplitude, unknown].
    steady: Array
    core: Array


class System(ABC):
    """A scheme's equations. Making one is cheap: nothing is assembled until it is asked for."""

    #: Whether patches are coupled through U, so that U can lag.
    can_lag: ClassVar[bool] = False

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme

    @property
    @abstractmethod
    def window(self) -> int:
        """U is the mean over this many points in the middle of a patch."""

    @property
    def core(self) -> range:
        """Those points, in patch 0."""
        margin = (self.scheme.geometry.width - self.window) // 2
        return self.scheme.offsets[margin:-margin]

    @property
    def is_self_adjoint(self) -> bool:
        """Whether, on any medium, the operator is similar to a symmetric one with no growth."""
        return False

    def state(self, u: Array) -> Array:
        """The unknowns when every member has the interior field u, along the last axis."""
        return np.tile(u, self.blocks)

    def first_member(self, state: Array) -> Array:
        """The first member's field, from the unknowns as [block, point, ...]."""
        return np.asarray(state[0])

    @property
    @abstractmethod
    def blocks(self) -> int:
        """The number of interior fields that a patch has as unknowns."""

    # On a periodic medium.

    @property
    def groups(self) -> int:
        """The number of groups of members that do not interact."""
        return 1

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

    # On a sample.

    @property
    @abstractmethod
    def probes(self) -> Array:
        """[probe, point]: the sums over a patch that are interpolated. Only the first may be far
        from zero in a smooth field, so that no two nearly cancel.
        """

    @property
    @abstractmethod
    def conditions(self) -> Sequence[Condition]:
        """For each block in turn, on the left and then on the right."""

"""The optional solvers that a coupling may have besides its sparse operator."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Protocol, TypeAlias

import numpy as np

from patchsweep.lattice.arrays import Array, Floats, Integers
from patchsweep.patches.bonds import patch_bonds
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.shape import PatchShape, ShapeAndEnsemble

if TYPE_CHECKING:  # These load scipy, which the closed forms do without.
    from patchsweep.patches.layout import SchemeLayout
    from patchsweep.patches.operator import Held

#: D2 and D1 by placement. D1 is None where there is no drift.
Placed: TypeAlias = tuple[Floats, Floats | None]


class Windows(NamedTuple):
    """The resistances under a patch at some placements."""

    #: As [bond, placement].
    rho: Floats
    #: If the placements are consecutive, the stretch of the line that they cover.
    line: Floats | None


#: Gives the closure of each of some patches in turn.
PlacedSolver: TypeAlias = Callable[[Windows], Iterable[Placed]]


class Mode(ABC):
    """The equations du/dt = M u of one macroscale mode, for a group of members that interact."""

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
        """Return (M - shift)^-1, accurately however stiff M is."""

    def refined(self, least: complex) -> complex:
        """The least eigenvalue, with any digits that `scaled_inverse` could not hold."""
        return least


class LineModes(ABC):
    """A coupling's own solver for a periodic line. Nothing is assembled until it is asked for.

    This route is optional. It keeps the digits of a slow eigenvalue at contrasts and wavelengths
    where the sparse operator loses them, and is tested against that operator.
    """

    def __init__(self, scheme: SchemeLayout) -> None:
        self.scheme, [self.axis] = scheme, scheme.axes

    @cached_property
    def bonds(self) -> Floats:
        """The diffusivities [translation, bond]."""
        scheme = self.scheme
        starts = np.arange(scheme.ensemble.shifts(scheme.medium.size))
        return patch_bonds(scheme.medium, scheme.geometry, scheme.ensemble, starts)[0]

    def state(self, u: Array) -> Array:
        """The unknowns when every member has the interior solution u, along the last axis."""
        return np.tile(u, self.blocks)

    @property
    @abstractmethod
    def blocks(self) -> int:
        """The number of interior solutions that a patch has as unknowns."""

    @abstractmethod
    def modes(self, m: int) -> Sequence[Mode]:
        """Return mode m of each group. Their unknowns, in turn, are those of `state`."""

    def reduced_modes(self, m: int) -> Sequence[Mode]:
        """Return mode m of each group, without the unknowns that belong to `uncoupled`."""
        return self.modes(m)

    def uncoupled(self) -> Sequence[Mode]:
        """The equations that add nothing to U, and have the same eigenvalues in every mode."""
        return []

    @abstractmethod
    def first_row(self, m: int, state: Array, U: complex) -> Array:
        """The first member's solution from edge to edge, when the patches are coupled to U."""

    def held(self, m: int) -> Held:
        """Return the equations of mode m with U held fixed, for a coupling that can lag."""
        raise NotImplementedError


class LineClosures(Protocol):
    """Closed forms on a line. Those that take a width give a row for each of its buffers."""

    def placed_solver(self, patches: Sequence[ShapeAndEnsemble]) -> PlacedSolver:
        """Return a solver for these patches, which have one width."""

    def error_kernels(self, width: int) -> tuple[Integers, list[int]]:
        """Return whole numbers e[b, lag] and their denominators, for the usual ensemble.

        For kappa = 1 + eta with a mean of zero, and over lags l of either sign, to second order

            D2_patch - D2_lattice = sum of e[b, |l|] mean(eta_i eta_(i+l)) / denominator.
        """

    def linear_weights(self, width: int) -> Floats:
        """Return the weights [b, bond] with which D2 is, to first order, a mean of kappa."""

    def relative_errors(self, rho: Floats, width: int) -> Floats:
        """Return |Delta D2| for the usual ensemble, where the resistances are one period."""


class PatchTensors(NamedTuple):
    """A patch's closure: lambda = D1.x + x.D2.x + ..., for a mode exp(x.position)."""

    D1: Floats
    D2: Floats


#: Raises InputError at once if the patch is too large, and RunError if it does not converge.
FieldClosures: TypeAlias = Callable[[PatchShape, Ensemble], PatchTensors]

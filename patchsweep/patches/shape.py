"""The points of one patch, and the facts about its coupling that need no solver."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, ClassVar, TypeAlias

from patchsweep.patches.ensemble import Ensemble


class Kind(StrEnum):
    """How a geometry fits a period."""

    IDEAL = "ideal"
    WHOLE_PERIODS = "whole-periods"
    GENERIC = "generic"


class PatchShape(ABC):
    """A patch of `width` points, edges included. This is all that its solvers know of it."""

    coupling: ClassVar[str]
    #: What is averaged over when the user does not say: for a period, and for a sample.
    period_ensemble: ClassVar[Ensemble]
    sample_ensemble: ClassVar[Ensemble]
    has_buffers: ClassVar[bool]
    #: Whether interpolation leaks through a bond that closes the patch into a ring.
    has_closing_bond: ClassVar[bool] = False
    #: Whether the matrix of each macroscale mode is Hermitian, so that waves do not grow.
    is_self_adjoint: ClassVar[bool] = False
    #: Whether the matrix of all the patches together is symmetric, on any medium.
    is_symmetric: ClassVar[bool] = False
    #: Whether a theorem shows that no mode grows, so that no eigenvalue need be computed.
    is_always_stable: ClassVar[bool] = False
    #: Whether the sum of U is kept on any medium. Only then can the solution follow a trend.
    conserves_mass: ClassVar[bool] = False
    #: Whether each patch is factorised by itself, as a sparse matrix, so that it may be large.
    is_solved_by_patch: ClassVar[bool] = False
    #: Whether interpolation may be spectral, or be weakened by gamma.
    has_adjustable_interpolation: ClassVar[bool] = True
    #: The cutoffs that are worth a trial on a sample, the likeliest first.
    useful_cutoffs: ClassVar[tuple[int, ...]] = (2,)
    #: Whether a cutoff reaches as many patches behind as ahead. If not, it reaches one fewer.
    is_centred: ClassVar[bool] = True
    #: Whether patches are coupled through U alone, so that U can lag.
    can_lag: ClassVar[bool] = False
    #: The reach, as a formula for people to read.
    reach_formula: ClassVar[str]

    @classmethod
    def distinct(cls, ensemble: Ensemble) -> Ensemble:
        """Return the smallest ensemble that gives the same scheme as this one."""
        return ensemble

    @classmethod
    def stencil(cls, cutoff: int) -> int:
        """Count the patches that a cutoff interpolates through."""
        return 2 * cutoff + cls.is_centred

    @classmethod
    def widest_cutoff(cls, patches: int) -> int:
        """Return the largest cutoff that this many patches allow, which may be 0."""
        return (patches - cls.is_centred) // 2

    if TYPE_CHECKING:  # A subclass holds some of these as fields, and derives the others.

        @property
        def width(self) -> int: ...
        @property
        def n(self) -> float: ...
        @property
        def b(self) -> int | None: ...

    @property
    @abstractmethod
    def reach(self) -> int:
        """The number of lattice points over which the coupling interpolates."""

    @property
    @abstractmethod
    def window(self) -> int:
        """The number of points in the middle of the patch, along each axis, whose mean is U."""

    @property
    def scaled_buffer(self) -> float | None:
        return None

    @property
    def columns(self) -> dict[str, float | str | None]:
        """The geometry in a table or in JSON."""
        return {"n": self.n, "b": self.b, "coupling": self.coupling, "width": self.width}

    def is_ideal(self, K: int) -> bool:
        """Whether a single configuration has the lattice's closure at every order."""
        return self.reach % K == 0

    def kind(self, K: int) -> Kind:
        return Kind.IDEAL if self.is_ideal(K) else Kind.GENERIC

    def points(self, ensemble: Ensemble, K: int, dimensions: int = 1) -> int:
        """The cost of a patch: its lattice points, in every member."""
        return int(self.width**dimensions) * self.distinct(ensemble).size(K)

    def is_lattice(self, ensemble: Ensemble) -> bool:
        """Whether the members join into the lattice itself, whatever its period."""
        return False

    def drifts(self, ensemble: Ensemble) -> bool:
        """Whether the closure can have odd terms at rest."""
        return False

    def has_odd_terms(self, ensemble: Ensemble, velocity: object) -> bool:
        """Whether the closure can have odd terms. Any velocity but zero brings them."""
        return bool(velocity) or self.drifts(ensemble)

    def footprint(self, ensemble: Ensemble) -> Sequence[int]:
        """List the point of the medium that each point across the patch stands for."""
        return range(self.width)

    def groups(self, ensemble: Ensemble, K: int) -> Sequence[Sequence[int]]:
        """Divide the translations along one axis into groups that do not interact."""
        return [range(ensemble.shifts(K))]

    def joined_period(self, ensemble: Ensemble, K: int) -> int:
        """Return the period of the lattice that a group's members join into, or else 1."""
        return 1


#: A patch and the ensemble that it is averaged over.
ShapeAndEnsemble: TypeAlias = tuple[PatchShape, Ensemble]

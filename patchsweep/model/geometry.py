"""The shape of a patch, and all that the rest of the program may ask of its coupling."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

from patchsweep.errors import InputError
from patchsweep.model.ensemble import Ensemble

if TYPE_CHECKING:  # These load FLINT, which --help does without.
    from patchsweep.model.closure import Equation
    from patchsweep.model.interpolation import Interpolation
    from patchsweep.model.manifold import PointField
    from patchsweep.model.medium import Medium
    from patchsweep.model.series import Series

MAX_K = 10_000
MAX_N = 2_000
MAX_WIDTH = 2 * MAX_N + 1


class Kind(StrEnum):
    """How a geometry fits a period."""

    IDEAL = "ideal"
    WHOLE_PERIODS = "whole-periods"
    GENERIC = "generic"


class Stage(NamedTuple):
    """Series in lambda that a large formula is written in terms of, and what they stand for."""

    stems: list[str]
    meaning: str


class Geometry(ABC):
    """A patch of `width` points, edges included. Each coupling is a subclass in `couplings/`."""

    coupling: ClassVar[str]
    #: What is averaged over when the user does not say: for a period, and for a sample.
    period_ensemble: ClassVar[Ensemble]
    sample_ensemble: ClassVar[Ensemble]
    has_buffers: ClassVar[bool]
    #: The reach, as a formula for people to read.
    reach_formula: ClassVar[str]

    @classmethod
    @abstractmethod
    def of(cls, width: int, b: int | None) -> Self:
        """The geometry of a table's row. Raises InputError if there is none."""

    @classmethod
    @abstractmethod
    def buffers(cls, width: int) -> Sequence[int | None]:
        """Each b that a patch of this width can have."""

    @classmethod
    def distinct(cls, ensemble: Ensemble) -> Ensemble:
        """The least ensemble that gives the same scheme."""
        return ensemble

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
    def options(self) -> str:
        """The geometry on a command line."""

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

    @abstractmethod
    def drifts(self, ensemble: Ensemble) -> bool:
        """Whether the closure can have odd terms."""

    @abstractmethod
    def bonds(self, ensemble: Ensemble, K: int) -> list[list[int]]:
        """For each member, which diffusivity, counted from 0, sits on each of its bonds."""

    @abstractmethod
    def equation(self, medium: Medium, ensemble: Ensemble) -> Equation:
        """The scheme, reduced to one scalar equation."""

    @abstractmethod
    def linear_weights(self) -> list[int]:
        """In one configuration, D2 is to first order the mean of kappa with these weights."""

    @abstractmethod
    def stages(self, cutoff: int) -> list[Stage]:
        """What `equation` and `macroscale` pass to `Medium.named`."""

    def check_macroscale(self, ensemble: Ensemble, K: int) -> None:
        """Raises InputError unless U has an evolution of its own under inexact interpolation."""
        return

    @abstractmethod
    def macroscale(
        self, medium: Medium, ensemble: Ensemble, equation: Equation, coupling: Interpolation
    ) -> Series:
        """The slow eigenvalue as a series in gamma, given the scheme's `equation`."""

    @abstractmethod
    def factors(self, coupling: Interpolation) -> tuple[Series, Series]:
        """The two series through which the fields depend on the interpolation."""

    @abstractmethod
    def fields(self, medium: Medium, ensemble: Ensemble, cutoff: int) -> Iterator[PointField]:
        """Every point of every member, for exact interpolation and to gamma^cutoff."""


def check_period(K: int, source: str = "-K") -> None:
    if not 2 <= K <= MAX_K:
        raise InputError(f"{source}: the period K must be from 2 to {MAX_K:,}, not {K:,}")

"""The shape and the ensemble of a patch, and all that the program may ask of its coupling.

A coupling must give its geometry and its sparse operator. That is enough for spectra and
simulations. The faster and the exact routes are optional, and a job that needs one says so.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeAlias

from patchsweep.errors import InputError, option

if TYPE_CHECKING:  # These load numpy, which exact work does without.
    from patchsweep.lattice.medium import Medium
    from patchsweep.patches.operator import PatchOperator
    from patchsweep.patches.routes import FieldClosures, LineClosures, LineModes
    from patchsweep.patches.scheme import PerAxis, Scheme

MAX_K = 10_000
MAX_N = 2_000
MAX_WIDTH = 2 * MAX_N + 1
MAX_PATCHES = 100_000
#: On a field each member of a patch holds about 5 W^3 numbers, which at this width is 700 MB.
MAX_FIELD_WIDTH = 257
#: Members that interact, as the translations that they take along each axis.
Group: TypeAlias = tuple[Sequence[int], ...]


class Member(NamedTuple):
    """A member of the ensemble: the patch from bond `start`, or its mirror image."""

    start: int
    mirrored: bool


class Ensemble(StrEnum):
    """One configuration, with or without its translations, and with or without mirror images."""

    FULL = "full"
    MIRROR = "mirror"
    SINGLE = "single"
    TRANSLATIONS = "translations"

    @property
    def is_translated(self) -> bool:
        """Whether the ensemble holds every translation. Only such an ensemble needs a period."""
        return self in (Ensemble.FULL, Ensemble.TRANSLATIONS)

    @property
    def is_mirrored(self) -> bool:
        return self in (Ensemble.FULL, Ensemble.MIRROR)

    @property
    def without_mirror(self) -> Ensemble:
        return Ensemble.TRANSLATIONS if self.is_translated else Ensemble.SINGLE

    @property
    def words(self) -> str:
        """The ensemble in a sentence."""
        if self.is_translated:
            return "the full ensemble" if self.is_mirrored else "all its translations"
        return "a mirror pair" if self.is_mirrored else "one configuration"

    def shifts(self, K: int) -> int:
        """The number of translations. In two dimensions K is the number of cells in a period."""
        return K if self.is_translated else 1

    def size(self, K: int) -> int:
        """The number of configurations.

        >>> [ensemble.size(5) for ensemble in Ensemble]
        [10, 2, 1, 5]
        """
        return self.shifts(K) * (2 if self.is_mirrored else 1)

    def members(self, K: int) -> list[Member]:
        """The translations in order, and then their mirror images."""
        shifts = self.shifts(K)
        return [Member(e % shifts, mirrored=e >= shifts) for e in range(self.size(K))]


class Kind(StrEnum):
    """How a geometry fits a period."""

    IDEAL = "ideal"
    WHOLE_PERIODS = "whole-periods"
    GENERIC = "generic"


class Geometry(ABC):
    """A patch of `width` points, edges included. Each coupling is a subclass in `couplings/`."""

    coupling: ClassVar[str]
    #: What is averaged over when the user does not say: for a period, and for a sample.
    period_ensemble: ClassVar[Ensemble]
    sample_ensemble: ClassVar[Ensemble]
    has_buffers: ClassVar[bool]
    #: Whether interpolation leaks through a bond that closes the patch into a ring.
    has_closing_bond: ClassVar[bool] = False
    #: Whether the matrix of each macroscale mode is Hermitian, so that waves do not grow.
    is_self_adjoint: ClassVar[bool] = False
    #: Whether M is symmetric and keeps the sum of U on any medium, so that nothing can grow.
    conserves_mass: ClassVar[bool] = False
    #: Whether a cutoff reaches as many patches behind as ahead. If not, it reaches one fewer.
    is_centred: ClassVar[bool] = True
    #: Whether patches are coupled through U alone, so that U can lag.
    can_lag: ClassVar[bool] = False
    #: The reach, as a formula for people to read.
    reach_formula: ClassVar[str]

    @classmethod
    @abstractmethod
    def of(cls, width: int, b: int | None) -> Self:
        """Make the geometry that has this width and this b, or raise InputError if none has."""

    @classmethod
    @abstractmethod
    def buffers(cls, width: int) -> Sequence[int | None]:
        """Each b that a patch of this width can have."""

    @classmethod
    def distinct(cls, ensemble: Ensemble) -> Ensemble:
        """Return the smallest ensemble that gives the same scheme as this one."""
        return ensemble

    @classmethod
    def alone(cls) -> type[Geometry]:
        """Return the coupling whose solvers give the closure of one such patch by itself."""
        return cls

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
    @abstractmethod
    def size(self) -> dict[str, int]:
        """The one option that gives the size of the patch, with its value."""

    @property
    @abstractmethod
    def keywords(self) -> dict[str, object]:
        """The options that choose this geometry."""

    @abstractmethod
    def operator(
        self, scheme: Scheme, group: Group | None = None, mode: PerAxis | None = None
    ) -> PatchOperator:
        """Return the equations of all the patches, or those of one group of members in one mode."""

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

    @property
    def by_itself(self) -> Geometry:
        """The patch that is solved in this one's place when it has no neighbours."""
        return self.alone().of(self.width, self.b)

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

    def check(self, scheme: Scheme) -> None:  # noqa: B027 (most couplings refuse nothing)
        """Raise InputError if a scheme asks for something that this coupling lacks."""

    def narrower(self) -> list[Self]:
        """List the smaller patches with this coupling and this b, by rising width."""
        return [self.of(w, self.b) for w in range(3, self.width) if self.b in self.buffers(w)]

    # The optional routes. Exact series are those of a subclass, ExactGeometry.

    def stable_alternatives(self, scheme: Scheme) -> Iterator[dict[str, Any]]:
        """Suggest changes to an unstable scheme that keep its coupling. Each is then tried."""
        return iter(())

    def line_modes(self, scheme: Scheme) -> LineModes | None:
        """Return a solver for a periodic line that is more accurate than the operator's, if any."""
        return None

    @classmethod  # noqa: B027 (most couplings refuse nothing)
    def check_cells(cls, medium: Medium, source: str) -> None:
        """Raise InputError if one such patch cannot be laid on this field or volume."""

    @classmethod
    def line_closures(cls) -> LineClosures:
        """Return closed forms for the D2 of one patch on a line."""
        raise cls.lacks("closed forms for one patch on a line")

    @classmethod
    def field_closures(cls, field: Medium) -> FieldClosures:
        """Return a function that finds D1 and D2 of patches at the corner of periodic cells."""
        raise cls.lacks("solver for one patch on a field")

    @classmethod
    def lacks(cls, route: str) -> InputError:
        return InputError(
            f"{option('coupling')}: {cls.coupling} coupling has no {route}, which this job needs; "
            "choose another coupling"
        )


@dataclass(frozen=True, order=True)
class Unbuffered(Geometry):
    """A patch of points 0..width - 1 with no buffers, whose U is the mean over its interior."""

    width: int

    period_ensemble = sample_ensemble = Ensemble.SINGLE
    has_buffers = False
    reach_formula = "W - 2"

    @classmethod
    def of(cls, width: int, b: int | None) -> Self:
        if b is not None:
            raise InputError(f"{option('b')}: {cls.coupling} coupling has no buffers; leave it out")
        return cls(width)

    @classmethod
    def buffers(cls, width: int) -> tuple[None]:
        return (None,)

    def __str__(self) -> str:
        return f"{self.coupling} coupling, width {self.width}"

    @property
    def n(self) -> float:
        return self.width // 2 if self.width % 2 else (self.width - 1) / 2

    @property
    def b(self) -> None:
        return None

    @property
    def reach(self) -> int:
        """s, the number of interior points."""
        return self.width - 2

    @property
    def window(self) -> int:
        return self.reach

    @property
    def size(self) -> dict[str, int]:
        return {"width": self.width}

    @property
    def keywords(self) -> dict[str, object]:
        return {"coupling": self.coupling, **self.size}


def check_period(K: int, source: str) -> None:
    if not 2 <= K <= MAX_K:
        raise InputError(f"{source}: the period K must be from 2 to {MAX_K:,}, not {K:,}")


class Patch(NamedTuple):
    geometry: Geometry
    ensemble: Ensemble

    @property
    def fields(self) -> dict[str, object]:
        """The keys that name it in a record."""
        n, b, coupling, width = self.geometry.columns.values()
        return {"n": n, "b": b, "ensemble": self.ensemble, "coupling": coupling, "width": width}

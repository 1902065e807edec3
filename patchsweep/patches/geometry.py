"""A coupling: the patches that it has, and the ways to solve them.

A coupling must give its geometry and its sparse operator. That is enough for spectra and
simulations. The faster and the exact routes are optional, and a job that needs one says so.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from patchsweep.errors import InputError, option
from patchsweep.patches.ensemble import Ensemble, Group
from patchsweep.patches.shape import PatchShape

if TYPE_CHECKING:  # These load numpy, which exact work does without.
    from patchsweep.lattice.medium import Medium
    from patchsweep.patches.conditions import Conditions
    from patchsweep.patches.layout import PerAxis, SchemeLayout
    from patchsweep.patches.operator import PatchOperator
    from patchsweep.patches.routes import FieldClosures, LineClosures, LineModes

MAX_K = 10_000
MAX_N = 2_000
MAX_WIDTH = 2 * MAX_N + 1
MAX_PATCHES = 100_000
#: On a field each member of a patch holds about 5 W^3 numbers, which at this width is 700 MB.
MAX_FIELD_WIDTH = 257


class Geometry(PatchShape):
    """A patch with its solvers. Each coupling is a subclass in `couplings/`."""

    @classmethod
    @abstractmethod
    def of(cls, width: int, b: int | None) -> Self:
        """Make the geometry that has this width and this b, or raise InputError if none has."""

    @classmethod
    @abstractmethod
    def buffers(cls, width: int) -> Sequence[int | None]:
        """Each b that a patch of this width can have."""

    @classmethod
    def alone(cls) -> type[Geometry]:
        """Return the coupling whose solvers give the closure of one such patch by itself."""
        return cls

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
        self, scheme: SchemeLayout, group: Group | None = None, mode: PerAxis | None = None
    ) -> PatchOperator:
        """Return the equations of all the patches, or those of one group of members in one mode."""

    @property
    def by_itself(self) -> Geometry:
        """The patch that is solved in this one's place when it has no neighbours."""
        return self.alone().of(self.width, self.b)

    def check(self, scheme: SchemeLayout) -> None:
        """Raise InputError if a scheme asks for something that this coupling lacks."""

    def narrower(self) -> list[Self]:
        """List the smaller patches with this coupling and this b, by rising width."""
        return [self.of(w, self.b) for w in range(3, self.width) if self.b in self.buffers(w)]

    def suiting(self, K: int) -> Self:
        """Return the nearest patch with this coupling and this b whose reach is whole periods."""
        wider = self.of(self.width + 2, self.b)
        points = 2 // (wider.reach - self.reach)  # How many each step of the reach takes.
        return self.of(
            self.width + points * (K * max(round(self.reach / K), 1) - self.reach), self.b
        )

    # The optional routes. Exact series are those of a subclass, ExactGeometry.

    def stable_alternatives(self, scheme: SchemeLayout) -> Iterator[dict[str, Any]]:
        """Suggest changes to an unstable scheme that keep its coupling. Each is then tried."""
        return iter(())

    def row_conditions(self) -> Conditions:
        """Return the conditions that fix the two edges of one row, which serve any model."""
        raise InputError(
            f"{option('coupling')}: {self.coupling} coupling needs the flux, which a model's rate "
            "does not give; choose buffer or edge"
        )

    def line_modes(self, scheme: SchemeLayout) -> LineModes | None:
        """Return a solver for a periodic line that is more accurate than the operator's, if any."""
        return None

    @classmethod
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

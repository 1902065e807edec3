"""What is asked of a coupling in two dimensions."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from patchsweep.model.ensemble import Ensemble
from patchsweep.model.field import CellField
from patchsweep.model.geometry import Geometry
from patchsweep.solvers.plane.network import Floats
from patchsweep.solvers.plane.patch import Bonds, Patch, Values


class Closure(NamedTuple):
    """lambda = D1.x + x.D2.x + ..., for a mode exp(x.position)."""

    D1: Floats
    D2: Floats


class Coupling(ABC):
    """Patches whose point (0, 0) is the first cell of a periodic field.

    Work that several closures can share is kept for as long as this object is.
    """

    is_self_adjoint: ClassVar[bool]

    def __init__(self, field: CellField) -> None:
        self.field = field

    @abstractmethod
    def closure(self, geometry: Geometry, ensemble: Ensemble) -> Closure:
        """Raises InputError at once if it is too large, and RunError if it does not converge."""

    def bonds(self, geometry: Geometry, ensemble: Ensemble) -> Bonds:
        """The period that the members are cut from."""
        return Bonds.of(self.field)

    @staticmethod
    def group_count(shape: tuple[int, int], geometry: Geometry, ensemble: Ensemble) -> int:
        """The members fall into this many groups of one size, which do not interact."""
        return 1

    @staticmethod
    def ring(K: int, geometry: Geometry, ensemble: Ensemble) -> int:
        """The period of the lattice that a group's members join into, or 1 if they join none."""
        return 1

    @staticmethod
    @abstractmethod
    def groups(period: Bonds, geometry: Geometry, ensemble: Ensemble) -> list[Patch]:
        """Mirror images follow in reverse, so that reversing all points swaps them."""

    @staticmethod
    @abstractmethod
    def edges(patch: Patch, u: Values, geometry: Geometry) -> tuple[Values, Values]:
        """A group's edge values are the first of these, plus the second interpolated outwards."""

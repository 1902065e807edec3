"""What is asked of a coupling in two dimensions."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from patchsweep.model.ensemble import Ensemble
from patchsweep.model.field import CellField
from patchsweep.model.geometry import Geometry
from patchsweep.solvers.plane.network import Floats


class Closure(NamedTuple):
    """lambda = D1.x + x.D2.x + ..., for a mode exp(x.position)."""

    D1: Floats
    D2: Floats


class Coupling(ABC):
    """Patches whose point (0, 0) is the first cell of a periodic field.

    Work that several schemes can share is kept for as long as this object is.
    """

    def __init__(self, field: CellField) -> None:
        self.field = field

    @abstractmethod
    def closure(self, geometry: Geometry, ensemble: Ensemble) -> Closure:
        """Raises RunError if it cannot be had accurately."""

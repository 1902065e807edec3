"""The self-adjoint coupling of edges, of Bunder, Kevrekidis and Roberts (arXiv:2007.06815).

A patch has s interior points. Each edge value is the far interior point, interpolated over s
points. With the leftmost bond repeated on the right, the patch is a ring of s bonds.
"""

from dataclasses import dataclass
from typing import Self

from patchsweep.errors import InputError
from patchsweep.model.closure import Equation
from patchsweep.model.ensemble import Ensemble
from patchsweep.model.geometry import Geometry
from patchsweep.model.lattice import lattice_equation, period_trace
from patchsweep.model.medium import Medium


@dataclass(frozen=True, order=True)
class EdgeCoupled(Geometry):
    """A patch of points 0..width - 1, whose U is the mean over the interior."""

    width: int

    coupling = "edge"
    period_ensemble = sample_ensemble = Ensemble.SINGLE
    has_buffers = False

    @classmethod
    def of(cls, width: int, b: int | None) -> Self:
        if b is not None:
            raise InputError("-b: edge coupling has no buffers; leave it out")
        return cls(width)

    @classmethod
    def buffers(cls, width: int) -> tuple[None]:
        return (None,)

    @classmethod
    def distinct(cls, ensemble: Ensemble) -> Ensemble:
        return ensemble.without_mirror

    def __str__(self) -> str:
        return f"edge coupling, width {self.width}"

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
    def options(self) -> str:
        return f"--coupling edge --width {self.width}"

    def is_lattice(self, ensemble: Ensemble) -> bool:
        """Member e takes its right edge from member e + s, whose bonds continue its own."""
        return ensemble.is_translated

    def drifts(self, ensemble: Ensemble) -> bool:
        return False

    def bonds(self, ensemble: Ensemble, K: int) -> list[list[int]]:
        ring, starts = self._ring(ensemble, K), range(ensemble.shifts(K))
        return [[(start + bond) % ring % K for bond in range(self.width - 1)] for start in starts]

    def equation(self, medium: Medium, ensemble: Ensemble) -> Equation:
        ring = self._ring(ensemble, medium.K)
        return lattice_equation(period_trace(medium, ring), ring)

    def linear_weights(self) -> list[int]:
        return [1] * self.reach

    def _ring(self, ensemble: Ensemble, K: int) -> int:
        """The number of bonds after which the scheme's medium repeats."""
        return K if self.is_lattice(ensemble) else self.reach

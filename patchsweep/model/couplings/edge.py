"""The self-adjoint coupling of edges, of Bunder, Kevrekidis and Roberts (arXiv:2007.06815).

A patch has s interior points. Each edge value is the far interior point, interpolated over s
points. With the leftmost bond repeated on the right, the patch is a ring of s bonds.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import gcd
from typing import Self

from patchsweep.errors import InputError
from patchsweep.model.closure import Equation
from patchsweep.model.couplings.edge_ring import Ring, edge_factors
from patchsweep.model.ensemble import Ensemble
from patchsweep.model.geometry import MAX_WIDTH, Geometry, Stage
from patchsweep.model.interpolation import Interpolation
from patchsweep.model.lattice import lattice_equation, period_trace
from patchsweep.model.manifold import PointField
from patchsweep.model.medium import Medium
from patchsweep.model.series import Series


@dataclass(frozen=True, order=True)
class EdgeCoupled(Geometry):
    """A patch of points 0..width - 1, whose U is the mean over the interior."""

    width: int

    coupling = "edge"
    period_ensemble = sample_ensemble = Ensemble.SINGLE
    has_buffers = False
    reach_formula = "W - 2"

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
        return lattice_equation(medium.named("R", period_trace(medium, ring)), ring)

    def linear_weights(self) -> list[int]:
        return [1] * self.reach

    def stages(self, cutoff: int) -> list[Stage]:
        return [
            Stage(["R"], "R_k: the trace of the transfer matrix around the ring of bonds"),
            Stage(
                [f"N{j}" for j in range(1, cutoff + 1)],
                "Nj_k: what power j of the interpolation's mismatch adds to that trace",
            ),
        ]

    def check_macroscale(self, ensemble: Ensemble, K: int) -> None:
        if (count := len(self._groups(ensemble, K))) > 1:
            coprime = (width for width in range(3, MAX_WIDTH + 1) if gcd(K, width - 2) == 1)
            nearest = min(coprime, key=lambda width: abs(width - self.width))
            raise InputError(
                f"--macro: at width {self.width} the {K} translations fall into {count} groups "
                "that do not interact and evolve differently, so their mean U has no evolution of "
                f"its own; choose --ensemble single, or --width {nearest}, where they are one group"
            )

    def macroscale(
        self, medium: Medium, ensemble: Ensemble, equation: Equation, coupling: Interpolation
    ) -> Series:
        [starts] = self._groups(ensemble, medium.K)
        return Ring(medium, self.reach, starts, len(coupling.even) - 1).eigenvalue(coupling)

    def factors(self, coupling: Interpolation) -> tuple[Series, Series]:
        return edge_factors(coupling)

    def fields(self, medium: Medium, ensemble: Ensemble, cutoff: int) -> Iterator[PointField]:
        """Each group of members has the mean U."""
        places: dict[int, tuple[Ring, int]] = {}
        for starts in self._groups(ensemble, medium.K):
            ring = Ring(medium, self.reach, starts, cutoff)
            places |= {start: (ring, member) for member, start in enumerate(starts)}
        for start, (ring, member) in sorted(places.items()):
            for i in range(self.width):
                yield PointField(start + 1, i, ring.field(member, i), ring.mean)

    def _groups(self, ensemble: Ensemble, K: int) -> list[list[int]]:
        """The members that take edges from each other, by leftmost bond and from left to right."""
        shifts = ensemble.shifts(K)
        count = gcd(shifts, self.reach)
        return [
            [(first + k * self.reach) % shifts for k in range(shifts // count)]
            for first in range(count)
        ]

    def _ring(self, ensemble: Ensemble, K: int) -> int:
        """The number of bonds after which the scheme's medium repeats."""
        return K if self.is_lattice(ensemble) else self.reach

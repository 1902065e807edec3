"""The self-adjoint coupling of edges, of Bunder, Kevrekidis and Roberts (arXiv:2007.06815).

A patch has s interior points. Each edge value is the far interior point, interpolated over s
points. With the leftmost bond repeated on the right, the patch is a ring of s bonds.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from math import gcd, lcm
from typing import TYPE_CHECKING

from patchsweep.couplings.edge.series import Ring, edge_factors
from patchsweep.errors import InputError
from patchsweep.lattice.march import March, lattice_equation, period_trace
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.exact_geometry import ExactGeometry, FormulaStage
from patchsweep.patches.geometry import MAX_WIDTH, Group, Unbuffered
from patchsweep.series.closure import Equation
from patchsweep.series.manifold import PointField
from patchsweep.series.operators import Interpolation
from patchsweep.series.power import Series
from patchsweep.spelling import option, options

if TYPE_CHECKING:  # These load numpy, which exact work does without.
    from patchsweep.lattice.medium import Medium
    from patchsweep.patches.closures import FieldClosures, LineClosures
    from patchsweep.patches.line_modes import LineModes
    from patchsweep.patches.operator import PatchOperator
    from patchsweep.patches.scheme import PerAxis, Scheme


class EdgeCoupled(Unbuffered, ExactGeometry):
    """A patch whose edges are interpolated from the far side of its interior."""

    coupling = "edge"
    has_closing_bond = is_self_adjoint = is_trace = True

    @classmethod
    def distinct(cls, ensemble: Ensemble) -> Ensemble:
        return ensemble.without_mirror

    def is_lattice(self, ensemble: Ensemble) -> bool:
        """Member e takes its right edge from member e + s, whose bonds continue its own."""
        return ensemble.is_translated

    def footprint(self, ensemble: Ensemble) -> Sequence[int]:
        s = self.reach
        return range(self.width) if self.is_lattice(ensemble) else [s, *range(1, s + 1), 1]

    def groups(self, ensemble: Ensemble, K: int) -> list[list[int]]:
        """Each group runs from left to right: a member takes its right edge from the next."""
        shifts = ensemble.shifts(K)
        count = gcd(shifts, self.reach)
        return [
            [(first + k * self.reach) % shifts for k in range(shifts // count)]
            for first in range(count)
        ]

    def joined_period(self, ensemble: Ensemble, K: int) -> int:
        return lcm(ensemble.shifts(K), self.reach)

    def operator(
        self, scheme: Scheme, group: Group | None = None, mode: PerAxis | None = None
    ) -> PatchOperator:
        from patchsweep.couplings.edge.operator import EdgeOperator

        return EdgeOperator(scheme, group, mode)

    def line_modes(self, scheme: Scheme) -> LineModes:
        from patchsweep.couplings.edge.line_modes import EdgeModes

        return EdgeModes(scheme)

    @classmethod
    def line_closures(cls) -> LineClosures:
        from patchsweep.couplings.edge import closures

        return closures

    @classmethod
    def field_closures(cls, field: Medium) -> FieldClosures:
        from patchsweep.couplings.edge.closures import on_field

        return partial(on_field, field)

    def equation(self, march: March, ensemble: Ensemble) -> Equation:
        ring = self._ring(ensemble, march.K)
        return lattice_equation(march.named("R", period_trace(march, ring)), ring)

    def linear_weights(self) -> list[int]:
        return [1] * self.reach

    def stages(self, cutoff: int) -> list[FormulaStage]:
        return [
            FormulaStage(["R"], "R_k: the trace of the transfer matrix around the ring of bonds"),
            FormulaStage(
                [f"N{j}" for j in range(1, cutoff + 1)],
                "Nj_k: what power j of the interpolation's mismatch adds to that trace",
            ),
        ]

    def check_macroscale(self, ensemble: Ensemble, K: int) -> None:
        if (count := len(self.groups(ensemble, K))) > 1:
            coprime = (width for width in range(3, MAX_WIDTH + 1) if gcd(K, width - 2) == 1)
            nearest = min(coprime, key=lambda width: abs(width - self.width))
            raise InputError(
                f"{option('macro')}: at width {self.width} the {K} translations fall into {count} "
                "groups that do not interact and evolve differently, so their mean U has no "
                f"evolution of its own; choose {options(ensemble='single')}, or "
                f"{options(width=nearest)}, where they are one group"
            )

    def macroscale(
        self, march: March, ensemble: Ensemble, equation: Equation, coupling: Interpolation
    ) -> Series:
        [starts] = self.groups(ensemble, march.K)
        return Ring(march, self.reach, starts, len(coupling.even) - 1).eigenvalue(coupling)

    def factors(self, coupling: Interpolation) -> tuple[Series, Series]:
        return edge_factors(coupling)

    def fields(self, march: March, ensemble: Ensemble, cutoff: int) -> Iterator[PointField]:
        """Each group of members has the mean U."""
        places: dict[int, tuple[Ring, int]] = {}
        for starts in self.groups(ensemble, march.K):
            ring = Ring(march, self.reach, starts, cutoff)
            places |= {start: (ring, member) for member, start in enumerate(starts)}
        for start, (ring, member) in sorted(places.items()):
            for i in range(self.width):
                yield PointField(start + 1, i, ring.field(member, i), ring.mean)

    def _ring(self, ensemble: Ensemble, K: int) -> int:
        """The number of bonds after which the scheme's medium repeats."""
        return K if self.is_lattice(ensemble) else self.reach

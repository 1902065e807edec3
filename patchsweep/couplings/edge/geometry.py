"""The self-adjoint coupling of edges, and its exact series.

A patch has s interior points. Each edge value is the far interior point, interpolated over s
points. With the leftmost bond repeated on the right, the patch is a ring of s bonds.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, partial, reduce
from math import comb, gcd, lcm
from typing import TYPE_CHECKING

from flint import fmpq

from patchsweep.errors import InputError, option, options
from patchsweep.lattice.march import Form, March, Stretch, lattice_equation, period_trace
from patchsweep.patches.ensemble import Ensemble, Group
from patchsweep.patches.exact_geometry import ExactGeometry, FormulaStage
from patchsweep.patches.geometry import MAX_WIDTH, Unbuffered
from patchsweep.series.closure import Equation, PointField, Weights, series_root
from patchsweep.series.operators import Interpolation
from patchsweep.series.power import Series, reciprocal

if TYPE_CHECKING:  # These load numpy, which exact work does without.
    from patchsweep.lattice.medium import Medium
    from patchsweep.patches.conditions import Conditions
    from patchsweep.patches.layout import PerAxis, SchemeLayout
    from patchsweep.patches.operator import PatchOperator
    from patchsweep.patches.routes import FieldClosures, LineClosures, LineModes


class EdgeCoupled(Unbuffered, ExactGeometry):
    """A patch whose edges are interpolated from the far side of its interior."""

    coupling = "edge"
    has_closing_bond = is_self_adjoint = is_trace = True
    useful_cutoffs = (3,)  # The closing bond leaks unless the cutoff is high.

    @classmethod
    def distinct(cls, ensemble: Ensemble) -> Ensemble:
        return ensemble.without_mirror

    def is_lattice(self, ensemble: Ensemble) -> bool:
        """Whether members are translated: each then takes its edge from one that continues it."""
        return ensemble.is_translated

    def footprint(self, ensemble: Ensemble) -> Sequence[int]:
        s = self.reach
        return range(self.width) if self.is_lattice(ensemble) else [s, *range(1, s + 1), 1]

    def groups(self, ensemble: Ensemble, K: int) -> list[list[int]]:
        """List each group from left to right: a member takes its right edge from the next."""
        shifts = ensemble.shifts(K)
        count = gcd(shifts, self.reach)
        return [
            [(first + k * self.reach) % shifts for k in range(shifts // count)]
            for first in range(count)
        ]

    def joined_period(self, ensemble: Ensemble, K: int) -> int:
        return lcm(ensemble.shifts(K), self.reach)

    def operator(
        self, scheme: SchemeLayout, group: Group | None = None, mode: PerAxis | None = None
    ) -> PatchOperator:
        from patchsweep.couplings.edge.operator import EdgeOperator

        return EdgeOperator(scheme, group, mode)

    def row_conditions(self) -> Conditions:
        from patchsweep.couplings.edge.operator import EdgeOperator

        return EdgeOperator.conditions(self, Ensemble.SINGLE, (1,), (1,), 0)

    def line_modes(self, scheme: SchemeLayout) -> LineModes:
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
        """Yield the field at every point, scaled so that each group of members has the mean U."""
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


def edge_factors(coupling: Interpolation) -> tuple[Series, Series]:
    """Return the two series E- - 1 and nu of an interpolation."""
    one = Series.of([1], len(coupling.even))
    left = coupling.even - coupling.odd
    inverse_product = one / (left * (coupling.even + coupling.odd))
    return Series([0, *left.coefficients[1:]]), Series([0, *inverse_product.coefficients[1:]])


class Ring:
    """Members of `interior` points that join into a ring, as series to gamma^cutoff.

    Interpolation to the right and to the left multiplies by E+ and E-. These are inverses only if
    it is exact, and nu = 1/(E+ E-) - 1 is their mismatch. From the end of one member to the start
    of the next, across a bond of resistance rho,

        u' = E- u,    q' = E- (q + nu (u / rho + q)).

    Let H be the transfer matrix around a ring of c members, without the factors E-, and det the
    product of the ring's gains. A mode needs

        trace(H) = det E+^-c + E-^-c,

    and starts from (u, q) = (E-^c H_12, 1 - E-^c H_11).

    Each list here is indexed by the power j of nu, and holds its coefficient times lambda^j. Both
    are of first order in gamma, so cutting a series in lambda then drops just the terms past the
    cutoff.
    """

    def __init__(self, march: March, interior: int, starts: list[int], cutoff: int) -> None:
        self._march, self._interior, self._starts, self._cutoff = march, interior, starts, cutoff
        #: The state at each member's left edge, and last H.
        self._states = [[march.stretch(0, 0)]]
        for member in range(len(starts)):
            self._states.append(self._next_state(member))

    def eigenvalue(self, coupling: Interpolation) -> Series:
        one = Series.of([1], len(coupling.even))
        _, mismatch = edge_factors(coupling)
        trace, *higher = (
            self._march.named(f"N{j}" if j else "R", _lowered(H.field.a + H.flux.b, j))
            for j, H in enumerate(self._states[-1])
        )
        right, left = (
            one / shift.power(len(self._starts))
            for shift in (coupling.even + coupling.odd, coupling.even - coupling.odd)
        )
        corrections = [(mismatch.power(j), part) for j, part in enumerate(higher, start=1)]
        return series_root(trace, right.scaled(trace[0] - 1) + left, corrections)

    def field(self, member: int, point: int) -> Weights:
        return self._weights(member, self._point(member, point))

    @cached_property
    def mean(self) -> Weights:
        """The mean of the field over every member's interior."""
        share = fmpq(1, self._interior * len(self._starts))
        members = []
        for member, start in enumerate(self._starts):
            total = self._march.stretch(start, self._interior + 1).total
            members.append(self._weights(member, total.minus(self._point(member, 0))))
        return {
            key: reduce(Series.__add__, (weights[key] for weights in members)).scaled(share)
            for key in members[0]
        }

    def _point(self, member: int, point: int) -> Form:
        stretch = self._march.stretch(self._starts[member], min(point, self._interior))
        if point <= self._interior:
            return stretch.field
        resistance = self._march.resistance(self._closing_bond(member))
        return stretch.field.plus(stretch.flux.map(lambda flux: flux * resistance))

    def _closing_bond(self, member: int) -> int:
        return self._starts[(member + 1) % len(self._starts)]

    def _next_state(self, member: int) -> list[Stretch]:
        across = self._march.stretch(self._starts[member], self._interior)
        kappa = reciprocal(self._march.resistance(self._closing_bond(member)))
        nothing = self._march.stretch(0, 0).total
        states, kick = [], nothing
        for j, state in enumerate(self._states[member]):
            u, q = (self._cut(form.after(state), j) for form in (across.field, across.flux))
            states.append(Stretch(u, q.plus(kick), nothing))
            if j < self._cutoff:
                kick = self._cut(Form(*map(_raised, u.map(lambda c: c * kappa).plus(q))), j + 1)
        if len(states) <= self._cutoff:
            states.append(Stretch(nothing, kick, nothing))
        return states

    def _cut(self, form: Form, j: int) -> Form:
        """Drop the terms past the cutoff from a form that has a power j of the mismatch."""
        if j == 0:
            return form
        return Form(*(Series.of(part.coefficients[: self._cutoff + 1], len(part)) for part in form))

    def _weights(self, member: int, quantity: Form) -> Weights:
        """The quantity's value in the mode: E-^member near + E-^(member + c) far."""
        count, terms = len(self._starts), self._march.terms
        forms = [quantity.after(state) for state in self._states[member]]
        ends = [state.field for state in self._states[-1]]
        weights = {}
        for j in range(min(2 * count - 1, self._cutoff + 1)):
            near = forms[j].b if j < len(forms) else Series.of([], terms)
            pairs = (
                form.cross(ends[j - i]) for i, form in enumerate(forms) if 0 <= j - i < len(ends)
            )
            far = sum(pairs, start=Series.of([], terms))
            for a in range(2 * min(count, terms)):
                part = near.scaled(fmpq(comb(member, a))) + far.scaled(
                    fmpq(comb(member + count, a))
                )
                weights[a, j] = _lowered(part, j)
        return weights


def _raised(series: Series) -> Series:
    return Series([0, *series.coefficients[:-1]])


def _lowered(series: Series, power: int) -> Series:
    return Series.of(series.coefficients[power:], len(series))

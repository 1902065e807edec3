"""Edge-coupled members that join into a ring, under any interpolation.

Interpolation to the right and to the left multiplies by E+ and E-. These are inverses only if it is
exact, and nu = 1/(E+ E-) - 1 is their mismatch. From the end of one member to the start of the
next, across a bond kappa,

    u' = E- u,    q' = E- (q + nu (kappa u + q)).

Let H be the transfer matrix around a ring of c members, without the factors E-. A mode needs

    trace(H) = E+^-c + E-^-c,

and starts from (u, q) = (E-^c H_12, 1 - E-^c H_11).

Each list here is indexed by the power j of nu, and holds its coefficient times lambda^j. Both are
of first order in gamma, so cutting a series in lambda then drops just the terms past the cutoff.
"""

from functools import cached_property, reduce
from math import comb

from flint import fmpq

from patchsweep.lattice.march import Form, March, Stretch
from patchsweep.series.closure import series_root
from patchsweep.series.manifold import Weights
from patchsweep.series.operators import Interpolation
from patchsweep.series.power import Series, reciprocal


def edge_factors(coupling: Interpolation) -> tuple[Series, Series]:
    """E- - 1 and nu."""
    one = Series.of([1], len(coupling.even))
    left = coupling.even - coupling.odd
    inverse_product = one / (left * (coupling.even + coupling.odd))
    return Series([0, *left.coefficients[1:]]), Series([0, *inverse_product.coefficients[1:]])


class Ring:
    """Members of `interior` points, whose leftmost bonds are `starts`, to gamma^cutoff."""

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
        return series_root(trace, right + left, corrections)

    def field(self, member: int, point: int) -> Weights:
        return self._weights(member, self._point(member, point))

    @cached_property
    def mean(self) -> Weights:
        """Of the field, over every member's interior."""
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
        """Terms with a mismatch matter only as far as the cutoff."""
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

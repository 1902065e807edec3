"""kappa_i = 1 + eta_i, expanded to any order in eta_1..eta_K."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from math import lcm

from flint import fmpq

from patchsweep.exact.coefficients import ByLag, Coefficients
from patchsweep.exact.symbolic.cyclic import CyclicMarch, numbered, rotated, terms_of, variables
from patchsweep.exact.symbolic.formula import (
    Call,
    Formula,
    Sum,
    Term,
    product_of,
    sum_of_terms,
)
from patchsweep.lattice.march import AT_REST, lattice_equation, period_trace
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.exact_geometry import ExactGeometry
from patchsweep.series.closure import Equation, closure, terms_needed
from patchsweep.series.power import Arithmetic, Scalar, Series, is_absent


class EtaSeries(Arithmetic):
    """A rational constant, then one homogeneous polynomial for each degree."""

    __slots__ = ("parts",)

    def __init__(self, parts: Series) -> None:
        self.parts = parts

    def __add__(self, other: Scalar) -> EtaSeries:
        return self if is_absent(other) else EtaSeries(self.parts + self._parts_of(other))

    def __mul__(self, other: Scalar) -> EtaSeries:
        if isinstance(other, EtaSeries):
            return EtaSeries(self.parts * other.parts)
        return self if other == 1 else EtaSeries(self.parts.scaled(other))

    def __rtruediv__(self, other: Scalar) -> EtaSeries:
        return EtaSeries(self._parts_of(other) / self.parts)

    def rotated(self, shift: int) -> EtaSeries:
        constant, *higher = self.parts.coefficients
        moved = Series(higher).map(lambda part: rotated(part, shift))
        return EtaSeries(Series([constant, *moved.coefficients]))

    def _parts_of(self, other: Scalar) -> Series:
        return other.parts if isinstance(other, EtaSeries) else Series.of([other], len(self.parts))


@lru_cache(64)
def eta_march(K: int, eta_order: int, terms: int, velocity: fmpq = AT_REST) -> CyclicMarch:
    etas = variables(numbered("eta", K))
    kappas = [EtaSeries(Series.of([fmpq(1), eta], eta_order + 1)) for eta in etas]
    return CyclicMarch.of(kappas, terms, velocity)


def eta_formula(value: Scalar, K: int) -> Formula:
    constant = value.parts[0] if isinstance(value, EtaSeries) else value
    terms = _variable_terms(value)
    if not terms:
        return Formula.of_number(constant)
    leading = [product_of(constant)] if constant != 0 else []
    tree = Sum([*leading, *sum_of_terms(terms, numbered("eta", K)).terms])
    coefficients = dict(terms)
    if any(coefficients.get(powers[1:] + powers[:1]) != c for powers, c in terms):
        return Formula(tree)
    by_lags = sorted(_by_lags(terms).items(), key=lambda term: (sum(term[0]), _spread(term[0])))
    summand = sum_of_terms(by_lags, ["eta_i", *(f"eta_{{i+{k}}}" for k in range(1, K))])
    return Formula(tree, lag_sums=Sum([*leading, Call("sum_i", summand)]))


def solver_for(
    geometry: ExactGeometry, ensemble: Ensemble, velocity: fmpq = AT_REST
) -> Callable[[int], Coefficients]:
    """Return a function of K that reads d_k and f_k off the closure as a polynomial in eta."""

    def solve(K: int) -> Coefficients:
        march = eta_march(
            K, 2, terms_needed(4, geometry.has_odd_terms(ensemble, velocity)), velocity
        )
        return _coefficients(geometry.equation(march, ensemble), march)

    return solve


@lru_cache(64)
def of_lattice(K: int, velocity: fmpq) -> Coefficients:
    march = eta_march(K, 2, terms_needed(4, drifts=True), velocity)
    return _coefficients(lattice_equation(period_trace(march, K), K), march)


def _coefficients(equation: Equation, march: CyclicMarch) -> Coefficients:
    (_, D1, D2, _, D4), K = closure(equation, 4), march.K
    drift = max(map(abs, _slopes(D1)), default=fmpq(0))
    found = Coefficients.from_lag_sums(_quadratic(D2, K), _quadratic(D4, K), drift)
    return found.carried(_quadratic(D1, K), _slopes(D2), K) if march.velocity else found


def _slopes(value: Scalar) -> list[fmpq]:
    return [c for powers, c in _variable_terms(value) if sum(powers) == 1]


def _quadratic(value: Scalar, K: int) -> ByLag:
    by_lags = _by_lags(_variable_terms(value))
    pairs = (tuple((i == 0) + (i == lag) for i in range(K)) for lag in range(K // 2 + 1))
    sums = [by_lags.get(powers, fmpq(0)) for powers in pairs]
    denominator = lcm(*(int(total.q) for total in sums))
    return ByLag([int(total * denominator) for total in sums], denominator)


def _variable_terms(value: Scalar) -> list[Term]:
    parts = value.parts.coefficients[1:] if isinstance(value, EtaSeries) else []
    return [term for part in parts if not is_absent(part) for term in terms_of(part)]


def _by_lags(terms: list[Term]) -> dict[tuple[int, ...], fmpq]:
    """The summand, in eta_i, eta_(i+1), ..., of a polynomial's mean over translations."""
    summand: dict[tuple[int, ...], fmpq] = defaultdict(fmpq)
    for powers, c in terms:
        turns = (powers[i:] + powers[:i] for i, power in enumerate(powers) if power)
        summand[min(turns, key=_spread)] += c / len(powers)
    return summand


def _spread(powers: tuple[int, ...]) -> tuple[int, ...]:
    """Return a key that orders monomials by how far to the right they reach."""
    return powers[::-1]

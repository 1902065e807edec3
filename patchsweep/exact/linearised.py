"""The linearised solver: d_k and f_k for every period, from one lag kernel for each geometry.

After averaging over translations, a quadratic term matters only through the lag between its two
bonds. So a number is a constant, a vector over bonds and a vector over lags, and multiplying two
linear parts is a correlation. Vectors are held as polynomials, which FLINT multiplies quickly.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, partial
from operator import add
from typing import NamedTuple, Self

from flint import fmpq, fmpq_poly

from patchsweep.exact.coefficients import ByLag, Coefficients, lattice_coefficients
from patchsweep.lattice.march import (
    AT_REST,
    March,
    Quantity,
    Stretch,
    lattice_equation,
    period_trace,
    resistance_of,
)
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.exact_geometry import ExactGeometry
from patchsweep.series.closure import closure, terms_needed
from patchsweep.series.power import Arithmetic, Scalar, Series, is_absent


class Jet(Arithmetic):
    """A number expanded to second order in one eta for each bond:

    constant + sum of linear[j] eta_j + sum over pairs of quadratic[lag] eta_j eta_(j+lag).

    The lags -l and l share a slot, and lag 0 is held doubled.
    """

    __slots__ = ("_reversed", "constant", "linear", "quadratic")

    def __init__(self, constant: fmpq, linear: fmpq_poly, quadratic: fmpq_poly) -> None:
        self.constant, self.linear, self.quadratic = constant, linear, quadratic
        self._reversed: fmpq_poly | None = None

    def __add__(self, other: Scalar) -> Self:
        if isinstance(other, Jet):
            return type(self)(
                self.constant + other.constant,
                self.linear + other.linear,
                self.quadratic + other.quadratic,
            )
        if is_absent(other):
            return self
        return type(self)(self.constant + other, self.linear, self.quadratic)

    def __sub__(self, other: Scalar) -> Self:
        if not isinstance(other, Jet):
            return self.__add__(-other)
        return type(self)(
            self.constant - other.constant,
            self.linear - other.linear,
            self.quadratic - other.quadratic,
        )

    def __mul__(self, other: Scalar) -> Self:
        if isinstance(other, Jet):
            a, b = self.constant, other.constant
            quadratic = self.quadratic * b + other.quadratic * a + self._linear_product(other)
            return type(self)(a * b, self.linear * b + other.linear * a, quadratic)
        if other == 1:
            return self
        return type(self)(self.constant * other, self.linear * other, self.quadratic * other)

    def __rtruediv__(self, other: Scalar) -> Self:
        inverse = 1 / self.constant
        slope = -inverse * inverse
        quadratic = (self.quadratic - self._linear_product(self) * inverse) * slope
        return type(self)(inverse, self.linear * slope, quadratic).__mul__(other)

    def shifted(self, bonds: int) -> Jet:
        return Jet(self.constant, self.linear.left_shift(bonds), self.quadratic)

    def symmetrised(self, bonds: int) -> Jet:
        """Average this over its bonds and their mirror image, which has the same lags."""
        reverse = fmpq_poly([self.linear[j] for j in reversed(range(bonds))])
        return Jet(self.constant, (self.linear + reverse) / 2, self.quadratic)

    def slopes(self, K: int) -> list[fmpq]:
        """List the coefficients of eta_1, eta_2, ... for a period K. Any further ones are zero."""
        if self.linear.is_zero():
            return []
        whole, denominator = self.linear.numer().coeffs(), self.linear.denom()
        return [fmpq(sum(whole[i::K]), denominator) for i in range(min(K, len(whole)))]

    def averaged(self) -> MeanJet:
        return MeanJet(self.constant, fmpq_poly([self.linear(1)]), self.quadratic.left_shift(1))

    def _linear_product(self, other: Jet) -> fmpq_poly:
        return self._correlation(other) + other._correlation(self)

    def _correlation(self, other: Jet) -> fmpq_poly:
        """The terms of the product in which the other number's bond is not left of this one's."""
        if self.linear.is_zero() or other.linear.is_zero():
            return fmpq_poly()
        if self._reversed is None:
            linear = self.linear
            self._reversed = fmpq_poly(linear.numer().coeffs()[::-1], linear.denom())
        return (other.linear * self._reversed).right_shift(max(self.linear.degree(), 0))


class MeanJet(Jet):
    """A jet averaged over translations, whose only linear term is mean(eta).

    Slot 0 of `quadratic` holds mean(eta)^2, and the lags follow it.
    """

    __slots__ = ()

    def slopes(self, K: int) -> list[fmpq]:
        return [] if self.linear.is_zero() else [self.linear[0] / K] * K

    def _linear_product(self, other: Jet) -> fmpq_poly:
        return self.linear * other.linear


_NOTHING = Jet(fmpq(0), fmpq_poly(), fmpq_poly())
_ONE_PLUS_ETA = Jet(fmpq(1), fmpq_poly([1]), fmpq_poly())


class LagMarch(March):
    """The march for kappa = 1 + eta, with an eta of its own on every bond."""

    def resistance(self, bond: int) -> Jet:
        rho: Jet = resistance_of(_ONE_PLUS_ETA, self.velocity)
        return rho.shifted(bond)

    def with_mirror(self, quantity: Quantity, length: int, start: int) -> Series:
        return quantity(self, 0).map(
            lambda value: _as_jet(value).symmetrised(length).shifted(start)
        )

    def mean(self, quantity: Callable[[int], Series]) -> Series:
        return quantity(0).map(lambda value: _as_jet(value).averaged())

    def _stretch(self, start: int, length: int) -> Stretch:
        if start == 0:
            return super()._stretch(0, length)

        def shifted(value: Scalar) -> Scalar:
            return value.shifted(start) if isinstance(value, Jet) else value

        return Stretch(*(form.map(shifted) for form in self.stretch(0, length)))


class Kernel(NamedTuple):
    """A closure coefficient averaged over translations, for any period:

    constant + linear mean(eta) + uniform mean(eta)^2 + sum of lags[l] mean(eta_i eta_(i+l)),

    with `uniform` and `lags` as whole numbers over one `denominator`.
    """

    constant: fmpq
    linear: fmpq
    uniform: int
    lags: list[int]
    denominator: int

    @classmethod
    def of(cls, value: Scalar) -> Kernel:
        jet = _as_jet(value)
        mean = jet if isinstance(jet, MeanJet) else jet.averaged()
        uniform, doubled, *lags = [int(c) for c in mean.quadratic.numer().coeffs()] + [0, 0]
        lags = [doubled, *(2 * c for c in lags)]
        return cls(
            mean.constant, mean.linear[0], 2 * uniform, lags, 2 * int(mean.quadratic.denom())
        )

    def folded(self, K: int) -> ByLag:
        """The coefficients of sum eta_i eta_(i+k) when eta has period K."""
        lags, uniform = self.lags, self.uniform
        by_residue = lags[:K] + [0] * (K - len(lags))
        for first in range(K, len(lags), K):
            by_residue[: len(lags) - first] = map(add, by_residue, lags[first : first + K])
        # The lags k and K - k give the same sum, and are the same lag only at 0 and K/2.
        pairs = map(add, by_residue[1:], by_residue[: K // 2 : -1])
        both_ways = [K * by_residue[0] + uniform, *[K * total + 2 * uniform for total in pairs]]
        if K % 2 == 0:
            both_ways.append(K * by_residue[K // 2] + uniform)
        return ByLag(both_ways, self.denominator * K * K)


def linearised_closure(
    geometry: ExactGeometry, ensemble: Ensemble, order: int = 4, velocity: fmpq = AT_REST
) -> list[Scalar]:
    terms = terms_needed(order, geometry.has_odd_terms(ensemble, velocity))
    return closure(geometry.equation(_march(terms, velocity, geometry.n), ensemble), order)


def solver_for(
    geometry: ExactGeometry, ensemble: Ensemble, velocity: fmpq = AT_REST
) -> Callable[[int], Coefficients]:
    """Do the work that all periods share, and return the coefficients as a function of K."""
    if geometry.is_lattice(ensemble):
        return partial(of_lattice, velocity=velocity) if velocity else lattice_coefficients
    return _folding(linearised_closure(geometry, ensemble, 4, velocity), velocity)


@lru_cache(64)
def of_lattice(K: int, velocity: fmpq) -> Coefficients:
    """Expand the lattice's own closure, which with a velocity has no short closed form."""
    trace = period_trace(_march(terms_needed(4, drifts=True), velocity, K // 2), K)
    return _folding(closure(lattice_equation(trace, K), 4), velocity)(K)


def _folding(terms: list[Scalar], velocity: fmpq) -> Callable[[int], Coefficients]:
    _, D1, D2, _, D4 = map(_as_jet, terms)
    first, second, fourth = map(Kernel.of, (D1, D2, D4))

    def fold(K: int) -> Coefficients:
        drift = max(map(abs, D1.slopes(K)), default=fmpq(0))
        found = Coefficients.from_lag_sums(second.folded(K), fourth.folded(K), drift)
        return found.carried(first.folded(K), D2.slopes(K), K) if velocity else found

    return fold


def _march(terms: int, velocity: fmpq, n: float) -> LagMarch:
    # Memory grows with the patch, and faster with a velocity, so a large one keeps fewer stretches.
    return _shared_march(terms, velocity, 1024 if n <= (32 if velocity else 128) else 96)


_shared_march = lru_cache(2)(LagMarch)


def _as_jet(value: Scalar) -> Jet:
    return value if isinstance(value, Jet) else _NOTHING + value

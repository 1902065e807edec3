"""The linearised solver: d_k and f_k for every period, from one lag kernel for each geometry.

After averaging over translations, a quadratic term matters only through the lag between its two
bonds. So a number is a constant, a vector over bonds and a vector over lags, and multiplying two
linear parts is a correlation. Vectors are held as polynomials, which FLINT multiplies quickly.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from operator import add
from typing import NamedTuple, Self

from flint import fmpq, fmpq_poly

from patchsweep.exact.coefficients import ByLag, Coefficients, lattice_coefficients
from patchsweep.lattice.march import March, Stretch
from patchsweep.patches.exact_geometry import ExactGeometry
from patchsweep.patches.geometry import Ensemble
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

    def largest_slope(self, K: int) -> fmpq:
        """The largest size of any eta_i's coefficient, when eta has period K."""
        if self.linear.is_zero():
            return fmpq(0)
        slopes = [int(c) for c in self.linear.numer().coeffs()]
        largest = max((abs(sum(slopes[i::K])) for i in range(min(K, len(slopes)))), default=0)
        return fmpq(largest, self.linear.denom())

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

    def largest_slope(self, K: int) -> fmpq:
        return abs(self.linear[0]) / K

    def _linear_product(self, other: Jet) -> fmpq_poly:
        return self.linear * other.linear


_NOTHING = Jet(fmpq(0), fmpq_poly(), fmpq_poly())
_ONE_PLUS_ETA = Jet(fmpq(1), fmpq_poly([1]), fmpq_poly())


class LagMarch(March):
    """The march for kappa = 1 + eta, with an eta of its own on every bond."""

    def resistance(self, bond: int) -> Jet:
        return (1 / _ONE_PLUS_ETA).shifted(bond)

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


def linearised_closure(geometry: ExactGeometry, ensemble: Ensemble, order: int = 4) -> list[Scalar]:
    # Memory grows with the patch, so fewer stretches are kept for a large one.
    march = _shared_march(
        terms_needed(order, geometry.drifts(ensemble)), 1024 if geometry.n <= 128 else 96
    )
    return closure(geometry.equation(march, ensemble), order)


def solver_for(geometry: ExactGeometry, ensemble: Ensemble) -> Callable[[int], Coefficients]:
    """Do the work that all periods share, and return the coefficients as a function of K."""
    if geometry.is_lattice(ensemble):
        return lattice_coefficients
    _, D1, D2, _, D4 = linearised_closure(geometry, ensemble)
    second, fourth = Kernel.of(D2), Kernel.of(D4)
    drift = _as_jet(D1)
    return lambda K: Coefficients.from_lag_sums(
        second.folded(K), fourth.folded(K), drift.largest_slope(K)
    )


@lru_cache(2)
def _shared_march(terms: int, remembered: int) -> LagMarch:
    return LagMarch(terms, remembered)


def _as_jet(value: Scalar) -> Jet:
    return value if isinstance(value, Jet) else _NOTHING + value

"""Numbers expanded to second order in one eta per bond.

After averaging over translations, a quadratic term matters only through the lag between its two
bonds. So a number is a constant, a vector over bonds and a vector over lags, and multiplying two
linear parts is a correlation. Vectors are held as polynomials, which FLINT multiplies quickly.
"""

from __future__ import annotations

from typing import Self

from flint import fmpq, fmpq_poly

from patchsweep.series.power import Arithmetic, Scalar, is_absent


class Jet(Arithmetic):
    """constant + sum of linear[j] eta_j + sum over bond pairs of quadratic[lag] eta_j eta_(j+lag).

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

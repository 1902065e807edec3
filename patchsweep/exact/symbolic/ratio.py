"""Rational functions in lowest terms, which give up when they grow too large to be of use."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from math import prod
from operator import neg, sub

from flint import fmpq, fmpq_mpoly

from patchsweep.exact.symbolic.cyclic import rotated, terms_of, variables
from patchsweep.exact.symbolic.formula import Term, Tree, product_of, sum_of_terms
from patchsweep.series.power import Arithmetic, Scalar, is_absent

_LONGEST_FACTORISED = 200
# In terms times variables. Past this, seeking repeated factors takes gigabytes in one long call.
_LARGEST_SEARCHED = 30_000


class Unwieldy(Arithmetic):
    """Stands for a fraction that was too large. Like a NaN, it spreads to what depends on it."""

    def __add__(self, other: Scalar) -> Unwieldy:
        return self

    __mul__ = __rtruediv__ = rotated = __add__


UNWIELDY = Unwieldy()


class Ratio(Arithmetic):
    """A fraction of polynomials, with a monic denominator and at most `limit` terms.

    One whose denominator is a single term is never given up: staged formulas are built from those.
    """

    __slots__ = ("denominator", "limit", "numerator")

    def __init__(self, numerator: fmpq_mpoly, denominator: fmpq_mpoly, limit: float) -> None:
        if not denominator.is_one():
            lead = denominator.leading_coefficient()
            numerator, denominator = numerator / lead, denominator / lead
        self.numerator, self.denominator, self.limit = numerator, denominator, limit

    @classmethod
    def variables(cls, names: list[str], limit: float = float("inf")) -> list[Ratio]:
        return [cls(variable, variable**0, limit) for variable in variables(names)]

    def __add__(self, other: Scalar) -> Scalar:
        if is_absent(other):
            return self
        if isinstance(other, Unwieldy):
            return other
        if not isinstance(other, Ratio):
            return self._checked(self.numerator + self.denominator * other, self.denominator)
        if self._is_polynomial and other._is_polynomial:
            return self._checked(self.numerator + other.numerator, self.denominator)
        shared = self.denominator.gcd(other.denominator)
        mine, theirs = self.denominator / shared, other.denominator / shared
        if self._too_costly(other, (self.numerator, theirs), (other.numerator, mine)):
            return UNWIELDY
        numerator = self.numerator * theirs + other.numerator * mine
        common = numerator.gcd(shared)
        return self._checked(numerator / common, mine * (other.denominator / common))

    def __mul__(self, other: Scalar) -> Scalar:
        if isinstance(other, Unwieldy):
            return other
        if not isinstance(other, Ratio):
            return self._checked(self.numerator * other, self.denominator)
        if self._is_polynomial and other._is_polynomial:
            return self._checked(self.numerator * other.numerator, self.denominator)
        first, second = self.numerator.gcd(other.denominator), other.numerator.gcd(self.denominator)
        above = self.numerator / first, other.numerator / second
        below = self.denominator / second, other.denominator / first
        if self._too_costly(other, above, below):
            return UNWIELDY
        return self._checked(above[0] * above[1], below[0] * below[1])

    def __rtruediv__(self, other: Scalar) -> Scalar:
        return Ratio(self.denominator, self.numerator, self.limit) * other

    def rotated(self, shift: int) -> Ratio:
        return Ratio(rotated(self.numerator, shift), rotated(self.denominator, shift), self.limit)

    def __len__(self) -> int:
        return len(self.numerator) + len(self.denominator)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.numerator.context().names())

    @property
    def constant(self) -> fmpq | None:
        is_constant = self._is_polynomial and self.numerator.is_constant()
        return self.numerator.leading_coefficient() if is_constant else None

    def equals(self, other: Ratio) -> bool:
        return self.names == other.names and bool(
            self.numerator == other.numerator and self.denominator == other.denominator
        )

    @property
    def degrees(self) -> list[int]:
        """The highest power of each variable, above or below."""
        both = zip(self.numerator.degrees(), self.denominator.degrees(), strict=True)
        return [int(max(pair)) for pair in both]

    def substituted(self, above: Sequence[fmpq_mpoly], below: Sequence[fmpq_mpoly]) -> Ratio:
        """Put above[i] / below[i] in the place of variable i."""

        def cleared(polynomial: fmpq_mpoly) -> fmpq_mpoly:
            return sum(
                c * prod(map(pow, above, powers)) * prod(map(pow, below, map(sub, most, powers)))
                for powers, c in terms_of(polynomial)
            )

        most = self.degrees
        return Ratio(cleared(self.numerator), cleared(self.denominator), self.limit)

    def tree(self, names: Sequence[str], inverted: bool = False, cleared: bool = False) -> Tree:
        """Write the fraction as a product of factors.

        If `inverted`, the variables are the reciprocals of the names. `cleared` then multiplies
        each factor through, so that it has no fractions inside.
        """
        coefficient, outside = fmpq(1), [0] * len(names)
        factors = []
        for polynomial, sign in ((self.numerator, 1), (self.denominator, -1)):
            content, parts = _factors(polynomial)
            coefficient *= content**sign
            for part, power in parts:
                terms = terms_of(part)
                if inverted:
                    terms = [(tuple(map(neg, powers)), c) for powers, c in terms]
                if cleared or len(terms) == 1:
                    lowest, terms = _without_common_monomial(terms)
                    outside = [
                        o + sign * int(power) * p for o, p in zip(outside, lowest, strict=True)
                    ]
                if terms[0][1] < 0:
                    terms = [(powers, -c) for powers, c in terms]
                    coefficient *= (-1) ** int(power)
                if len(terms) > 1:
                    factors.append((sum_of_terms(terms, names), sign * int(power)))
        if coefficient == 0:
            return product_of(0)
        if coefficient == 1 and not any(outside) and [power for _, power in factors] == [1]:
            return factors[0][0]
        return product_of(coefficient, *zip(names, outside, strict=True), *factors)

    @property
    def _is_polynomial(self) -> bool:
        return bool(self.denominator.is_one())

    def _too_costly(self, other: Ratio, *products: tuple[fmpq_mpoly, fmpq_mpoly]) -> bool:
        if len(self.denominator) == len(other.denominator) == 1:
            return False
        return any(len(x) * len(y) > 200 * self.limit for x, y in products)

    def _checked(self, numerator: fmpq_mpoly, denominator: fmpq_mpoly) -> Scalar:
        if numerator.is_zero():
            return 0
        if len(numerator) + len(denominator) > self.limit and len(denominator) > 1:
            return UNWIELDY
        return Ratio(numerator, denominator, self.limit)


def _factors(polynomial: fmpq_mpoly) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
    """Split a polynomial into a number and as many factors, with powers, as are cheap to find."""
    if len(polynomial) * polynomial.context().nvars() > _LARGEST_SEARCHED:
        content = reduce(fmpq.gcd, polynomial.coeffs())
        return content, [(polynomial / content, 1)]
    small = len(polynomial) <= _LONGEST_FACTORISED
    content, parts = polynomial.factor() if small else polynomial.factor_squarefree()
    return content, parts


def _without_common_monomial(terms: list[Term]) -> tuple[list[int], list[Term]]:
    lowest = [min(column) for column in zip(*(powers for powers, _ in terms), strict=True)]
    lifted = [(tuple(p - low for p, low in zip(ps, lowest, strict=True)), c) for ps, c in terms]
    return lowest, sorted(lifted, reverse=True)

"""The lattice equation as a march, and what a solver supplies to run it.

For a mode growing like exp(lambda t), the field u at a point and the flux q through the bond on
its right obey

    u' = u + rho q,    q' = q + lambda u',

where rho = 1/kappa is the bond's resistance and the primes mark the next point.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from flint import fmpq

from patchsweep.series.closure import Equation
from patchsweep.series.power import Scalar, Series


class Form(NamedTuple):
    """The linear form a u + b q in the state at a stretch's start; a and b are series in lambda."""

    a: Series
    b: Series

    def plus(self, other: Form) -> Form:
        return Form(self.a + other.a, self.b + other.b)

    def minus(self, other: Form) -> Form:
        return Form(self.a - other.a, self.b - other.b)

    def after(self, stretch: Stretch) -> Form:
        """Rewrite this form, at the end of a stretch, in terms of the state at its start."""
        u, q = stretch.field, stretch.flux
        return Form(self.a * u.a + self.b * q.a, self.a * u.b + self.b * q.b)

    def cross(self, other: Form) -> Series:
        """The determinant of two forms."""
        return self.a * other.b - self.b * other.a

    def map(self, function: Callable[[Scalar], Scalar]) -> Form:
        return Form(self.a.map(function), self.b.map(function))


class Stretch(NamedTuple):
    """Consecutive bonds: the state at their end, and the sum of u over the points before it."""

    field: Form
    flux: Form
    total: Form

    def then(self, following: Stretch) -> Stretch:
        return Stretch(
            following.field.after(self),
            following.flux.after(self),
            self.total.plus(following.total.after(self)),
        )


class March(ABC):
    """Resistances in some arithmetic, with series in lambda carried to `terms` terms."""

    #: The period; 0 for a medium that has none.
    K = 0

    def __init__(self, terms: int, remembered: int = 4096) -> None:
        self.terms = terms
        self.stretch = lru_cache(remembered)(self._stretch)

    @abstractmethod
    def resistance(self, bond: int) -> Scalar:
        """Return 1/kappa on a bond. Bond 0 is the leftmost of the unshifted patch."""

    @abstractmethod
    def mean(self, quantity: Callable[[int], Series]) -> Series:
        """The mean over translations of `quantity(start)`, taken on a patch from bond `start`."""

    def transfer(self, length: int) -> Stretch:
        """The first bonds' transfer matrix, in any basis: only its trace is wanted."""
        return self.stretch(0, length)

    def named(self, stem: str, series: Series) -> Series:
        """Mark a stage of a derivation. A march that writes formulas may give back its name."""
        return series

    def _stretch(self, start: int, length: int) -> Stretch:
        if length <= 1:
            rho = self.resistance(start)
            one, zero = self._series(1), self._series(0)
            if length == 0:
                return Stretch(Form(one, zero), Form(zero, one), Form(zero, zero))
            field = Form(one, self._series(rho))
            return Stretch(field, Form(self._series(0, 1), self._series(1, rho)), Form(one, zero))
        # Splitting at binary digits takes O(log length) joins, and lets lengths share their parts.
        tail = min(length & -length, length // 2)
        head = length - tail
        return self.stretch(start, head).then(self.stretch(start + head, tail))

    def _series(self, *leading: Scalar) -> Series:
        return Series.of(leading, self.terms)


class PeriodicMarch(March):
    """The march along K resistances that repeat."""

    def __init__(self, resistances: list[Scalar], terms: int) -> None:
        super().__init__(terms)
        self.resistances = resistances
        self.K = len(resistances)

    def resistance(self, bond: int) -> Scalar:
        return self.resistances[bond % self.K]

    def mean(self, quantity: Callable[[int], Series]) -> Series:
        def total(first: int, last: int) -> Series:
            # Pairwise, so that the common denominator is large in few of the additions.
            if last - first == 1:
                return quantity(first)
            middle = (first + last) // 2
            return total(first, middle) + total(middle, last)

        return total(0, self.K).scaled(fmpq(1, self.K))

    def _stretch(self, start: int, length: int) -> Stretch:
        if start >= self.K:
            return self.stretch(start % self.K, length)
        return super()._stretch(start, length)


def period_trace(march: March, K: int) -> Series:
    """The trace as a series in lambda. Its coefficient q > 0 is the paper's c_q / kappa_g^K."""
    period = march.transfer(K)
    return period.field.a + period.flux.b


def lattice_equation(trace: Series, K: int) -> Equation:
    terms = len(trace)
    return Equation(Series.of([2], terms) / trace, Series.of([], terms), K)

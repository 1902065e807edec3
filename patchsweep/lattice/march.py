"""The lattice equation as a march, and what a solver supplies to run it.

With a velocity v, a bond has the diffusivity kappa - v/2 for the point behind it, and kappa + v/2
for the point ahead. Call rho = 1 / (kappa - v/2) its resistance, and the ratio g = 1 + v rho of the
two its gain. For a mode growing like exp(lambda t), the field u at a point and q, which is the rise
of u across the bond on its right over rho, obey

    u' = u + rho q,    q' = g q + lambda u',

where the primes mark the next point. At rest g = 1, and q is the flux.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache
from typing import NamedTuple, Self, TypeAlias

from flint import fmpq

from patchsweep.series.closure import Equation
from patchsweep.series.power import Scalar, Series

AT_REST = fmpq(0)
#: Something that is found on a patch, given a march and the patch's first bond in it.
Quantity: TypeAlias = Callable[["March", int], Series]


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

    def __init__(self, terms: int, velocity: fmpq = AT_REST, remembered: int = 4096) -> None:
        self.terms, self.velocity = terms, velocity
        self.stretch = lru_cache(remembered)(self._stretch)

    @abstractmethod
    def resistance(self, bond: int) -> Scalar:
        """Return rho on a bond. Bond 0 is the leftmost of the unshifted patch."""

    @abstractmethod
    def mean(self, quantity: Callable[[int], Series]) -> Series:
        """The mean over translations of `quantity(start)`, taken on a patch from bond `start`."""

    @abstractmethod
    def with_mirror(self, quantity: Quantity, length: int, start: int) -> Series:
        """Average a quantity over `length` bonds from `start`, and the same bonds in reverse."""

    def gain(self, bond: int) -> Scalar:
        return self.resistance(bond) * self.velocity + 1 if self.velocity else 1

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
            flux = Form(self._series(0, 1), self._series(self.gain(start), rho))
            return Stretch(Form(one, self._series(rho)), flux, Form(one, zero))
        head, tail = binary_split(length)
        return self.stretch(start, head).then(self.stretch(start + head, tail))

    def _series(self, *leading: Scalar) -> Series:
        return Series.of(leading, self.terms)


class PeriodicMarch(March):
    """The march along K resistances that repeat."""

    def __init__(self, resistances: list[Scalar], terms: int, velocity: fmpq = AT_REST) -> None:
        super().__init__(terms, velocity)
        self.resistances = resistances
        self.K = len(resistances)

    @classmethod
    def of(cls, kappa: Iterable[Scalar], terms: int, velocity: fmpq = AT_REST) -> Self:
        return cls([resistance_of(value, velocity) for value in kappa], terms, velocity)

    @cached_property
    def reflection(self) -> PeriodicMarch:
        """The march whose bond i is this one's bond -1 - i. The velocity keeps its direction."""
        return PeriodicMarch(self.resistances[::-1], self.terms, self.velocity)

    def with_mirror(self, quantity: Quantity, length: int, start: int) -> Series:
        mirrored = quantity(self.reflection, (-start - length) % self.K)
        return (quantity(self, start) + mirrored).scaled(fmpq(1, 2))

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


def binary_split(length: int) -> tuple[int, int]:
    """Split a length at its last binary digit. It then takes O(log length) joins, of shared parts.

    >>> binary_split(13), binary_split(8)
    ((12, 1), (4, 4))
    """
    tail = min(length & -length, length // 2)
    return length - tail, tail


def resistance_of(kappa: Scalar, velocity: fmpq) -> Scalar:
    return 1 / (kappa - velocity / 2)


def period_trace(march: March, K: int) -> Series:
    """The trace as a series in lambda. At rest, term q > 0 is the paper's c_q / kappa_g^K."""
    period = march.transfer(K)
    return period.field.a + period.flux.b


def lattice_equation(trace: Series, K: int) -> Equation:
    """State that trace = E(K) + det E(-K), where det is the product of a period's gains.

    A uniform field is steady, so at lambda = 0 the trace is 1 + det.
    """
    even, odd = (Series.of([weight], len(trace)) / trace for weight in (trace[0], 2 - trace[0]))
    return Equation(even, odd, K)

"""Truncated power series whose coefficients are in any arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice, repeat
from typing import Any, TypeAlias

from flint import fmpq

#: Anything that adds, subtracts, multiplies and divides, also with integers and rationals.
#: The plain integer 0 marks a term known to vanish, on which no work is spent.
Scalar: TypeAlias = Any


def is_absent(value: Scalar) -> bool:
    return type(value) is int and not value


def reciprocal(value: Scalar) -> Scalar:
    return fmpq(1, value) if type(value) is int else 1 / value


def dot(left: Iterable[Scalar], right: Iterable[Scalar]) -> Scalar:
    """The sum of products, as far as the shorter sequence goes."""
    total: Scalar = 0
    for x, y in zip(left, right, strict=False):
        if not (is_absent(x) or is_absent(y)):
            total = total + x * y
    return total


class Arithmetic:
    """Derives the other operators from a number type's `+` and `*`."""

    __slots__ = ()

    def __add__(self, other: Scalar) -> Scalar:
        raise NotImplementedError

    def __mul__(self, other: Scalar) -> Scalar:
        raise NotImplementedError

    def __radd__(self, other: Scalar) -> Scalar:
        return self + other

    def __rmul__(self, other: Scalar) -> Scalar:
        return self * other

    def __sub__(self, other: Scalar) -> Scalar:
        return self + other * -1

    def __rsub__(self, other: Scalar) -> Scalar:
        return self * -1 + other


class Series:
    """A power series c[0] + c[1] t + ..., known to a fixed number of terms.

    >>> (Series.of([1], terms=4) / Series.of([1, -2], terms=4)).coefficients
    [1, 2, 4, 8]
    """

    __slots__ = ("coefficients",)

    def __init__(self, coefficients: list[Scalar]) -> None:
        self.coefficients = coefficients

    @classmethod
    def of(cls, leading: Sequence[Scalar], terms: int) -> Series:
        return cls(list(islice(chain(leading, repeat(0)), terms)))

    def __len__(self) -> int:
        return len(self.coefficients)

    def __getitem__(self, power: int) -> Scalar:
        return self.coefficients[power] if power < len(self.coefficients) else 0

    def __add__(self, other: Series) -> Series:
        return Series([x + y for x, y in zip(self.coefficients, other.coefficients, strict=True)])

    def __sub__(self, other: Series) -> Series:
        return Series([x - y for x, y in zip(self.coefficients, other.coefficients, strict=True)])

    def __mul__(self, other: Series) -> Series:
        terms = len(self.coefficients)
        product: list[Scalar] = [0] * terms
        present = [(j, y) for j, y in enumerate(other.coefficients) if not is_absent(y)]
        for i, x in enumerate(self.coefficients):
            if not is_absent(x):
                for j, y in present:
                    if i + j >= terms:
                        break
                    product[i + j] = product[i + j] + x * y
        return Series(product)

    def __truediv__(self, other: Series) -> Series:
        inverse, higher = reciprocal(other[0]), other.coefficients[1:]
        quotient: list[Scalar] = []
        for coefficient in self.coefficients:
            remainder = coefficient - dot(reversed(quotient), higher)
            quotient.append(0 if is_absent(remainder) else remainder * inverse)
        return Series(quotient)

    def power(self, exponent: int) -> Series:
        """Raise the series to a power of 1 or more, by squaring."""
        if exponent == 1:
            return self
        half = self.power(exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def map(self, function: Callable[[Scalar], Scalar]) -> Series:
        """Apply a linear function to each coefficient."""
        return Series([0 if is_absent(c) else function(c) for c in self.coefficients])

    def scaled(self, factor: Scalar) -> Series:
        return self.map(lambda coefficient: coefficient * factor)


def to_float(value: fmpq) -> float:
    """The nearest double. Python rounds a quotient of whole numbers correctly at any size."""
    try:
        return int(value.p) / int(value.q)
    except OverflowError:
        return float("inf") if value > 0 else float("-inf")

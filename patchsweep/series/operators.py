"""Central operators, and the conversions between their microscale and macroscale forms.

With shift operator E, delta = E^(1/2) - E^(-1/2) and mu = (E^(1/2) + E^(-1/2)) / 2. An operator is
a sum over the basis 1, mu delta, delta^2, mu delta^3, ..., which is indexed by the power of delta.
The algebra is the same on both scales: one macroscale step is H/h microscale steps.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from math import comb
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from patchsweep.series.power import Arithmetic, Scalar, Series, dot, is_absent


def shift_weights(order: int) -> list[fmpq_poly]:
    """Polynomials w_p with E^s = sum of w_p(s) times the basis operator p (Stirling's formula).

    >>> shift_weights(4)
    [1, x, 1/2*x^2, 1/6*x^3 + (-1/6)*x, 1/24*x^4 + (-1/24)*x^2]
    """
    s = fmpq_poly([0, 1])
    weights = [fmpq_poly([1]), s]
    for p in range(2, order + 1):
        if p % 2 == 0:
            weights.append(weights[p - 1] * s / p)
        else:
            weights.append(weights[p - 2] * (s * s - (p // 2) ** 2) / (p * (p - 1)))
    return weights[: order + 1]


def mu_series(terms: int) -> Series:
    """mu = sqrt(1 + delta^2 / 4) as a series in delta."""
    coefficients: list[Scalar] = [fmpq(1), 0]
    for k in range(terms // 2):
        coefficients += [coefficients[-2] * fmpq(1 - 2 * k, 8 * (k + 1)), 0]
    return Series.of(coefficients, terms)


def parity_part(coefficients: Iterable[Scalar], parity: int) -> Series:
    return Series([c if p % 2 == parity else 0 for p, c in enumerate(coefficients)])


def to_basis(series: Series) -> list[Scalar]:
    """A plain series in delta, as coefficients of 1, mu delta, delta^2, mu delta^3, ..."""
    even, odd = parity_part(series.coefficients, 0), parity_part(series.coefficients, 1)
    return (even + odd / mu_series(len(series))).coefficients


def shift_series(steps: fmpq | int, order: int) -> tuple[Series, Series]:
    """The even and odd parts of E^steps, as plain series in delta."""
    weights = [weight(steps) for weight in shift_weights(order)]
    return parity_part(weights, 0), parity_part(weights, 1) * mu_series(order + 1)


def convert(coefficients: list[Scalar], steps: fmpq | int) -> list[Scalar]:
    """Rewrite an operator in those of another scale, `steps` of whose steps make one of its own.

    `steps` is H/h from macroscale to microscale, and h/H the other way. The result has as many
    terms as the argument. With H = 3h, the macroscale delta^2 is 9 delta^2 + 6 delta^4 + delta^6:

    >>> convert([0, 0, 1, 0, 0, 0, 0], steps=3)[2::2]
    [9, 6, 1]
    """
    terms = len(coefficients)
    even, mu_delta = shift_series(steps, terms - 1)
    delta_squared = Series([0, *even.scaled(2).coefficients[1:]])
    basis = [Series.of([1], terms), mu_delta]
    while len(basis) < terms:
        basis.append(basis[-2] * delta_squared)
    return to_basis(Series([dot(coefficients, (op[p] for op in basis)) for p in range(terms)]))


def stencil(power: int) -> dict[int, fmpq]:
    """The weights of a basis operator, by offset.

    >>> stencil(1), stencil(2)
    ({-1: -1/2, 0: 0, 1: 1/2}, {-1: 1, 0: -2, 1: 1})
    """
    half = power // 2
    even = {
        s: fmpq((-1) ** ((half + s) % 2) * comb(2 * half, half + s)) for s in range(-half, half + 1)
    }
    if power % 2 == 0:
        return even
    return {
        s: fmpq(even.get(s - 1, 0) - even.get(s + 1, 0)) / 2 for s in range(-half - 1, half + 2)
    }


class MacroOperator(Arithmetic):
    """A macroscale operator that depends on r: coefficients by (power of delta, power of r)."""

    def __init__(self, terms: Iterable[tuple[tuple[int, int], Scalar]]) -> None:
        self.terms: dict[tuple[int, int], Scalar] = {}
        for key, value in terms:
            self.terms[key] = self.terms[key] + value if key in self.terms else value

    def __add__(self, other: Scalar) -> MacroOperator:
        if is_absent(other):
            return self
        return MacroOperator([*self.terms.items(), *as_operator(other).terms.items()])

    def __mul__(self, other: Scalar) -> MacroOperator:
        return MacroOperator(self._products(as_operator(other)))

    def _products(self, other: MacroOperator) -> Iterator[tuple[tuple[int, int], Scalar]]:
        for (p, i), x in self.terms.items():
            for (q, j), y in other.terms.items():
                product = x * y
                yield (p + q, i + j), product
                if p % 2 and q % 2:  # mu^2 = 1 + delta^2 / 4
                    yield (p + q + 2, i + j), product * fmpq(1, 4)


def as_operator(value: Scalar) -> MacroOperator:
    if isinstance(value, MacroOperator):
        return value
    return MacroOperator([] if is_absent(value) else [((0, 0), value)])


class Interpolation(NamedTuple):
    """Series in a small parameter, with the two quotients that the closure is solved from."""

    even: Series
    odd: Series
    inverse_even: Series
    odd_over_even: Series

    @classmethod
    def of(cls, even: Series, odd: Series) -> Interpolation:
        return cls(even, odd, Series.of([1], len(even)) / even, odd / even)


@lru_cache(256)
def exact_shift(reach: int, order: int) -> Interpolation:
    """A shift by `reach` lattice points, as a series in the microscale delta."""
    return Interpolation.of(*shift_series(reach, order))


def macroscale_shift(cutoff: int) -> Interpolation:
    """The paper's interpolation over a fraction r of the patch spacing, as a series in gamma."""
    terms = [
        MacroOperator(((p, j), c) for j, c in enumerate(weight.coeffs()) if c != 0)
        for p, weight in enumerate(shift_weights(2 * cutoff))
    ]
    return Interpolation.of(Series([1, *terms[2::2]]), Series([0, *terms[1::2]]))

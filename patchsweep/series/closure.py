"""The scalar equation that the lattice and a patch reduce to: its root, and the fields there."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

from patchsweep.series.operators import Interpolation, exact_shift, to_basis
from patchsweep.series.power import Scalar, Series, dot, is_absent, reciprocal

#: A polynomial in a geometry's two `factors`: a series in lambda for each pair of their powers.
Weights: TypeAlias = dict[tuple[int, int], Series]
CONSTANT = (0, 0)


class Equation(NamedTuple):
    """S(lambda) even + A(lambda) odd = 1, where even + odd shifts by `reach` lattice points.

    S(0) = 1. A vanishes when left and right are alike, and otherwise brings drift.
    """

    S: Series
    A: Series
    reach: int


def terms_needed(order: int, drifts: bool = False) -> int:
    """Count the terms in lambda that fix a closure to delta^order. Drift doubles them."""
    return max(order if drifts else order // 2, 1) + 1


def slow_eigenvalue(equation: Equation, coupling: Interpolation) -> Series:
    """The root lambda of S + A odd/even = 1/even that vanishes with the coupling's parameter."""
    return series_root(equation.S, coupling.inverse_even, [(coupling.odd_over_even, equation.A)])


def series_root(S: Series, target: Series, corrections: list[tuple[Series, Series]]) -> Series:
    """Solve S(lambda) + sum of weight(t) A(lambda) = target(t) for lambda, as a series in t.

    Each weight vanishes at t = 0, as lambda does. So the newest coefficient of lambda appears only
    in S_1 lambda, and each order follows from the earlier ones by one division.
    """
    inverse_slope = reciprocal(S[1])
    root: list[Scalar] = [0]
    powers: list[list[Scalar]] = [[1], root, *([0] for _ in range(2, len(S)))]
    at_root = [[A[0]] for _, A in corrections]
    for p in range(1, len(target)):
        powers[0].append(0)
        for k in range(2, len(S)):
            powers[k].append(dot(root[1:], powers[k - 1][p - 1 :: -1]))
        residual = target[p] - dot((power[p] for power in powers[2:]), S.coefficients[2:])
        for (weight, _), values in zip(corrections, at_root, strict=True):
            residual = residual - dot(weight.coefficients[p:0:-1], values)
        root.append(0 if is_absent(residual) else residual * inverse_slope)
        for (_, A), values in zip(corrections, at_root, strict=True):
            values.append(dot((power[p] for power in powers), A.coefficients))
    return Series(root)


def closure(equation: Equation, order: int) -> list[Scalar]:
    """Return D_0..D_order of dU/dt = (D_1 mu delta + D_2 delta^2 + D_3 mu delta^3 + ...) U."""
    return to_basis(slow_eigenvalue(equation, exact_shift(equation.reach, order)))


class PointField(NamedTuple):
    """u = numerator / denominator times U, at one point of one member, counted from 1."""

    member: int
    point: int
    numerator: Weights
    denominator: Weights


class SlowManifold:
    """The slow eigenvalue and the coupling's factors, as series in its small parameter."""

    def __init__(self, eigenvalue: Series, factors: Sequence[Series]) -> None:
        self._eigenvalue, self._factors = eigenvalue, factors
        self._one = Series.of([1], len(eigenvalue))
        self._monomial = cache(self._product)
        self._inverse = cache(self._reciprocal)

    def field(self, numerator: Weights, denominator: Weights) -> Series:
        if list(denominator) == [CONSTANT]:  # It is cheaper to divide series in lambda.
            return self._value(
                {key: part / denominator[CONSTANT] for key, part in numerator.items()}
            )
        scale = reciprocal(denominator[CONSTANT][0])
        return (self._inverse(*denominator.items()) * self._value(numerator)).scaled(scale)

    def _reciprocal(self, *parts: tuple[tuple[int, int], Series]) -> Series:
        """Invert a series, scaled to begin with 1 so that operators stay left in each product."""
        leading, *higher = self._value(dict(parts)).coefficients
        return self._one / Series([1, *Series(higher).scaled(reciprocal(leading)).coefficients])

    def _value(self, weights: Weights) -> Series:
        parts = [self._monomial(*key, k) for key in weights for k in range(len(weights[key]))]
        sizes = [size for series in weights.values() for size in series.coefficients]
        return Series([dot((part[p] for part in parts), sizes) for p in range(len(self._one))])

    def _product(self, first: int, second: int, k: int) -> Series:
        if k:
            return self._monomial(first, second, k - 1) * self._eigenvalue
        if second:
            return self._monomial(first, second - 1, 0) * self._factors[1]
        return self._monomial(first - 1, 0, 0) * self._factors[0] if first else self._one

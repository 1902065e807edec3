"""The microscale fields on the slow manifold, as operators on U."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

from patchsweep.series.power import Series, dot, reciprocal

#: A polynomial in a geometry's two `factors`: a series in lambda for each pair of their powers.
Weights: TypeAlias = dict[tuple[int, int], Series]
CONSTANT = (0, 0)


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
        """Scaled to begin with 1, so that operators stay on the left of every product."""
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

"""The one scalar equation that the lattice and the patch scheme both reduce to, and its root."""

from typing import NamedTuple

from patchsweep.series.operators import Interpolation, exact_shift, to_basis
from patchsweep.series.power import Scalar, Series, dot, is_absent, reciprocal


class Equation(NamedTuple):
    """S(lambda) even + A(lambda) odd = 1, where even + odd shifts by `reach` lattice points.

    S(0) = 1. A vanishes when left and right are alike, and otherwise brings drift.
    """

    S: Series
    A: Series
    reach: int


def terms_needed(order: int, drifts: bool = False) -> int:
    """Terms in lambda that fix a closure to delta^order: lambda is O(delta^2) without drift."""
    return max(order if drifts else order // 2, 1) + 1


def slow_eigenvalue(equation: Equation, coupling: Interpolation) -> Series:
    """The root lambda of S + A odd/even = 1/even that vanishes with the coupling's parameter."""
    return series_root(equation.S, coupling.inverse_even, [(coupling.odd_over_even, equation.A)])


def series_root(S: Series, target: Series, corrections: list[tuple[Series, Series]]) -> Series:
    """lambda(t) with S(lambda) + sum of weight(t) A(lambda) = target(t), over each (weight, A).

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
    """D_0..D_order of dU/dt = (D_1 mu delta + D_2 delta^2 + D_3 mu delta^3 + ...) U."""
    return to_basis(slow_eigenvalue(equation, exact_shift(equation.reach, order)))

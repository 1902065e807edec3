"""The one scalar equation that the lattice and the patch scheme both reduce to, and its root."""

from typing import NamedTuple

from patchsweep.model.interpolation import Interpolation, exact_shift
from patchsweep.model.operators import to_basis
from patchsweep.model.series import Scalar, Series, dot, is_absent, reciprocal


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
    """The root lambda that vanishes with the coupling's small parameter.

    In S + A odd/even = 1/even, the newest coefficient of lambda appears only in S_1 lambda, so
    each order follows from the earlier ones by one division.
    """
    S, A = equation.S, equation.A
    inverse_slope = reciprocal(S[1])
    root: list[Scalar] = [0]
    powers: list[list[Scalar]] = [[1], root, *([0] for _ in range(2, len(S)))]
    A_of_root = [A[0]]
    for p in range(1, len(coupling.even)):
        powers[0].append(0)
        for k in range(2, len(S)):
            powers[k].append(dot(root[1:], powers[k - 1][p - 1 :: -1]))
        known = dot((power[p] for power in powers[2:]), S.coefficients[2:])
        drift = dot(coupling.odd_over_even.coefficients[p:0:-1], A_of_root)
        residual = coupling.inverse_even[p] - known - drift
        root.append(0 if is_absent(residual) else residual * inverse_slope)
        A_of_root.append(dot((power[p] for power in powers), A.coefficients))
    return Series(root)


def closure(equation: Equation, order: int) -> list[Scalar]:
    """D_0..D_order of dU/dt = (D_1 mu delta + D_2 delta^2 + D_3 mu delta^3 + ...) U."""
    return to_basis(slow_eigenvalue(equation, exact_shift(equation.reach, order)))

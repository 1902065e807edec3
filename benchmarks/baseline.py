"""The paper's own way, in sympy: correct every configuration's fields until no residual is left.

To be fair to it, this uses sympy's sparse polynomial rings rather than expressions, drops high
powers as it multiplies, and inverts the one matrix of its corrections only once.

    python -m benchmarks.baseline K n b
"""

import json
import sys
from math import factorial
from typing import Any

from sympy import QQ, ring
from sympy.polys.matrices import DomainMatrix


def evolution(K: int, n: int, b: int) -> Any:
    """The slow eigenvalue, to x^4 with x = log(epsilon) and to second order in eta."""
    R, x, *eta = ring(["x", *(f"eta_{i}" for i in range(K))], QQ)
    shifts = [[1 + eta[(start + bond) % K] for bond in range(2 * n)] for start in range(K)]
    ensemble = shifts + [kappa[::-1] for kappa in shifts]
    window, inside = 2 * b + 1, range(1, 2 * n)
    left, right = (sum((s * x) ** p / factorial(p) for p in range(5)) for s in (b - n, n - b))
    inverse = _inverse_of_uniform_patch(n, window)
    response = [sum(row[1:-1]) for row in inverse]  # To a unit change of the eigenvalue.

    def graded(polynomial: Any) -> dict[tuple[int, int], Any]:
        parts: dict[tuple[int, int], Any] = {}
        for powers, c in polynomial.items():
            parts.setdefault((powers[0], sum(powers[1:])), R.zero)[powers] = c
        return parts

    def times(first: Any, second: Any) -> Any:
        pairs = [(one, two) for two in graded(second).items() for one in graded(first).items()]
        return sum((f * g for ((p, q), f), ((r, s), g) in pairs if p + r < 5 and q + s < 3), R.zero)

    def residuals(kappa: list[Any], u: list[Any], growth: Any) -> list[Any]:
        flux = [times(kappa[i], u[i + 1] - u[i]) for i in range(2 * n)]
        patch = [times(growth, u[i]) - flux[i] + flux[i - 1] for i in inside]
        return [left - sum(u[:window]) / window, *patch, right - sum(u[-window:]) / window]

    def core(u: list[Any]) -> Any:
        return sum(u[n - b : n + b + 1]) / window

    fields, growth = [[R.one] * (2 * n + 1) for _ in ensemble], R.zero
    while True:
        errors = [residuals(kappa, u, growth) for kappa, u in zip(ensemble, fields, strict=True)]
        if not any(map(any, errors)):
            return growth
        for u, error in zip(fields, errors, strict=True):
            for i, row in enumerate(inverse):
                u[i] += sum(e * weight for e, weight in zip(error, row, strict=True))
        change = (1 - sum(map(core, fields)) / len(fields)) / core(response)
        growth += change
        fields = [[v + change * w for v, w in zip(u, response, strict=True)] for u in fields]


def coefficients(K: int, n: int, b: int) -> dict[str, list[str]]:
    growth = evolution(K, n, b)

    def lag_sum(power: int, lag: int) -> Any:
        powers = (power, *((i == 0) + (i == lag) for i in range(K)))
        return growth.get(powers, QQ(0)) / (2 if 2 * lag == K else 1)

    lags = range(K // 2 + 1)
    return {
        "d": [str(lag_sum(2, k) * (1 if k else -1)) for k in lags],
        "f": [str(lag_sum(4, k) - lag_sum(2, k) / 12) for k in lags],  # delta^2 = x^2 + x^4 / 12
    }


def _inverse_of_uniform_patch(n: int, window: int) -> list[list[Any]]:
    points = range(2 * n + 1)
    buffer = [QQ(int(j < window), window) for j in points]
    patch = [[QQ((abs(i - j) == 1) - 2 * (i == j)) for j in points] for i in points[1:-1]]
    return list(DomainMatrix.from_list([buffer, *patch, buffer[::-1]], QQ).inv().to_list())


if __name__ == "__main__":
    print(json.dumps(coefficients(*map(int, sys.argv[1:]))))

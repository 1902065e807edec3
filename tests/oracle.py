"""A plain, slow solver that shares nothing with the package: every point of every configuration is
an unknown, and each order in x = log(epsilon) is one exact linear solve."""

import json
from fractions import Fraction
from math import factorial
from pathlib import Path

from flint import fmpq, fmpq_mat

DATA = Path(__file__).parent / "data"


def reference(name):
    return [json.loads(line) for line in (DATA / name).read_text().splitlines()]


def exact(value):
    return fmpq(*Fraction(value).as_integer_ratio())


def configurations(K, n, ensemble):
    """For each, the index of the diffusivity on each bond."""
    shifts = [[(start + bond) % K for bond in range(2 * n)] for start in range(K)]
    mirrored = [bonds[::-1] for bonds in shifts]
    return {"single": shifts[:1], "translations": shifts, "full": shifts + mirrored}[ensemble]


def operator_series(power, order):
    """1, mu delta, delta^2, mu delta^3, ... as coefficients of x^0..x^order."""

    def of_parity(parity, scale):
        return [fmpq(scale * (p % 2 == parity and p > 0), factorial(p)) for p in range(order + 1)]

    series = of_parity(1, 1) if power % 2 else [fmpq(p == 0) for p in range(order + 1)]
    for _ in range(power // 2):
        series = product(series, of_parity(0, 2))
    return series


def product(first, second):
    return [sum(first[i] * second[p - i] for i in range(p + 1)) for p in range(len(first))]


def from_operators(coefficients):
    order = len(coefficients) - 1
    basis = [operator_series(power, order) for power in range(order + 1)]
    return [
        sum(c * op[p] for c, op in zip(coefficients, basis, strict=True)) for p in range(order + 1)
    ]


def to_operators(series):
    coefficients = []
    for power in range(len(series)):
        coefficients.append(series[power])
        operator = operator_series(power, len(series) - 1)
        series = [s - coefficients[-1] * o for s, o in zip(series, operator, strict=True)]
    return coefficients


def patch_closure(kappa, n, b, ensemble, order, direction=None, degree=0):
    """result[q][p] is the coefficient of t^q in D_p, for diffusivities kappa + t direction."""
    patches, width = configurations(len(kappa), n, ensemble), 2 * n + 1
    size = len(patches) * width + 1  # The last unknown is lambda.
    interior = [e * width + i for e in range(len(patches)) for i in range(1, 2 * n)]

    def diffusion(values):
        matrix = fmpq_mat(size, size)
        for row in interior:
            bonds, i = patches[row // width], row % width
            for step, value in ((-1, values[bonds[i - 1]]), (1, values[bonds[i]])):
                matrix[row, row + step] += value
                matrix[row, row] -= value
        return matrix

    system, change = diffusion(kappa), diffusion(direction or kappa)
    for row in interior:
        system[row, size - 1] = -1
    for start in range(0, size - 1, width):
        for i in range(2 * b + 1):
            system[start, start + i] = fmpq(1, 2 * b + 1)
            system[start + 2 * n, start + 2 * n - i] = fmpq(1, 2 * b + 1)
            system[size - 1, start + n - b + i] = 1

    solved = {}
    for p in range(1, order + 1):
        for q in range(degree + 1):
            known = -change * solved[p, q - 1] if q else fmpq_mat(size, 1)
            for (a, c), earlier in solved.items():
                if (p - a, q - c) in solved:
                    for row in interior:
                        known[row, 0] += earlier[size - 1, 0] * solved[p - a, q - c][row, 0]
            for start in range(0, size - 1, width) if q == 0 else ():
                known[start, 0] = fmpq((b - n) ** p, factorial(p))
                known[start + 2 * n, 0] = fmpq((n - b) ** p, factorial(p))
            solved[p, q] = system.solve(known)
    return [
        to_operators([fmpq(0)] + [solved[p, q][size - 1, 0] for p in range(1, order + 1)])
        for q in range(degree + 1)
    ]

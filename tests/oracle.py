"""A plain, slow solver that shares nothing with the package: every point of every configuration is
an unknown, and each order in x = log(epsilon) is one exact linear solve."""

import json
from fractions import Fraction
from math import factorial
from pathlib import Path
from typing import NamedTuple

from flint import fmpq, fmpq_mat

DATA = Path(__file__).parent / "data"


def reference(name):
    return [json.loads(line) for line in (DATA / name).read_text().splitlines()]


def exact(value):
    return fmpq(*Fraction(value).as_integer_ratio())


def configurations(K, n, ensemble):
    """For each, the index of the diffusivity on each bond."""
    starts = range(K if ensemble in ("translations", "full") else 1)
    shifts = [[(start + bond) % K for bond in range(2 * n)] for start in starts]
    return shifts + [bonds[::-1] for bonds in shifts if ensemble in ("mirror", "full")]


class Scheme(NamedTuple):
    """Unknown e * width + i is point i of configuration e.

    An edge condition (row, own, source, side) says that the mean of the points `own` is the mean of
    the points `source`, interpolated `reach` points to that side. U is the mean of `amplitude`.
    """

    patches: list
    width: int
    reach: int
    conditions: list
    amplitude: list


def buffered(K, n, b, ensemble):
    patches, width = configurations(K, n, ensemble), 2 * n + 1
    starts = range(0, len(patches) * width, width)
    cores = [start + n + i for start in starts for i in range(-b, b + 1)]
    conditions = [
        (edge, [edge - side * i for i in range(2 * b + 1)], cores, side)
        for start in starts
        for edge, side in ((start, -1), (start + 2 * n, 1))
    ]
    return Scheme(patches, width, n - b, conditions, cores)


def edge_coupled(K, width, ensemble, first=0):
    """Of the translations, only those that exchange edges with the one from bond `first`."""
    s = width - 2
    if ensemble in ("single", "mirror"):
        patches = [[bond % K for bond in (*range(s), 0)]]
    else:
        starts = dict.fromkeys((first + k * s) % K for k in range(K))
        patches = [[(start + bond) % K for bond in range(s + 1)] for start in starts]
    conditions, count = [], len(patches)
    for e in range(count):
        left, right = e * width, e * width + s + 1
        conditions.append((left, [left], [(e - 1) % count * width + s], -1))
        conditions.append((right, [right], [(e + 1) % count * width + 1], 1))
    interior = [e * width + i for e in range(count) for i in range(1, s + 1)]
    return Scheme(patches, width, s, conditions, interior)


def scheme_of(K, geometry, ensemble):
    if geometry.b is None:
        return edge_coupled(K, geometry.width, ensemble)
    return buffered(K, geometry.n, geometry.b, ensemble)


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


def exact_shifts(reach, order):
    """The interpolation to each side, as coefficients of x^0..x^order."""
    return {
        side: [fmpq((side * reach) ** p, factorial(p)) for p in range(order + 1)]
        for side in (-1, 1)
    }


def slow_mode(scheme, kappa, shifts, direction=None, degree=0, velocity=0):
    """result[p, q] lists the field and then lambda, at power p of the shifts' parameter and power q
    of t, for diffusivities kappa + t direction."""
    patches, width = scheme.patches, scheme.width
    size = len(patches) * width + 1
    interior = [e * width + i for e in range(len(patches)) for i in range(1, width - 1)]

    def diffusion(values, velocity=0):
        matrix = fmpq_mat(size, size)
        for row in interior:
            bonds, i = patches[row // width], row % width
            for step, value in ((-1, values[bonds[i - 1]]), (1, values[bonds[i]])):
                matrix[row, row + step] -= step * fmpq(velocity) / 2
                matrix[row, row + step] += value
                matrix[row, row] -= value
        return matrix

    system, change = diffusion(kappa, velocity), diffusion(direction or kappa)
    for row in interior:
        system[row, size - 1] = -1
    for row, own, source, _ in scheme.conditions:
        for points, sign in ((own, 1), (source, -1)):
            for point in points:
                system[row, point] += fmpq(sign, len(points))
    for point in scheme.amplitude:
        system[size - 1, point] = 1

    solved = {
        (0, q): fmpq_mat(size, 1, [int(q == 0)] * (size - 1) + [0]) for q in range(degree + 1)
    }
    for p in range(1, len(shifts[1])):
        for q in range(degree + 1):
            known = -change * solved[p, q - 1] if q else fmpq_mat(size, 1)
            for (a, c), earlier in solved.items():
                if (p - a, q - c) in solved:
                    for row in interior:
                        known[row, 0] += earlier[size - 1, 0] * solved[p - a, q - c][row, 0]
            for row, _, source, side in scheme.conditions:
                for a in range(p):
                    mean = sum(solved[a, q][point, 0] for point in source) / len(source)
                    known[row, 0] += shifts[side][p - a] * mean
            solved[p, q] = system.solve(known)
    return {powers: column.entries() for powers, column in solved.items()}


def patch_closure(kappa, geometry, ensemble, order, direction=None, degree=0, velocity=0):
    """result[q][p] is the coefficient of t^q in D_p, for diffusivities kappa + t direction."""
    scheme = scheme_of(len(kappa), geometry, ensemble)
    mode = slow_mode(scheme, kappa, exact_shifts(scheme.reach, order), direction, degree, velocity)
    return [to_operators([mode[p, q][-1] for p in range(order + 1)]) for q in range(degree + 1)]

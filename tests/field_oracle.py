"""Patch schemes in two dimensions, written out with every point an unknown.

This shares nothing with the product. A scheme is a list of terms (row, column, value, shift):
the column's unknown, interpolated over `shift` lattice points, times the value. A point's row is
its rate of change, or on an edge its coupling condition.
"""

from fractions import Fraction
from itertools import product

import numpy as np
import scipy.linalg
from flint import arb, arb_mat, ctx

HERE = (0, 0)
STEPS = [(1, 0), (-1, 0), (0, 1), (0, -1)]


class Plain:
    def __init__(self, cells, cell_size=(1, 1)):
        self.cells, self.cell_size = np.array(cells, float), [Fraction(d) for d in cell_size]
        self.terms, self.interior = [], set()

    @classmethod
    def lattice(cls, cells, cell_size=(1, 1)):
        """One period, whose neighbours are itself shifted."""
        plain = cls(cells, cell_size)
        ny, nx = plain.cells.shape
        for point, (sx, sy) in product(product(range(nx), range(ny)), STEPS):
            (px, x), (py, y) = divmod(point[0] + sx, nx), divmod(point[1] + sy, ny)
            plain.connect(point, (x, y), point, (x, y), sx, (px * nx, py * ny))
        return plain

    @classmethod
    def patch(cls, cells, width, b, ensemble, cell_size=(1, 1)):
        """b is None for edge coupling."""
        plain, inner, last = cls(cells, cell_size), range(1, width - 1), width - 1
        ny, nx = plain.cells.shape
        shifted = ensemble in ("translations", "full")
        signs = (1, -1) if ensemble in ("mirror", "full") and b is not None else (1,)
        members = list(product(range(nx if shifted else 1), range(ny if shifted else 1), signs))

        def cell(member, point):
            if b is None and not shifted:
                return [(p - 1) % (width - 2) + 1 for p in point]
            return [
                o + (p if member[2] > 0 else last - p) for o, p in zip(member, point, strict=False)
            ]

        for e, x, y, (sx, sy) in product(members, inner, inner, STEPS):
            here, there = (x, y), (x + sx, y + sy)
            plain.connect((e, here), (e, there), cell(e, here), cell(e, there), sx)
        for e, line, (sx, sy) in product(members, inner, STEPS):
            sign = sx + sy

            def at(i, sx=sx, line=line):
                return (i, line) if sx else (line, i)

            edge = last if sign > 0 else 0
            row = e, at(edge)
            if b is None:
                s = width - 2
                source = ((e[0] + sx * s) % nx, (e[1] + sy * s) % ny, 1) if shifted else e
                plain.terms.append((row, row, 1, HERE))
                plain.terms.append((row, (source, at(edge - sign * s)), -1, (sx * s, sy * s)))
                continue
            n = width // 2
            for i in range(-b, b + 1):
                plain.terms.append((row, (e, at(n + sign * (n - b) + i)), len(members), HERE))
                shift = sx * (n - b), sy * (n - b)
                plain.terms += [(row, (other, at(n + i)), -1, shift) for other in members]
        return plain

    def connect(self, row, column, cell, neighbour, is_along_x, shift=HERE):
        ny, nx = self.cells.shape
        a, b = (Fraction(self.cells[y % ny, x % nx]) for x, y in (cell, neighbour))
        bond = 2 * a * b / (a + b) / self.cell_size[0 if is_along_x else 1] ** 2
        self.terms += [(row, column, bond, shift), (row, row, -bond, HERE)]
        self.interior.add(row)

    def closure(self):
        """D1 and D2 by perturbation, in 300 bits. The scheme must have a single slow mode."""
        index = self._index()
        size, inside = len(index), [row in self.interior for row in index]

        def exact(value):
            return arb(value.numerator) / value.denominator

        def moved(u, *axes):
            """The terms applied to u, each times its shift along these axes."""
            result = [arb(0)] * (size + 1)
            for row, column, value, shift in self.terms:
                for axis in axes:
                    value *= shift[axis] * self.cell_size[axis]
                if value:
                    result[index[row]] += exact(value) * u[index[column]]
            return np.array(result)

        def solve(*sides):
            found = matrix.solve(arb_mat(np.transpose(sides).tolist()), algorithm="approx")
            return np.array(found.tolist()).T

        with ctx.workprec(300):
            matrix, ones = arb_mat(size + 1, size + 1), [1] * size
            for row, column, value, _ in self.terms:
                matrix[index[row], index[column]] += exact(value)
            for i in range(size):
                matrix[i, size], matrix[size, i] = -inside[i], 1
            u = solve(-moved(ones, 0), -moved(ones, 1))
            mass = np.array([*inside, 0]) * u
            sides = [
                u[a, -1] * mass[b] + u[b, -1] * mass[a]
                - moved(u[a], b) - moved(u[b], a) - moved(ones, a, b)
                for a, b in product((0, 1), repeat=2)
            ]  # fmt: skip
            return u[:, -1].astype(float), solve(*sides)[:, -1].astype(float).reshape(2, 2) / 2

    def eigenvalues(self, symbol):
        """By rising magnitude. `symbol(axis, points)` is what interpolation multiplies by."""
        index = self._index()
        matrix, count = np.zeros((len(index), len(index)), complex), len(self.interior)
        for row, column, value, (sx, sy) in self.terms:
            matrix[index[row], index[column]] += float(value) * symbol(0, sx) * symbol(1, sy)
        mass = np.diag([float(row in self.interior) for row in index])
        return np.array(sorted(scipy.linalg.eigvals(matrix, mass), key=abs)[:count])

    def _index(self):
        return {row: i for i, row in enumerate(sorted({term[0] for term in self.terms}))}

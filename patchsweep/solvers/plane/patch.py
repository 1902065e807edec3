"""The members of a patch: their bonds, and their interiors solved for given edge values.

A field on them is [member, y, x, case], over the s by s interior points. Values that belong to
the edges are [member, side, along, case], and the sides are left, right, bottom and top.
"""

from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from patchsweep.model.field import CellField
from patchsweep.solvers.plane.network import Floats

#: Real or complex.
Values: TypeAlias = NDArray[Any]


class Bonds(NamedTuple):
    """x[..., j, i] joins point (i, j) to (i + 1, j), and y[..., j, i] joins it to (i, j + 1)."""

    x: Floats
    y: Floats

    @classmethod
    def of(cls, field: CellField) -> Self:
        """Those of the field made periodic: harmonic means, over the square of the cell size."""
        (dx, dy), resistance = field.cell_size, 1 / field.cells
        return cls(
            2 / (resistance + np.roll(resistance, -1, axis=1)) / dx**2,
            2 / (resistance + np.roll(resistance, -1, axis=0)) / dy**2,
        )

    @property
    def shape(self) -> tuple[int, int]:
        return self.x.shape[-1], self.x.shape[-2]

    @property
    def contrast(self) -> float:
        return float(max(self.x.max(), self.y.max()) / min(self.x.min(), self.y.min()))


class Patch:
    """Bonds x [member, s, s + 1] along the interior rows, and y [member, s + 1, s]."""

    def __init__(self, bonds: Bonds, across: int) -> None:
        """The members stand in rows of `across`."""
        self.bonds, self.across, self.contrast = bonds, across, bonds.contrast
        self.members, self.s = bonds.x.shape[:2]

    @classmethod
    def on(cls, period: Bonds, width: int, xs: range, ys: range) -> Self:
        """A member for each of these places of its point (0, 0), with x varying fastest."""
        (Kx, Ky), points = period.shape, np.arange(width - 1)
        x0, y0 = (starts.reshape(-1, 1, 1) for starts in np.meshgrid(xs, ys))
        y, x = (y0 + points[:, None]) % Ky, (x0 + points) % Kx
        return cls(Bonds(period.x[y, x][:, 1:], period.y[y, x][:, :, 1:]), len(xs))

    def with_mirror_images(self) -> Self:
        x, y = (np.concatenate([bonds, np.flip(bonds)]) for bonds in self.bonds)
        return type(self)(Bonds(x, y), self.across)

    def rate(self, u: Values, edges: Values) -> Values:
        """du/dt. Differences come first, so that a strong bond adds no rounding of its own."""
        left, right, bottom, top = edges.swapaxes(0, 1)
        rows = np.concatenate([left[:, :, None], u, right[:, :, None]], axis=2)
        columns = np.concatenate([bottom[:, None], u, top[:, None]], axis=1)
        along_x = self.bonds.x[..., None] * np.diff(rows, axis=2)
        along_y = self.bonds.y[..., None] * np.diff(columns, axis=1)
        return np.asarray(np.diff(along_x, axis=2) + np.diff(along_y, axis=1))

    def steady(self, sources: Floats) -> Floats:
        """The field that balances these sources, with zero at the edges. Overwrites them."""
        u, greens, y = sources, self._greens, self.bonds.y[..., None]
        u[:, 0] = greens[0] @ u[:, 0]
        for j in range(1, self.s):
            u[:, j] = greens[j] @ (u[:, j] + y[:, j] * u[:, j - 1])
        for j in range(self.s - 2, -1, -1):
            u[:, j] += greens[j] @ (y[:, j + 1] * u[:, j + 1])
        return u

    @cached_property
    def responses(self) -> Floats:
        """The steady fields of each edge point at 1 in turn, and last that of a unit source."""
        s, (x, y), i = self.s, self.bonds, np.arange(self.s)
        sources = np.zeros((self.members, s, s, 4 * s + 1))
        sources[:, i, 0, i], sources[:, i, -1, s + i] = x[:, :, 0], x[:, :, -1]
        sources[:, 0, i, 2 * s + i], sources[:, -1, i, 3 * s + i] = y[:, 0], y[:, -1]
        sources[..., -1] = 1
        return self.steady(sources)

    @cached_property
    def _greens(self) -> list[Values]:
        """The inverse of each row's Laplacian, once the rows below it are eliminated."""
        (x, y), i = self.bonds, np.arange(self.s)
        greens: list[Values] = []
        links, leaks = np.zeros((self.members, self.s, self.s)), y[:, 0].copy()
        for j in range(self.s):
            links[:, i, i] = 0
            links[:, i[1:], i[:-1]] += x[:, j, 1:-1]
            links[:, i[:-1], i[1:]] += x[:, j, 1:-1]
            leaks[:, 0] += x[:, j, 0]
            leaks[:, -1] += x[:, j, -1]
            up = y[:, j + 1]
            links[:, i, i] = -(links.sum(axis=2) + leaks + up)
            greens.append(np.linalg.inv(-links))
            onward = up[:, :, None] * greens[-1]
            links, leaks = onward * up[:, None], (onward @ leaks[..., None])[..., 0]
        return greens

"""The numbers that describe the closure of a field or a volume."""

from __future__ import annotations

from math import atan2, degrees, hypot, prod, sqrt

import numpy as np

from patchsweep.lattice.arrays import Floats
from patchsweep.lattice.medium import Medium
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.geometry import Geometry
from patchsweep.patches.routes import PatchTensors

#: Beside the scale of its kind, a number this small is only rounding.
ROUNDING = 1e-13


class FieldTensors:
    """The closure dU/dt = D1 . grad U + div (D2 grad U), in the units of the cell size.

    `lattice`, `patch` and `difference` (lattice minus patch) map 1 to the vector D1 and 2 to the
    matrix D2, with x first. The last two are empty without a patch. With the `boundary` "fixed",
    the lattice's D2 is NaN off the diagonal.

    A periodic lattice's D2 has `principal_values`, the largest first, along the rows of
    `principal_axes`. They lie between the cells' `harmonic_mean` and `arithmetic_mean`.

    `porosity` is the share of the cells above zero. For each axis, `percolates` says whether they
    carry flux, and if so `tortuosity` is the mean of the cells over D2. Unequal cells count by
    their volume in these and in the means.
    """

    def __init__(
        self,
        field: Medium,
        is_periodic: bool,
        tensor: Floats,
        percolates: list[bool],
        geometry: Geometry | None,
        ensemble: Ensemble,
        patch: PatchTensors | None,
    ) -> None:
        self.shape, self.cell_size = field.shape, field.cell_size
        self.lengths, volumes = field.lengths, field.volumes
        self.is_reservoir = field.is_reservoir
        self.boundary = "periodic" if is_periodic else "fixed"
        self.geometry, self.ensemble = geometry, ensemble
        is_known = is_periodic | np.eye(field.dimensions, dtype=bool)
        self.lattice = {1: np.zeros(field.dimensions), 2: np.where(is_known, tensor, np.nan)}
        self.patch = {1: patch.D1, 2: patch.D2} if patch else {}
        self.difference = {p: self.lattice[p] - D for p, D in self.patch.items()}
        harmonic, arithmetic = zip(*(_means(x, volumes) for x in field.arrays), strict=True)
        self.harmonic_mean, self.arithmetic_mean = min(harmonic), max(arithmetic)
        self.principal_values = self.principal_axes = self.principal_angle = None
        if is_periodic:
            self.principal_values, self.principal_axes, self.principal_angle = _principal(tensor)
        self.porosity = float(np.average((field.unfloored or field).values > 0, weights=volumes))
        self.percolates = percolates
        self.tortuosity = [
            arithmetic[axis % len(arithmetic)] / float(tensor[axis, axis]) if conducts else None
            for axis, conducts in enumerate(percolates)
        ]

    @property
    def relative_error(self) -> Floats | None:
        """The difference in D2 over the lattice's, which for xy is taken as sqrt(xx yy).

        It is NaN along an axis where the lattice is blocked.
        """
        roots = np.sqrt(self.lattice[2].diagonal())
        roots[roots == 0] = np.nan
        return self.difference[2] / np.outer(roots, roots) if self.patch else None

    @property
    def points(self) -> int | None:
        """The cost of a patch: its lattice points, in every member."""
        if self.geometry is None:
            return None
        return self.geometry.points(self.ensemble, prod(self.shape), len(self.shape))


def _means(kappa: Floats, volumes: Floats | None) -> tuple[float, float]:
    """Return the harmonic and the arithmetic mean."""
    least, most = float(kappa.min()), float(kappa.max())
    harmonic = least and least / float(np.average(least / kappa, weights=volumes))
    return harmonic, most and most * float(np.average(kappa / most, weights=volumes))


def _principal(tensor: Floats) -> tuple[Floats, Floats, float | None]:
    """Return the eigenvalues, largest first, and their axes as rows.

    For a field the last of the three is the first axis in degrees from x towards y, up to 90.

    >>> _principal(np.array([[2.0, -1.0], [-1.0, 2.0]]))[::2]
    (array([3., 1.]), -45.0)
    """
    if len(tensor) == 3:
        values, columns = np.linalg.eigh(tensor)
        axes = columns.T[::-1]
        largest = axes[range(3), abs(axes).argmax(axis=1)]
        return values[::-1].clip(min=0), axes * np.sign(largest)[:, None] + 0, None
    (xx, xy), (_, yy) = tensor.tolist()
    xy = xy if abs(xy) > ROUNDING * sqrt(xx) * sqrt(yy) else 0.0
    half = (xx - yy) / 2 if abs(xx - yy) > ROUNDING * xx else 0.0
    larger, angle = (xx + yy) / 2 + hypot(half, xy), atan2(xy, half) / 2
    smaller = larger and min(max(xx / larger * yy - xy / larger * xy, 0), larger)
    axes = np.array([[np.cos(angle), np.sin(angle)], [0 - np.sin(angle), np.cos(angle)]])
    return np.array([larger, smaller]), axes, degrees(angle)

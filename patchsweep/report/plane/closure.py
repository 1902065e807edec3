"""The closures on a field, as Python and the command receive them."""

import json
from math import atan2, degrees, hypot, sqrt
from typing import Any

import numpy as np

from patchsweep.model.ensemble import Ensemble
from patchsweep.model.field import CellField
from patchsweep.model.geometry import Geometry
from patchsweep.report.plane.closure_text import (
    ROUNDING,
    closure_display,
    closure_latex,
    closure_text,
)
from patchsweep.solvers.plane.couplings.coupling import Closure
from patchsweep.solvers.plane.network import Floats


class FieldClosure:
    """dU/dt = D1 . grad U + div (D2 grad U) + ..., in the units of the cell size.

    `lattice`, `patch` and `difference` (lattice minus patch) map 1 to D1 as an array [x, y], and 2
    to D2 as [[xx, xy], [xy, yy]]. The last two are empty without a patch.

    The lattice's D2 has `principal_values`, the larger first, along the rows of `principal_axes`.
    They lie between the cells' `harmonic_mean` and `arithmetic_mean`.
    """

    def __init__(
        self,
        field: CellField,
        tensor: Floats,
        geometry: Geometry | None,
        ensemble: Ensemble,
        patch: Closure | None,
    ) -> None:
        self.shape, self.cell_size = field.shape, field.cell_size
        self.geometry, self.ensemble = geometry, ensemble
        self.lattice = {1: np.zeros(2), 2: tensor}
        self.patch = {1: patch.D1, 2: patch.D2} if patch else {}
        self.difference = {p: self.lattice[p] - D for p, D in self.patch.items()}
        least, most = float(field.cells.min()), float(field.cells.max())
        self.harmonic_mean = least / float(np.mean(least / field.cells))
        self.arithmetic_mean = most * float(np.mean(field.cells / most))
        self.principal_values, self.principal_angle = _principal(tensor)

    @property
    def principal_axes(self) -> Floats:
        angle = np.radians(self.principal_angle)
        return np.array([[np.cos(angle), np.sin(angle)], [0 - np.sin(angle), np.cos(angle)]])

    @property
    def relative_error(self) -> Floats | None:
        """The difference in D2 over the lattice's, which for xy is taken as sqrt(xx yy)."""
        roots = np.sqrt(self.lattice[2].diagonal())
        return self.difference[2] / np.outer(roots, roots) if self.patch else None

    @property
    def points(self) -> int | None:
        """The cost of a patch: its lattice points, in every member."""
        cells = self.shape[0] * self.shape[1]
        return self.geometry.points(self.ensemble, cells, 2) if self.geometry else None

    def to_text(self, full: bool = False) -> str:
        return closure_text(self)

    def to_latex(self, full: bool = False, *, document: bool = False) -> str:
        """Equations to paste, or a whole document."""
        return closure_latex(self, document)

    def to_json(self) -> str:
        document: dict[str, Any] = {"shape": self.shape, "cell_size": self.cell_size, "order": 2}
        if self.geometry:
            document |= {**self.geometry.columns, "ensemble": self.ensemble, "points": self.points}
        for name in _KEYS + (_PATCH_KEYS if self.patch else ()):
            document[name] = getattr(self, name)
        return json.dumps(document, indent=2, default=np.ndarray.tolist)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_latex_(self) -> str:
        return closure_display(self)


_KEYS: tuple[str, ...] = (
    "lattice",
    "principal_values",
    "principal_axes",
    "principal_angle",
    "harmonic_mean",
    "arithmetic_mean",
)
_PATCH_KEYS = "patch", "difference", "relative_error"


def _principal(tensor: Floats) -> tuple[Floats, float]:
    """The eigenvalues, and the larger one's axis in degrees from x towards y, up to 90.

    >>> _principal(np.array([[2.0, -1.0], [-1.0, 2.0]]))
    (array([3., 1.]), -45.0)
    """
    (xx, xy), (_, yy) = tensor.tolist()
    xy = xy if abs(xy) > ROUNDING * sqrt(xx) * sqrt(yy) else 0.0
    half = (xx - yy) / 2 if abs(xx - yy) > ROUNDING * xx else 0.0
    larger = (xx + yy) / 2 + hypot(half, xy)
    smaller = min(xx / larger * yy - xy / larger * xy, larger)
    return np.array([larger, smaller]), degrees(atan2(xy, half)) / 2

"""The closures on a field, as Python and the command receive them."""

from __future__ import annotations

import json
import re
from math import atan2, degrees, hypot, sqrt
from typing import Any

import numpy as np

from patchsweep.errors import counted
from patchsweep.lattice.arrays import Floats
from patchsweep.lattice.medium import Medium
from patchsweep.patches.geometry import Ensemble, Geometry
from patchsweep.patches.routes import PatchTensors
from patchsweep.report.terminal import aligned

_KEYS: tuple[str, ...] = (
    "lattice",
    "principal_values",
    "principal_axes",
    "principal_angle",
    "harmonic_mean",
    "arithmetic_mean",
)
_PATCH_KEYS = "patch", "difference", "relative_error"
#: Beside the scale of its kind, a number this small is only rounding.
_ROUNDING = 1e-13
_COMPONENTS = {"xx": (0, 0), "yy": (1, 1), "xy": (0, 1)}


class FieldClosure:
    """A field's closure, dU/dt = D1 . grad U + div (D2 grad U), in the units of the cell size.

    `lattice`, `patch` and `difference` (lattice minus patch) map 1 to D1 as an array [x, y], and 2
    to D2 as [[xx, xy], [xy, yy]]. The last two are empty without a patch.

    The lattice's D2 has `principal_values`, the larger first, along the rows of `principal_axes`.
    They lie between the cells' `harmonic_mean` and `arithmetic_mean`.
    """

    def __init__(
        self,
        field: Medium,
        tensor: Floats,
        geometry: Geometry | None,
        ensemble: Ensemble,
        patch: PatchTensors | None,
    ) -> None:
        self.shape, self.cell_size = field.shape, field.cell_size
        self.geometry, self.ensemble = geometry, ensemble
        self.lattice = {1: np.zeros(2), 2: tensor}
        self.patch = {1: patch.D1, 2: patch.D2} if patch else {}
        self.difference = {p: self.lattice[p] - D for p, D in self.patch.items()}
        least, most = float(field.values.min()), float(field.values.max())
        self.harmonic_mean = least / float(np.mean(least / field.values))
        self.arithmetic_mean = most * float(np.mean(field.values / most))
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
        return _text(self)

    def to_latex(self, full: bool = False, *, document: bool = False) -> str:
        """Write the closure in LaTeX, as equations to paste or as a whole document."""
        return _latex(self, document)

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
        return _display(self)


def _principal(tensor: Floats) -> tuple[Floats, float]:
    """The eigenvalues, and the larger one's axis in degrees from x towards y, up to 90.

    >>> _principal(np.array([[2.0, -1.0], [-1.0, 2.0]]))
    (array([3., 1.]), -45.0)
    """
    (xx, xy), (_, yy) = tensor.tolist()
    xy = xy if abs(xy) > _ROUNDING * sqrt(xx) * sqrt(yy) else 0.0
    half = (xx - yy) / 2 if abs(xx - yy) > _ROUNDING * xx else 0.0
    larger = (xx + yy) / 2 + hypot(half, xy)
    smaller = min(xx / larger * yy - xy / larger * xy, larger)
    return np.array([larger, smaller]), degrees(atan2(xy, half)) / 2


def _text(closure: FieldClosure) -> str:
    columns = {name: _numbers(D2) for name, (_, D2) in _shown(closure).items()}
    if closure.relative_error is not None:
        columns["relative error"] = _numbers(_chopped(closure.relative_error, 1), ".3g")
    rows = [("D2", *columns)]
    rows += [
        (name, *(cells[i][j] for cells in columns.values())) for name, (i, j) in _COMPONENTS.items()
    ]
    (larger, smaller), angle = closure.principal_values, closure.principal_angle
    axes = f"{larger:.10g} at {angle:.4g} degrees from x towards y, and {smaller:.10g} across that"
    if larger - smaller <= _ROUNDING * larger:
        axes = f"{larger:.10g} in every direction"
    lines = [
        *_heading(closure),
        "",
        aligned(rows, "<" + ">" * len(columns)),
        "",
        f"The lattice's principal values: {axes}.",
        f"Their bounds: the cells' harmonic mean, {closure.harmonic_mean:.10g}, and arithmetic "
        f"mean, {closure.arithmetic_mean:.10g}.",
    ]
    if closure.patch:
        x, y = drift = _shown(closure)["patch"][0]
        lines.append(
            f"The patch drifts: D1 = ({x:.6g}, {y:.6g})."
            if drift.any()
            else "The patch has no drift."
        )
    return "\n".join(lines)


def _latex(closure: FieldClosure, is_document: bool) -> str:
    from patchsweep.report.closure.latex import PREAMBLE

    equations = f"\\begin{{align*}}\n{_equations(closure)}\n\\end{{align*}}"
    if is_document:
        return "\n\n".join([PREAMBLE, *_heading(closure), equations, r"\end{document}"])
    return "\n".join([*(f"% {line}" for line in _heading(closure)), equations])


def _display(closure: FieldClosure) -> str:
    return f"$$\\begin{{aligned}}\n{_equations(closure)}\n\\end{{aligned}}$$"


def _heading(closure: FieldClosure) -> list[str]:
    (nx, ny), (dx, dy) = closure.shape, closure.cell_size
    lines = [f"A periodic field of {nx:,} by {ny:,} cells, each {dx:g} by {dy:g}."]
    if closure.geometry:
        members = counted(closure.ensemble.size(nx * ny), "configuration")
        lines.append(
            f"A patch with {closure.geometry}, ensemble {closure.ensemble}: "
            f"{closure.points:,} points in {members}."
        )
    return lines


def _shown(closure: FieldClosure) -> dict[str, tuple[Floats, Floats]]:
    """Each D1 and D2, with what is only rounding set to zero."""
    shown = {}
    for name, D in (("lattice", closure.lattice), ("patch", closure.patch)):
        if D:
            sizes = abs(D[2].diagonal())
            D1 = _chopped(D[1], sizes / closure.cell_size)
            shown[name] = D1, _chopped(D[2], np.outer(sizes**0.5, sizes**0.5))
    return shown


def _chopped(values: Floats, scale: Floats | float) -> Floats:
    return np.where(abs(values) > _ROUNDING * scale, values, 0)


def _numbers(matrix: Floats, form: str = ".10g") -> list[list[str]]:
    return [[format(value, form) for value in row] for row in matrix]


def _equations(closure: FieldClosure) -> str:
    def matrix(values: Floats) -> str:
        rows = r" \\ ".join(map(" & ".join, _numbers(values)))
        return rf"\begin{{pmatrix}} {rows} \end{{pmatrix}}"

    rows = []
    for name, (D1, D2) in _shown(closure).items():
        if name == "patch":
            rows.append(rf"D_1^{{\mathrm{{{name}}}}} &= {matrix(D1[:, None])}")
        rows.append(rf"D_2^{{\mathrm{{{name}}}}} &= {matrix(D2)}")
    rows += [
        r"\text{{principal values}} &= {:.10g},\ {:.10g}".format(*closure.principal_values),
        rf"\text{{first axis}} &= {closure.principal_angle:.4g}^\circ",
        rf"\text{{harmonic mean}} &= {closure.harmonic_mean:.10g}",
        rf"\text{{arithmetic mean}} &= {closure.arithmetic_mean:.10g}",
    ]
    return re.sub(r"(?<=\d)e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", " \\\\\n".join(rows))

"""The closures on a field, as text and in LaTeX."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from patchsweep.errors import counted
from patchsweep.report.terminal import aligned
from patchsweep.solvers.plane.network import Floats

if TYPE_CHECKING:
    from patchsweep.report.plane.closure import FieldClosure

#: Beside the scale of its kind, a number this small is only rounding.
ROUNDING = 1e-13
_COMPONENTS = {"xx": (0, 0), "yy": (1, 1), "xy": (0, 1)}


def closure_text(closure: FieldClosure) -> str:
    columns = {name: _numbers(D2) for name, (_, D2) in _shown(closure).items()}
    if closure.relative_error is not None:
        columns["relative error"] = _numbers(_chopped(closure.relative_error, 1), ".3g")
    rows = [("D2", *columns)]
    rows += [
        (name, *(cells[i][j] for cells in columns.values())) for name, (i, j) in _COMPONENTS.items()
    ]
    (larger, smaller), angle = closure.principal_values, closure.principal_angle
    axes = f"{larger:.10g} at {angle:.4g} degrees from x towards y, and {smaller:.10g} across that"
    lines = [
        *_heading(closure),
        "",
        aligned(rows, "<" + ">" * len(columns)),
        "",
        f"The lattice's principal values: "
        f"{axes if larger - smaller > ROUNDING * larger else f'{larger:.10g} in every direction'}.",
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


def closure_latex(closure: FieldClosure, is_document: bool) -> str:
    from patchsweep.report.closure.latex import PREAMBLE

    equations = f"\\begin{{align*}}\n{_equations(closure)}\n\\end{{align*}}"
    if is_document:
        return "\n\n".join([PREAMBLE, *_heading(closure), equations, r"\end{document}"])
    return "\n".join([*(f"% {line}" for line in _heading(closure)), equations])


def closure_display(closure: FieldClosure) -> str:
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
    return np.where(abs(values) > ROUNDING * scale, values, 0)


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

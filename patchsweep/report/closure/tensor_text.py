"""The closure of a field or a volume as text and as LaTeX."""

import re
from collections.abc import Iterable, Iterator
from math import isnan, prod

import numpy as np

from patchsweep.by_axis import AXES, KINDS
from patchsweep.errors import by, counted, joined, options
from patchsweep.lattice.arrays import Floats
from patchsweep.lattice.lengths import lengths_text
from patchsweep.lattice.medium import components_of
from patchsweep.report.closure.tensors import ROUNDING, FieldTensors
from patchsweep.report.terminal import aligned

#: The digits that are shown, by the dimensions. A volume is solved to fewer.
_DIGITS = {2: 10, 3: 7}


def as_text(closure: FieldTensors) -> str:
    columns = {name: _cells(closure, D2) for name, (_, D2) in _shown(closure).items()}
    if closure.relative_error is not None:
        columns["relative error"] = _cells(closure, _chopped(closure.relative_error, 1), 3)
    rows = [("D2", *columns)]
    for name, (i, j) in components_of(len(closure.shape)).items():
        if i == j or closure.boundary == "periodic":
            rows.append((name, *(cells[i][j] for cells in columns.values())))
    table = aligned(rows, "<" + ">" * len(columns))
    return "\n".join([*_heading(closure), "", table, "", *_remarks(closure)])


def _about_pores(closure: FieldTensors) -> Iterator[str]:
    """Describe a scan's pores. A reservoir's cells are not pores, and are only active or not."""
    if closure.porosity < 1:
        share = "Share of the cells that are active" if closure.is_reservoir else "Porosity"
        paths = " Every direction percolates." if all(closure.percolates) else ""
        yield f"{share}: {_numbers(closure, [closure.porosity])[0]}.{paths}"
    if not closure.is_reservoir:
        factors = (
            f"{_numbers(closure, [factor])[0]} along {axis}"
            if factor
            else f"none along {axis}, which is blocked"
            for axis, factor in zip(AXES, closure.tortuosity, strict=False)
        )
        yield f"Tortuosity factors (the cells' mean / D2): {'; '.join(factors)}."


def _remarks(closure: FieldTensors) -> Iterator[str]:
    yield from _about_pores(closure)
    if (values := closure.principal_values) is not None:
        largest, *others = shown = _numbers(closure, _chopped(values, values[0]))
        axes = joined(shown)
        if values[0] - values[-1] <= ROUNDING * values[0]:
            axes = f"{largest} in every direction"
        elif (angle := closure.principal_angle) is not None:
            axes = f"{largest} at {angle:.4g} degrees from x towards y, and {others[0]} across that"
        yield f"The lattice's principal values: {axes}."
    harmonic, arithmetic = _numbers(closure, [closure.harmonic_mean, closure.arithmetic_mean])
    yield f"Bounds on D2: the cells' harmonic mean, {harmonic}, and arithmetic mean, {arithmetic}."
    if 0 < closure.porosity < 1 and closure.boundary == "periodic":
        paths, whole = ("Paths", "reservoir") if closure.is_reservoir else ("Pores", "scan")
        yield (
            f"{paths} that do not line up across the periodic seam are cut there. For a {whole}, "
            f"give {options(boundary='fixed')}."
        )
    if closure.patch:
        drift = _shown(closure)["patch"][0]
        yield (
            f"The patch drifts: D1 = ({', '.join(_numbers(closure, drift, 6))})."
            if drift.any()
            else "The patch has no drift."
        )


def as_latex(closure: FieldTensors, is_document: bool) -> str:
    from patchsweep.report.closure.latex import PREAMBLE

    equations = f"\\begin{{align*}}\n{_equations(closure)}\n\\end{{align*}}"
    if is_document:
        return "\n\n".join([PREAMBLE, *_heading(closure), equations, r"\end{document}"])
    return "\n".join([*(f"% {line}" for line in _heading(closure)), equations])


def as_display(closure: FieldTensors) -> str:
    return f"$$\\begin{{aligned}}\n{_equations(closure)}\n\\end{{aligned}}$$"


def _heading(closure: FieldTensors) -> list[str]:
    medium = f"{KINDS[len(closure.shape)]} of {by(closure.shape)} cells, each " + lengths_text(
        closure.lengths
    )
    is_periodic = closure.boundary == "periodic"
    lines = [f"A periodic {medium}." if is_periodic else f"A {medium}, between walls."]
    if closure.geometry:
        members = counted(closure.ensemble.size(prod(closure.shape)), "configuration")
        lines.append(
            f"A patch with {closure.geometry}, ensemble {closure.ensemble}: "
            f"{closure.points:,} points in {members}."
        )
    return lines


def _shown(closure: FieldTensors) -> dict[str, tuple[Floats, Floats]]:
    """Each D1 and D2, with what is only rounding set to zero."""
    shown = {}
    for name, D in (("lattice", closure.lattice), ("patch", closure.patch)):
        if D:
            sizes = abs(D[2].diagonal())
            D1 = _chopped(D[1], sizes / closure.cell_size)
            shown[name] = D1, _chopped(D[2], np.outer(sizes**0.5, sizes**0.5))
    return shown


def _chopped(values: Floats, scale: Floats | float) -> Floats:
    return np.where(abs(values) <= ROUNDING * scale, 0, values)


def _numbers(closure: FieldTensors, values: Iterable[float | None], digits: int = 0) -> list[str]:
    """Write numbers, with a dash for any that has no meaning."""
    form = f".{digits or _DIGITS[len(closure.shape)]}g"
    return ["-" if value is None or isnan(value) else format(value, form) for value in values]


def _cells(closure: FieldTensors, matrix: Floats, digits: int = 0) -> list[list[str]]:
    return [_numbers(closure, row, digits) for row in matrix]


def _equations(closure: FieldTensors) -> str:
    def matrix(values: Floats) -> str:
        rows = r" \\ ".join(map(" & ".join, _cells(closure, values)))
        return rf"\begin{{pmatrix}} {rows} \end{{pmatrix}}"

    rows = []
    for name, (D1, D2) in _shown(closure).items():
        if name == "patch":
            rows.append(rf"D_1^{{\mathrm{{{name}}}}} &= {matrix(D1[:, None])}")
        rows.append(rf"D_2^{{\mathrm{{{name}}}}} &= {matrix(D2)}")
    listed: dict[str, Iterable[float | None] | None] = {
        "principal values": closure.principal_values,
        "harmonic mean": [closure.harmonic_mean],
        "arithmetic mean": [closure.arithmetic_mean],
    }
    if not closure.is_reservoir:
        listed |= {"porosity": [closure.porosity], "tortuosity factors": closure.tortuosity}
    for name, values in listed.items():
        if values is not None:
            rows.append(rf"\text{{{name}}} &= " + r",\ ".join(_numbers(closure, values)))
    if closure.principal_angle is not None:
        rows.append(rf"\text{{first axis}} &= {closure.principal_angle:.4g}^\circ")
    return re.sub(r"(?<=\d)e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", " \\\\\n".join(rows))

"""Keeps a field's numbers near 1, and says when their range is too wide to solve."""

from math import frexp, ldexp

from patchsweep.model.field import CellField


def in_own_units(field: CellField) -> tuple[CellField, float]:
    """The field with dx = 1 and values around 1, and the unit of diffusivity, a power of two.

    D2 is in that unit, and D1 in that unit over dx.
    """
    unit = ldexp(0.5, (frexp(field.cells.min())[1] + frexp(field.cells.max())[1]) // 2)
    dx, dy = field.cell_size
    return CellField(field.cells / unit, (1.0, dy / dx)), unit


def out_of_reach(what: str, field: CellField) -> str:
    return (
        f"{what} did not converge in floating point, with diffusivities from "
        f"{field.cells.min():.3g} to {field.cells.max():.3g} on cells of "
        f"{field.cell_size[0]:g} by {field.cell_size[1]:g}; raise the least with --floor"
    )

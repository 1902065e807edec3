"""A table with a row for each cell of a grid, whose coordinates or indices place its values."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from math import prod
from typing import NamedTuple

import numpy as np

from patchsweep.by_axis import AXES
from patchsweep.errors import joined, log, quoted
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.axes import coordinate_axis, index_axis, lengths_about
from patchsweep.inputs.values.found import Array, Found
from patchsweep.inputs.values.places import as_numbers, is_well
from patchsweep.lattice.lengths import CellLengths
from patchsweep.limits import MAX_VALUES
from patchsweep.progress import note

#: Coordinates that differ by less than this share of the widest gap between them are equal.
_ROUNDING = 1e-4


class _Axis(NamedTuple):
    name: str
    #: For each row of the table, its cell along this axis.
    cells: Array
    side: int
    lengths: CellLengths

    @classmethod
    def of(cls, name: str, column: Array, is_index: bool) -> "_Axis":
        distinct, which = np.unique(column, return_inverse=True)
        steps = np.diff(distinct)
        is_new = np.r_[True, steps > _ROUNDING * steps.max(initial=0)]
        centres, cells = distinct[is_new], (np.cumsum(is_new) - 1)[which]
        if is_index and (centres % 1 == 0).all() and 1 in steps:  # A skipped index is a gap.
            return cls(name, (column - centres[0]).astype(int), int(np.ptp(centres)) + 1, np.nan)
        return cls(name, cells, len(centres), np.nan if is_index else lengths_about(centres))


def placed(found: Found, request: Request) -> Found:
    """Lay a list of values on the grid that its other columns give, if they give one.

    Scattered points, wells and cells that are listed twice make none, and stay a list.
    """
    wells = (column for name, column in found.places.items() if is_well(name))
    is_list = found.values.ndim == 1 and request.is_medium and request.layout != "list"
    if not is_list or any(len(set(column.tolist())) > 1 for column in wells):
        return found
    coordinates, indices = (_axes(found.places, is_index) for is_index in (False, True))
    # If x and y tell the rows apart, a column of heights is only data on a map.
    on_a_map = {axis: x for axis, x in coordinates.items() if axis < 2}
    flat = _Axis("", np.zeros((), int), 1, np.nan)
    for named in on_a_map, coordinates, indices, indices | coordinates, coordinates | indices:
        axes = [named.get(axis, flat) for axis in range(max(named, default=0) + 1)]
        if (rows := _rows_by_cell(axes, found.values.size, request)) is not None:
            return _on_grid(found, axes, rows, request)
    return found


def unnamed_axes(columns: Mapping[str, Array], origin: str) -> dict[str, Array]:
    """Take the first two or three columns for x, y and z, if they list each cell of a grid once."""
    for count in 2, 3:
        first = dict(islice(columns.items(), count))
        sides = [len(np.unique(column)) for column in first.values()]
        cells = np.column_stack([*first.values()]) if first else np.empty(0)
        if sum(side > 1 for side in sides) > 1 and prod(sides) == len(cells) == len(
            np.unique(cells, axis=0)
        ):
            axes = joined(AXES[: len(first)])
            log.warning(
                f"{origin}: {joined(first)} list the cells of a grid, so are taken for {axes}"
            )
            return dict(zip(AXES, first.values(), strict=False))
    return {}


def _axes(places: Mapping[str, Array], is_index: bool) -> dict[int, _Axis]:
    """Find the first column that is named for each axis."""
    axes: dict[int, _Axis] = {}
    for name, column in places.items():
        axis = (index_axis if is_index else coordinate_axis)(name)
        numbers = None if axis is None or axis in axes else as_numbers(column)
        if axis is not None and numbers is not None and not np.isnan(numbers).any():
            axes[axis] = _Axis.of(name, numbers, is_index)
    return axes


def _rows_by_cell(axes: list[_Axis], count: int, request: Request) -> Array | None:
    """Give each cell [z, y, x] its row of the table, or -1; or return None if there is no grid."""
    sides = [axis.side for axis in axes]
    long_sides, asked = ([n for n in each if n > 1] for each in (sides, request.shape or sides))
    # Most cells must be listed, unless the user says that it is a grid and what the others hold.
    most = MAX_VALUES if request.fill is not None else 2 * count - 1
    if len(long_sides) < 2 or long_sides != asked or prod(sides) > max(most, count):
        return None
    rows = np.full(sides[::-1], -1)
    rows[tuple(axis.cells for axis in axes[::-1])] = np.arange(count)
    return rows if np.count_nonzero(rows >= 0) == count else None


def _on_grid(found: Found, axes: list[_Axis], rows: Array, request: Request) -> Found:
    spacing = [axis.lengths for axis in axes[::-1]]
    # With a shape, a table in the order that it asks for is left so, though an axis may fall.
    falling = tuple(k for k in range(rows.ndim) if (np.diff(rows, axis=k) < 0).any())
    if request.shape and (np.flip(rows, falling).ravel() == np.arange(rows.size)).all():
        rows = np.flip(rows, falling)
        spacing = [
            x[::-1] if k in falling and isinstance(x, tuple) else x for k, x in enumerate(spacing)
        ]
    else:
        along = (
            f"{quoted(x.name)} along {name}" for name, x in zip(AXES, axes, strict=False) if x.name
        )
        note(f"{found.origin}: placing the cells with {joined(along)}")
    grid = replace(found, places={}).part(
        lambda cells: cells[rows], spacing=tuple(spacing), corner=()
    )
    if (is_absent := rows < 0).any():
        texts = None if grid.texts is None else np.where(is_absent, np.array(None), grid.texts)
        values = np.where(is_absent, np.nan, grid.values)
        return replace(grid, values=values, texts=texts, lines=None, gap="no row has it")
    return grid

"""The model takes values to be evenly spaced. Columns of positions may show that they are not."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from patchsweep.errors import log, quoted
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.cells import bare_name
from patchsweep.inputs.values.axes import UNIT, coordinate_axis, index_axis
from patchsweep.inputs.values.found import Array, Found, to_doubles

#: Steps may differ by this much of the usual one, as they do when positions are rounded.
_UNEVEN = 0.1

_POSITION = re.compile(
    r"(?:(?:\w+[ _.])?(?:depth|position|distance)(?:[ _]\w+)*|dept|md|tvd(?:ss)?|pos|dist|offset"
    r"|height|elev(?:ation)?|arc length|tiefe|teufe|profondeur|profundidad|easting|northing"
    r"|top|base|bottom"
    rf"|[xyz](?:[ _-]?(?:loc|location|coord|coordinate|pos))?|coord(?:inate)?){UNIT}"
)
_THICKNESS = re.compile(rf"(?:layer[ _])?(?:thickness|thick|dz|dx){UNIT}")
_WELL = re.compile(r"(?:well|borehole|hole)(?:[ _]?(?:name|id|no))?|uwi")


def is_place(name: str) -> bool:
    """
    >>> [is_place(name) for name in ("Depth (m)", "Xlocation", "well_id", "dz", "kappa_x")]
    [True, True, True, True, False]
    """
    names = {bare_name(name), bare_name(name.rpartition(".")[2])}  # It may be a structure's field.
    return any(kind.fullmatch(x) for x in names for kind in (_POSITION, _THICKNESS, _WELL))


def places_among(names: Sequence[str]) -> list[int]:
    """List the columns that say where values lie. Alone, a name such as k or lat says nothing.

    >>> places_among(["i", "j", "k", "kappa"]), places_among(["depth", "k"])
    ([0, 1, 2], [0])
    """
    found = {i for i, name in enumerate(names) if is_place(name)}
    by_column = ({coordinate_axis(name), index_axis(name)} - {None} for name in names)
    axes = {i: own.pop() for i, own in enumerate(by_column) if own}
    return sorted(found | set(axes) if len(set(axes.values())) > 1 else found)


def is_position(name: str) -> bool:
    return is_place(name) and not (is_well(name) or _THICKNESS.fullmatch(bare_name(name)))


def is_well(name: str) -> bool:
    return _WELL.fullmatch(bare_name(name)) is not None


def runs_like_a_position(matrix: Array) -> bool:
    """Whether the first column rises or falls all the way, while some other does not."""
    with np.errstate(all="ignore"):
        steps = np.diff(matrix.astype(float), axis=0)
        is_one_way: Any = (steps > 0).all(axis=0) | (steps < 0).all(axis=0)
        if len(steps) < 2 or not is_one_way[0] or is_one_way.all():
            return False
        return len(steps) > 4 or bool(np.allclose(steps[:, 0], steps[0, 0], _UNEVEN, 0))


def warn_of_places(found: Found, request: Request) -> None:
    positions = {}
    for name, column in found.places.items():
        if is_well(name):
            if len(wells := set(map(str, column.ravel().tolist())) - {""}) > 1:
                _warn(found, request, 0, f"{quoted(name)} shows {len(wells)} wells stacked")
                return
        elif (numbers := as_numbers(column)) is None or np.nanmin(numbers) == np.nanmax(numbers):
            continue
        elif not _THICKNESS.fullmatch(bare_name(name)):
            positions[name] = numbers
        elif np.nanmax(numbers) > (1 + _UNEVEN) * np.nanmin(numbers):
            _warn(found, request, 0, f"{quoted(name)} varies, so they are not evenly spaced")
            return
    if positions and found.values.ndim == 1:
        _warn_of_line(found, positions, request)
    elif positions:
        _warn_of_grid(found, positions, request)


def as_numbers(column: Array) -> Array | None:
    if column.dtype.kind not in "iuf":
        column = to_doubles(list(map(str, column.ravel().tolist()))).reshape(column.shape)
    numbers = np.where(np.abs(column) < np.float64(1e100), column, np.nan).astype(float)
    return numbers if 2 * np.count_nonzero(~np.isnan(numbers)) > numbers.size else None


def _warn_of_line(found: Found, positions: dict[str, Array], request: Request) -> None:
    if (unplaced := np.isnan(list(positions.values())).all(axis=0)).any():
        log.warning(
            f"{found.at(int(np.argmax(unplaced)))}: this value has no position, but is read with "
            "the rest; if it is not a measurement, delete it"
        )
    faults = [_fault(name, column) for name, column in positions.items()]
    if None in faults or faults[0] is None:  # A well's true depth is uneven where it bends.
        return
    _warn(found, request, *faults[0])


def _fault(name: str, column: Array) -> tuple[int, str] | None:
    known = np.flatnonzero(~np.isnan(column))
    steps = np.diff(column[known]) / np.diff(known)
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    if (backward := np.flatnonzero(steps * usual <= 0)).size:
        is_stacked = usual != 0 and 4 * backward.size <= steps.size and steps[backward].all()
        cause = ", as if several wells or profiles were stacked" if is_stacked else ""
        return int(known[backward[0] + 1]), f"{quoted(name)} is out of order{cause}"
    if (uneven := np.flatnonzero(abs(steps - usual) > _UNEVEN * abs(usual))).size:
        return int(known[uneven[0] + 1]), (
            f"{quoted(name)} is not evenly spaced: it steps by {steps[uneven[0]]:.4g} here, and "
            f"typically by {usual:.4g}"
        )
    return None


def _warn_of_grid(found: Found, positions: dict[str, Array], request: Request) -> None:
    """Warn if the cells' positions are not those of an even grid in the order given.

    Each coordinate must vary along one axis only, which for x is the last.
    """
    for name, grid in positions.items():
        is_x = bare_name(name).startswith("x") and grid.shape[-1] > 1
        for axis in range(1 if is_x else grid.ndim):
            lines = np.moveaxis(grid, -1 - axis, -1).reshape(-1, grid.shape[-1 - axis])
            if (lines == lines[0]).all():
                fault = _fault(name, lines[0])
                break
        else:
            fault = 0, f"{quoted(name)} is not in the order of this shape, with x varying fastest"
        if fault:
            log.warning(
                f"{found.origin}: {fault[1]}; the cells are taken as equal and in the order given, "
                f"so check {request.option('shape')}, or sort or resample them"
            )
            return


def _warn(found: Found, request: Request, index: int, fault: str) -> None:
    stretch = f", or take one stretch with {request.option('rows')}" if request.is_medium else ""
    log.warning(
        f"{found.at(index) if index else found.origin}: {fault}; the values are taken as equal "
        f"steps in the order given, so sort or resample them{stretch}"
    )

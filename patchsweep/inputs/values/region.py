"""The part of a file's values that was asked for: its shape, and any rows, crop or plane of it."""

import math
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from patchsweep.by_axis import AXES, for_each_axis
from patchsweep.errors import InputError, counted
from patchsweep.inputs.boxes import Stretch
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.cells import placed
from patchsweep.inputs.values.depth import between_depths
from patchsweep.inputs.values.found import Found

Item = TypeVar("Item")


def select_region(found: Found, request: Request) -> Found:
    if found.values.size == 0:
        raise InputError(f"{found.origin} holds no values; give at least two")
    # A grid is cropped along its own axes, and a list along those that it is given.
    is_rearranged = request.shape is not None or request.layout == "list"
    if request.layout == "list" or (request.shape and found.values.ndim == 1):
        found = _held(found, replace(request, takes_boxes=False))
    found = _as_list(found) if request.layout == "list" else without_spare_axes(found)
    found = found if is_rearranged else _cropped(found, request)
    found = _thinned(found, request)
    is_list = found.values.ndim == 1
    if request.rows and request.crop and not (is_list and request.shape):
        raise request.unusable("rows", f"{request.option('crop')} chooses the cells")
    if is_list:
        found = _rows(found, request)
    if request.shape is not None:
        found = placed(found, request) if request.rows else found
        found = _shaped(found, request.shape, request)
    if is_rearranged and request.crop:
        found = _thinned(_cropped(found, request), request)
    found = _plane(found, request)
    if not is_list:
        found = _rows(found, request)
    found = between_depths(found, request)
    _check_size(found, request)
    if request.layout == "field" and found.values.ndim == 1:
        raise InputError(
            f"{found.origin}: {request.option('layout')} is for a field, but the values form a "
            f"line; give {request.option('shape', 'NX,NY')} too, or leave it out"
        )
    return found if found.is_large else _held(found, request)


def _held(found: Found, request: Request) -> Found:
    """Read the values in, if they have not been."""
    if isinstance(found.values, np.ndarray):
        return found
    _check_size(found, request)
    return found.part(np.asarray)


def _check_size(found: Found, request: Request) -> None:
    """Refuse too many cells, with a crop that starts where they do."""
    is_part = request.crop or request.rows or request.slice
    origin = f"the chosen part of {found.origin}" if is_part else found.origin
    is_parsed = any(x is not None for x in (found.texts, found.lines, found.preset))
    check = request.check_shape if is_parsed else request.check_grid
    check(found.values.shape[::-1], origin, found.skipped[::-1])


def shape_text(shape: tuple[int, ...]) -> str:
    """An array's shape in the users' order, x first."""
    return " by ".join(map(str, reversed(shape)))


def _long(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(length for length in shape if length > 1)


def _as_list(found: Found) -> Found:
    return found if found.values.ndim == 1 else _without_grid(found).part(np.ravel)


def _thinned(found: Found, request: Request) -> Found:
    """Make a thin grid a line, unless it is to be sliced, or is said to be a field."""
    is_kept = request.slice or (request.layout == "field" and found.values.ndim == 2)
    return found if is_kept else _line_if_thin(found)


def _without_grid(found: Found) -> Found:
    """Forget what is known of a grid's axes, as its values are to be laid out in another way."""
    return replace(found, spacing=None, extents=None, dropped=())


def _line_if_thin(found: Found) -> Found:
    """Make a line of a grid that has at most one long axis."""
    while len(_long(shape := found.values.shape)) < 2 <= len(shape):
        found = _at(found, shape.index(1), 0)
    return found


def _rows(found: Found, request: Request) -> Found:
    if request.rows is None:
        return found
    count = len(found.values)
    first, last = request.rows.first, request.rows.last or count
    if max(first, last) > count:
        held = counted(count, "value" if found.values.ndim == 1 else "row")
        raise InputError(
            f"{found.origin} holds {held}, but {request.option('rows')} reaches "
            f"{max(first, last):,}; stay within 1..{count}"
        )
    return found.within([slice(first - 1, last)])


def _cropped(found: Found, request: Request) -> Found:
    """Take a crop, which names each axis of the grid, or only those that the medium will keep."""
    sides, stretches = found.values.shape[::-1], request.crop
    if stretches is None or len(sides) > len(AXES):
        return found
    axes = list(range(len(sides)))
    if len(stretches) != len(axes):
        cut = request.slice[0] if request.slice else None
        axes = [axis for axis in axes if sides[axis] > 1 and AXES[axis] != cut] or [0]
    where = f"{found.origin}: {request.option('crop')}"
    chosen = dict(zip(axes, for_each_axis(stretches, len(axes), where, "range"), strict=True))
    box = []
    for axis, side in enumerate(sides):
        first, last = chosen.get(axis, Stretch(1, None))
        if (reach := max(first, last or side)) > side:
            whole = ",".join(f"1..{side}" for side in sides)
            raise InputError(
                f"{found.origin} is {shape_text(sides[::-1])} cells, but {request.option('crop')} "
                f"reaches {reach:,} along {AXES[axis]}; stay within {whole}"
            )
        box.append(slice(first - 1, last))
    return found.within(box[::-1])


def _shaped(found: Found, asked: tuple[int, ...], request: Request) -> Found:
    shape, own = asked[::-1], found.values.shape
    option = request.option("shape", ",".join(map(str, asked)))
    if len(own) > 1:
        if request.slice and len(shape) < len(own):
            raise request.unusable("shape", f"the file gives its own, {shape_text(own)}")
        if _long(shape) != _long(own):
            raise InputError(
                f"{found.origin} is {shape_text(own)} cells, x first, which is "
                f"{found.values.size:,} values, but {option} asks for {shape_text(shape)}, which "
                f"is {math.prod(shape):,}; leave it out"
            )
        return found
    if math.prod(shape) != found.values.size:
        raise InputError(
            f"{found.origin} holds {counted(found.values.size, 'value')}, but {option} needs "
            f"{math.prod(shape):,}; correct the shape, or choose the values with "
            f"{request.option('column')} or {request.option('rows')}"
        )
    found = _without_grid(found) if found.dropped else found
    return found.part(lambda cells: cells.reshape(shape), corner=(), spacing=None)


def without_spare_axes(found: Found) -> Found:
    """Drop axes of length one, until at most three are left."""
    while found.values.ndim > 3 and 1 in found.values.shape:
        found = _at(found, found.values.shape.index(1), 0)
    return found


def _plane(found: Found, request: Request) -> Found:
    """Take any slice, and drop spare axes. The first of x, y, z that remains is x."""
    shape = found.values.shape
    if len(shape) > 3:
        raise InputError(
            f"{found.origin} has {len(shape)} dimensions; save a volume or a plane of it"
        )
    if request.slice is None:
        return _at(found, shape.index(1), 0) if len(shape) == 3 and 1 in shape else found
    if len(shape) < 3:
        raise request.unusable("slice", "the values are not three-dimensional")
    name, plane = request.slice
    axis = "zyx".index(name)
    if not (before := found.skipped[axis]) < plane <= before + shape[axis]:
        what = f"{found.origin}, as cropped," if request.crop else found.origin
        raise InputError(
            f"{what} is {shape_text(shape)} cells, so it has no plane {name}={plane}; give "
            f"{request.option('slice')} one from {name}={before + 1} to "
            f"{name}={before + shape[axis]}"
        )
    return _line_if_thin(_at(found, axis, plane - before - 1))


def _at(found: Found, axis: int, index: int) -> Found:
    """Take the values at one index of an axis of their array, and drop that axis."""

    def others(by_axis: tuple[Item, ...]) -> tuple[Item, ...]:
        return by_axis[:axis] + by_axis[axis + 1 :]

    layer: tuple[Any, ...] = *[slice(None)] * axis, index
    is_in_space = found.values.ndim <= len(AXES)
    return found.part(
        lambda cells: cells[layer],
        corner=others(found.skipped),
        spacing=found.spacing and others(found.spacing),
        dropped=(*found.dropped, found.axes[-1 - axis]) if is_in_space else (),
    )

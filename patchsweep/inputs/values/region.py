"""The part of what was found that is asked for, as a line or as a field."""

import math
from dataclasses import replace

import numpy as np

from patchsweep.errors import InputError, counted, log
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Found


def select_region(found: Found, request: Request) -> Found:
    if found.values.size == 0:
        raise InputError(f"{found.origin} holds no values; give at least two")
    if request.layout == "list" or (request.slice is None and len(_long(found.values.shape)) < 2):
        is_flat = request.layout != "field" or found.values.ndim != 2
        found = found.part(np.ravel, spacing=None) if is_flat else found
    is_list = found.values.ndim == 1
    if is_list:
        found = _rows(found, request)
    if request.shape is not None:
        found = _shaped(found, request.shape, request)
    found = _plane(found, request)
    if not is_list:
        found = _rows(found, request)
    request.check_count(found.values.size, found.origin)
    if found.values.ndim == 2:
        _warn_of_cell_size(found, request)
    elif request.cell_size or request.layout == "field":
        key = "cell_size" if request.cell_size else "layout"
        raise InputError(
            f"{found.origin}: {request.option(key)} is for a field, but the values form a line; "
            f"give {request.option('shape', 'NX,NY')} too, or leave it out"
        )
    return found


def shape_text(shape: tuple[int, ...]) -> str:
    """An array's shape in the users' order, x first."""
    return " by ".join(map(str, reversed(shape)))


def _long(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(length for length in shape if length > 1)


def _rows(found: Found, request: Request) -> Found:
    if request.rows is None:
        return found
    count = len(found.values)
    first, last = request.rows[0], request.rows[1] or count
    if max(first, last) > count:
        held = counted(count, "value" if found.values.ndim == 1 else "row")
        raise InputError(
            f"{found.origin} holds {held}, but {request.option('rows')} reaches "
            f"{max(first, last):,}; stay within 1..{count}"
        )
    return found.part(lambda cells: cells[first - 1 : last], skipped=first - 1)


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
    return found.part(lambda cells: cells.reshape(shape), skipped=0)


def _plane(found: Found, request: Request) -> Found:
    """At most two axes. In a plane of a block, the first that remains of x, y, z is called x."""
    while found.values.ndim > 3 and 1 in found.values.shape:
        found = _at(found, found.values.shape.index(1), 0)
    shape = found.values.shape
    if len(shape) > 3:
        raise InputError(f"{found.origin} has {len(shape)} dimensions; save a plane of it")
    if request.slice is None:
        if len(shape) == 3 and 1 not in shape:
            raise InputError(
                f"{found.origin} is three-dimensional, {shape_text(shape)} cells; "
                + (f"choose a plane, as with {request.option('slice', 'z=1')}" * request.is_medium)
                + ("give a line of values" * (not request.is_medium))
            )
        return _at(found, shape.index(1), 0) if len(shape) == 3 else found
    if len(shape) < 3:
        raise request.unusable("slice", "the values are not three-dimensional")
    name, plane = request.slice
    axis = "zyx".index(name)
    if plane > shape[axis]:
        raise InputError(
            f"{found.origin} is {shape_text(shape)} cells, so it has no plane {name}={plane}; give "
            f"{request.option('slice')} one from {name}=1 to {name}={shape[axis]}"
        )
    found = _at(found, axis, plane - 1)
    return found.part(np.ravel) if 1 in found.values.shape else found


def _at(found: Found, axis: int, index: int) -> Found:
    spacing = found.spacing and found.spacing[:axis] + found.spacing[axis + 1 :]
    plane = found.part(lambda cells: np.moveaxis(cells, axis, 0)[index])
    return replace(plane, spacing=spacing)


def _warn_of_cell_size(found: Found, request: Request) -> None:
    if found.spacing and request.cell_size is None and len(set(found.spacing)) > 1:
        dy, dx = found.spacing
        log.warning(
            f"{found.origin}: its cells are {dx:g} by {dy:g}, but are taken as square; give "
            f"{request.option('cell_size', f'{dx:g},{dy:g}')} to use their size"
        )

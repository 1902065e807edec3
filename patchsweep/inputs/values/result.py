"""The last step: the part that was asked for, as values that a solver can use."""

import math
from dataclasses import replace

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from patchsweep.errors import InputError, counted, log, quoted
from patchsweep.inputs.numbers import FLOAT_RANGE, OUT_OF_RANGE, parse_number
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Found
from patchsweep.inputs.values.gaps import longest_stretch, without_gaps
from patchsweep.inputs.values.places import warn_of_places
from patchsweep.inputs.values.scale import as_diffusivities, is_logarithm
from patchsweep.lattice.medium import KINDS
from patchsweep.progress import progress

#: Files round the sides of their cells, so those within this ratio are equal.
_NEARLY_SQUARE = 1.002


def prepared(found: Found, request: Request, is_file: bool) -> Found:
    found = without_gaps(select_region(found, request), request, is_file)
    if request.is_medium:
        found = as_diffusivities(found, request)
        _check_positive(found, request, is_file)
    elif found.values.ndim > request.dimensions:
        raise InputError(
            f"{found.origin} holds a {KINDS[found.values.ndim]} of "
            f"{shape_text(found.values.shape)} cells; give a {KINDS[request.dimensions]} of values"
        )
    if request.layout == "table" and found.values.ndim > 1:
        log.warning(f"{found.origin}: {request.option('layout')} is not used, as this is a field")
    warn_of_places(found, request)
    return found


def as_fractions(found: Found, request: Request) -> tuple[fmpq, ...]:
    request.check_count(found.values.size, found.origin, is_period=True)
    fractions = []
    with progress(f"Reading {found.origin}"):
        try:
            for index in range(found.values.size):
                fractions.append(parse_number(found.text(index), ""))
        except InputError as error:
            raise InputError(f"{found.at(index)}{error}") from None
    return tuple(fractions)


def as_doubles(found: Found) -> NDArray[np.float64]:
    with np.errstate(over="ignore"):
        doubles = np.add(found.values, 0.0, dtype=float, order="C")  # This turns -0 into 0.
    is_outside = (doubles < FLOAT_RANGE[0]) & (doubles != 0) | (doubles > FLOAT_RANGE[1])
    if is_outside.any():
        index = int(np.argmax(is_outside))
        parse_number(found.text(index), found.at(index))  # Infinity has a message of its own.
        raise InputError(f"{found.origin}: {found.place(index)} {OUT_OF_RANGE}")
    return doubles


def _check_positive(found: Found, request: Request, is_file: bool) -> None:
    """Refuse negative values, and a zero in a line, which it would cut in two."""
    is_bad = found.values <= 0 if found.values.ndim == 1 else found.values < 0
    if not is_bad.any():
        return
    if request.is_exact and is_bad.ndim == 1:  # A value too small for a double is not zero.
        for index in np.flatnonzero(is_bad).tolist():
            is_bad[index] = parse_number(found.text(index), found.at(index)) <= 0
        if not is_bad.any():
            return
    is_negative = is_bad & np.signbit(found.values) & (found.values != 0)
    # A stretch that is offered must be free of zeros too, where they are refused.
    stretch = longest_stretch(found, is_bad, request)
    sign, is_bad = ("negative", is_negative) if is_negative.any() else ("zero", is_bad)
    first, count = int(np.argmax(is_bad)), int(is_bad.sum())
    fault = f"{found.at(first)}: {quoted(found.text(first))} is {sign}"
    if is_bad.ndim > 1:
        fault += f" in {found.place(first)}" if found.lines is not None else ""
        fault += f", making {count:,} of {counted(is_bad.size, 'cell')}"
    elif count > 1:
        fault += f", one of {count:,} that are"
    if sign == "negative":
        mends = ["correct it"]
        if is_logarithm(found.name) or 10 * count > is_bad.size > 3:
            mends = [f"if these are logarithms give {request.option('log_base')}"]
        mends += [f"take the longest stretch without one, {stretch}"] if stretch else []
        mend = ", or ".join(mends)
    elif is_file and count == 1 and first == 0 and _may_be_header(found):
        mend = "if it is the header that pandas gives an unnamed column, change it to kappa"
    else:
        mend = f"give impermeable cells a small one with {request.option('floor')}"
    raise InputError(f"{fault}; a diffusivity must be positive, so {mend}")


def _may_be_header(found: Found) -> bool:
    return found.lines is not None and found.lines[0] == 1 and not found.name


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
    if found.values.ndim > 1:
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


def without_spare_axes(found: Found) -> Found:
    """Drop axes of length one, until at most three are left."""
    while found.values.ndim > 3 and 1 in found.values.shape:
        found = _at(found, found.values.shape.index(1), 0)
    return found


def _plane(found: Found, request: Request) -> Found:
    """Take any slice, and drop spare axes. The first of x, y, z that remains is x."""
    found = without_spare_axes(found)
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
    return replace(plane, spacing=spacing, flat_axis=2 - axis if plane.values.ndim == 2 else None)


def _warn_of_cell_size(found: Found, request: Request) -> None:
    known = [size for size in found.spacing or () if 0 < size < math.inf]
    if known and request.cell_size is None and max(known) > _NEARLY_SQUARE * min(known):
        sizes = [f"{x:g}" if x in known else "?" for x in reversed(found.spacing or ())]
        log.warning(
            f"{found.origin}: its cells are {' by '.join(sizes)}, but are taken as square; give "
            f"{request.option('cell_size', ','.join(sizes))} to use their size"
        )

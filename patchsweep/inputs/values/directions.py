"""A diffusivity for each direction: from the columns that a user lists, or those a file names."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from patchsweep.by_axis import AXES, KINDS
from patchsweep.errors import InputError, joined, log, warnings_held
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.cells import placed
from patchsweep.inputs.values.found import Found
from patchsweep.inputs.values.region import select_region, shape_text, without_spare_axes
from patchsweep.inputs.values.result import prepared
from patchsweep.inputs.values.window import Window


def read_directions(
    read: Callable[[Request], Found], request: Request, is_file: bool
) -> list[Found]:
    """Return the values that serve every direction, or else those for each axis, x first."""

    def read_placed(each: Request) -> Found:
        return read(each) if request.rows else placed(read(each), each)

    def whole_name() -> list[Found]:
        found = read_placed(request)
        return _for_each_axis(_chosen_by_file(found, request), request, is_file)

    names = [name.strip() for name in (request.column or "").split(",")]
    if not (request.is_medium and len(names) in (2, 3) and all(names)):
        return whole_name()
    # The comma may instead be part of one name, as in "K, mD".
    try:
        with warnings_held():
            each = replace(request, is_one_direction=True)
            columns = {
                name: read_placed(replace(each, column=name)) for name in dict.fromkeys(names)
            }
    except InputError:
        with suppress(InputError), warnings_held():
            return whole_name()
        raise
    if any(found.name == request.column for found in columns.values()):
        return whole_name()
    return _for_each_axis([columns[name] for name in names], request, is_file)


def _chosen_by_file(found: Found, request: Request) -> list[Found]:
    """Take a file's own directions, unless one was asked for. Warn of any that is left out."""
    listed, axes = list(found.directions), _axes_left(found, request)
    if all(_are_alike(found, other) for other in listed):
        return [found]
    is_flattened = found.values.ndim == 1 and len(request.shape or ()) == 2
    if request.column is None:
        if is_flattened and not any(_are_alike(listed[2], other) for other in listed[:2]):
            nx, ny = request.shape or ()
            log.warning(
                f"{found.origin}: {listed[2].name} is not used, as the cells lie along x and y; "
                f"for a vertical section give {request.option('shape', f'{nx},1,{ny}')}"
            )
        return listed
    used = listed if is_flattened or not axes else [listed[axis] for axis in axes]
    if others := dict.fromkeys(x.name for x in used if not _are_alike(found, x)):
        log.warning(
            f"{found.origin}: {found.name} is used for every direction, though it is unlike "
            f"{joined(others)}; without {request.option('column')} each has its own"
        )
    return [found]


def _are_alike(first: Found, second: Found) -> bool:
    if isinstance(first.values, Window):
        return first.values is second.values
    return np.array_equal(first.values, second.values, equal_nan=True)


def _for_each_axis(listed: list[Found], request: Request, is_file: bool) -> list[Found]:
    first = listed[0]
    if len(listed) == 1:
        return [prepared(first, request, is_file)]
    if odd := next((x for x in listed if x.values.shape != first.values.shape), None):
        raise InputError(
            f"{first.origin}: {first.name} has {shape_text(first.values.shape)} values and "
            f"{odd.name} has {shape_text(odd.values.shape)}; each direction needs one for each cell"
        )
    axes, names = _axes_left(first, request), joined(found.name for found in listed)
    if not axes:
        raise InputError(
            f"{first.origin}: {names} are for different directions, but the values form a line, "
            f"so more than one {first.noun} could hold them; choose one with "
            f"{request.option('column')}, or give {request.option('shape')}"
        )
    # A crop may leave one cell along an axis, which is then dropped.
    kept = select_region(first, request).axes if request.crop else axes
    if len(listed) == len(AXES):
        listed = [listed[axis] for axis in axes]
    elif len(listed) == len(kept):
        axes = kept
    elif len(listed) != len(axes):
        raise InputError(
            f"{first.origin}: {names} are two directions, but the values form a "
            f"{KINDS[len(axes)]}; give {request.option('column')} one name, or one for each axis"
        )
    listed = [x for axis, x in zip(axes, listed, strict=True) if axis in kept] or listed[:1]
    if all(_are_alike(found, listed[0]) for found in listed[1:]):
        listed = listed[:1]
    with warnings_held():
        return [prepared(found, request, is_file) for found in listed]


def _axes_left(found: Found, request: Request) -> list[int]:
    """List the axes of the file's grid that the medium keeps. A plain list has none."""
    shape = without_spare_axes(found).values.shape[::-1]
    if len(shape) == 1 or request.layout == "list":
        shape = request.shape or ()
    if len(shape) < 2:
        return []
    cut = request.slice[0] if request.slice else None
    return [axis for axis, side in enumerate(shape[: len(AXES)]) if side > 1 and AXES[axis] != cut]

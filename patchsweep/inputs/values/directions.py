"""A diffusivity for each direction: from the columns that a user lists, or those a file names."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from patchsweep.errors import InputError, joined, warnings_held
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Found
from patchsweep.inputs.values.result import prepared, shape_text
from patchsweep.lattice.medium import AXES, KINDS


def read_directions(
    read: Callable[[Request], Found], request: Request, is_file: bool
) -> list[Found]:
    """Return the values that serve every direction, or else those for each axis, x first."""

    def whole_name() -> list[Found]:
        found = read(request)
        return _for_each_axis(list(found.directions or [found]), request, is_file)

    names = [name.strip() for name in (request.column or "").split(",")]
    if not (request.is_medium and len(names) in (2, 3) and all(names)):
        return whole_name()
    try:
        with warnings_held():
            columns = {name: read(replace(request, column=name)) for name in dict.fromkeys(names)}
            if all(found.name != request.column for found in columns.values()):
                return _for_each_axis([columns[name] for name in names], request, is_file)
    except InputError:
        with suppress(InputError), warnings_held():
            return whole_name()  # The comma may be part of one name, as in "K, mD".
        raise
    return whole_name()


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
            f"{first.origin}: {names} are for different directions, but the values form a line; "
            f"choose one with {request.option('column')}, or give {request.option('shape')}"
        )
    if len(listed) == len(AXES):
        listed = [listed[axis] for axis in axes]
    elif len(listed) != len(axes):
        raise InputError(
            f"{first.origin}: {names} are two directions, but the values form a "
            f"{KINDS[len(axes)]}; give {request.option('column')} one name, or one for each axis"
        )
    if all(np.array_equal(found.values, listed[0].values) for found in listed[1:]):
        listed = listed[:1]
    with warnings_held():
        return [prepared(found, request, is_file) for found in listed]


def _axes_left(found: Found, request: Request) -> list[int]:
    """List the axes of the file's grid that the medium keeps. A plain list has none."""
    shape = found.values.shape[::-1]
    if len(shape) == 1 or request.layout == "list":
        shape = request.shape or ()
    if len(shape) < 2:
        return []
    cut = request.slice[0] if request.slice else None
    return [axis for axis, side in enumerate(shape[:3]) if side > 1 and AXES[axis] != cut]

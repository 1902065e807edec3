"""Python's own containers: lists, arrays, Series and DataFrames."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from typing import Any

import numpy as np

from patchsweep.by_axis import AXES
from patchsweep.errors import InputError
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Array, Found
from patchsweep.inputs.values.named import from_array, from_variables
from patchsweep.inputs.values.places import is_place
from patchsweep.inputs.values.window import Window
from patchsweep.lattice.medium import Medium


def from_object(given: Any, request: Request) -> Found:
    source = request.source
    if hasattr(given, "columns"):
        return _from_frame(given, request)
    if isinstance(given, Mapping) and request.column is not None:
        arrays = {str(name): as_array(_as_row(item), source) for name, item in given.items()}
        return from_variables(arrays, source, "key", request)
    if isinstance(given, Mapping | Set | bytes) or not isinstance(given, Iterable):
        raise InputError(
            f"{source}: cannot take values from this {type(given).__name__}; give a list, an "
            "array, a Series or a path"
        )
    found = from_array(as_array(given, source), source, request)
    if hasattr(given, "to_numpy"):
        name = getattr(given, "name", None)
        return replace(found, name=name if isinstance(name, str) else "", places=_index(given))
    return found


def from_medium(medium: Medium, request: Request) -> Found:
    """Take a medium that has been read, so that further options can act on it as on a file."""
    if request.column is not None:
        raise request.unusable("column", "a Medium has no columns")
    if medium.written is not None:
        return replace(from_array(medium.written, request.source, request), spacing=medium.lengths)
    is_converted = request.phases or request.log_base
    bare = None if is_converted else medium.unfloored
    each = [
        Found(
            request.source,
            cells if isinstance(cells, np.ndarray) else Window.onto(cells),
            name=AXES[axis],
            spacing=medium.lengths[::-1],
            unfloored=bare.along(axis) if bare else None,
        )
        for axis, cells in enumerate(medium.cells or medium.arrays)
    ]
    return replace(each[0], directions=tuple(each)) if len(each) > 1 else each[0]


def as_array(given: Any, origin: str) -> Array:
    """Make an array. Items other than floats are left as they are, so that they stay exact."""
    if isinstance(given, np.ndarray):
        return given if isinstance(given, np.ma.MaskedArray) else np.asarray(given)
    if hasattr(given, "to_numpy"):
        return np.asarray(given.to_numpy())
    if hasattr(given, "toarray"):
        return np.asarray(given.toarray())
    items = [None if item is np.ma.masked else item for item in given]
    kinds = set(map(type, items))
    if len(kinds) == 1 and issubclass(next(iter(kinds)), float | np.floating):
        return np.array(items)
    if not any(issubclass(kind, Iterable) and not issubclass(kind, str | bytes) for kind in kinds):
        return np.fromiter(items, object, len(items))
    rows = [as_array(_as_row(row), origin) for row in items]
    for number, row in enumerate(rows, start=1):
        if row.shape != rows[0].shape:
            raise InputError(
                f"{origin}: rows 1 and {number} hold {rows[0].size:,} and {row.size:,} values; "
                "give one list, or rows of equal length"
            )
    return np.ma.stack(rows) if any(map(np.ma.is_masked, rows)) else np.stack(rows)


def _as_row(item: Any) -> Any:
    return item if isinstance(item, Iterable) and not isinstance(item, str | bytes) else [item]


def _from_frame(frame: Any, request: Request) -> Found:
    """Read a DataFrame as a table if its columns have names, and otherwise as a matrix."""
    names = [str(name) for name in frame.columns]
    is_matrix = all(map(str.isdigit, names)) or not any(isinstance(x, str) for x in frame.columns)
    if request.column is None and (is_matrix or request.layout in ("field", "list")):
        return from_array(frame.to_numpy(), request.source, request)
    if len(set(names)) < len(names):
        raise InputError(f"{request.source}: two columns share a name; give one as a Series")
    columns = {str(name): frame[name].to_numpy() for name in frame.columns}
    found = from_variables(columns, request.source, "column", request)
    return replace(found, places={**_index(frame), **found.places})


def _index(table: Any) -> dict[str, Array]:
    name = str(getattr(getattr(table, "index", None), "name", ""))
    return {name: table.index.to_numpy()} if is_place(name) else {}

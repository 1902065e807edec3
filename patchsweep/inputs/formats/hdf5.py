"""HDF5 files through h5py, among them those of netCDF-4 and of MATLAB v7.3."""

import io
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from patchsweep.errors import InputError
from patchsweep.inputs.formats.conventions import Dimension, by_dimensions, unpacked
from patchsweep.inputs.formats.extras import library
from patchsweep.inputs.formats.matlab import from_matlab_order, from_matlab_variables
from patchsweep.inputs.request import Request
from patchsweep.inputs.text import check_size
from patchsweep.inputs.values.found import Array, Found
from patchsweep.inputs.values.named import Unread, from_variables


def is_hdf5(data: bytes) -> bool:
    return re.match(rb"(?s)(?:.{512})?\x89HDF\r\n", data) is not None


def read_hdf5(data: bytes, origin: str, request: Request) -> Found:
    h5py = library("h5py", origin, "an HDF5, netCDF-4 or MATLAB v7.3 file")
    is_matlab, items = data.startswith(b"MATLAB"), {}
    if request.column is not None:
        request = replace(request, column=request.column.strip("/").replace("/", "."))
    with h5py.File(io.BytesIO(data)) as file:
        file.visititems(lambda path, item: items.update({path.replace("/", "."): item}))
        sparse = tuple(f"{name}." for name, item in items.items() if "MATLAB_sparse" in item.attrs)
        is_netcdf = "_NCProperties" in file.attrs or any(
            "_Netcdf4Dimid" in x.attrs for x in items.values()
        )
        arrays = {
            name: _unread(item, origin, is_matlab, is_netcdf)
            for name, item in items.items()
            if not name.startswith(("#", *sparse)) and _holds_numbers(item)
        }
        if is_matlab:
            return from_matlab_variables(arrays, origin, request)
        axes = {name: x for name, x in items.items() if _is_scale(x)}
        aside = {*axes, *(Dimension("", None, x.attrs).word("bounds") for x in axes.values())}
        found = from_variables(arrays, origin, "dataset", request, aside)
        dataset = items.get(found.name)
        if dataset is None or found.values.shape != dataset.shape:
            return found
        if is_netcdf and any(lacking := _unwritten(dataset, items.values())):
            values = np.pad(
                found.values.astype(float), [(0, x) for x in lacking], constant_values=np.nan
            )
            found = replace(found, values=values, places={})
        sizes = tuple(np.ravel(dataset.attrs.get("element_size_um", ())).tolist())  # As in ImageJ.
        found = replace(found, spacing=sizes if len(sizes) == dataset.ndim else None)
        return by_dimensions(found, list(map(_dimension_of, dataset.dims)), request)


def _is_scale(item: Any) -> bool:
    return np.array_equal(item.attrs.get("CLASS", b""), b"DIMENSION_SCALE")


def _holds_numbers(item: Any) -> bool:
    is_text = item.attrs.get("MATLAB_class") == b"char" or "MATLAB_empty" in item.attrs
    is_bare_dimension = b"not a netCDF variable" in bytes(np.asarray(item.attrs.get("NAME", b"")))
    is_array = getattr(item, "shape", None) is not None and item.dtype.kind in "biufcV"
    return "MATLAB_sparse" in item.attrs or (is_array and not (is_text or is_bare_dimension))


def _unread(item: Any, origin: str, is_matlab: bool, is_netcdf: bool) -> Unread:
    def load() -> Array:
        if "MATLAB_sparse" in item.attrs:
            raise InputError(f"{origin} holds a sparse matrix; save it with -v7, or make it full")
        check_size(item.nbytes, f"{origin}, unpacked,")
        if item.is_virtual or item.external:
            raise InputError(f"{origin} keeps its values in other files; give one of those")
        values = np.asarray(item[()])
        return from_matlab_order(values.T) if is_matlab else unpacked(values, item.attrs, is_netcdf)

    return Unread(getattr(item, "shape", (2, 2)), load)


def _dimension_of(dimension: Any) -> Dimension:
    scale: Any = dimension[0] if len(dimension) else None
    name = (dimension.label or getattr(scale, "name", "")).rpartition("/")[2]
    if scale is None or not _holds_numbers(scale) or scale.size >= 10**6:
        return Dimension(name)
    return Dimension(name, unpacked(np.asarray(scale[()]), scale.attrs, False), scale.attrs)


def _unwritten(dataset: Any, items: Iterable[Any]) -> list[int]:
    """Count what a variable lacks along each axis. An unlimited one has its longest length."""
    longest: dict[str, int] = {}
    for item in (item for item in items if None in (getattr(item, "maxshape", None) or ())):
        for dimension, side in zip(item.dims, item.shape, strict=True):
            name = dimension[0].name if len(dimension) else item.name
            longest[name] = max(longest.get(name, 0), side)
    sides = zip(dataset.dims, dataset.shape, strict=True)
    return [max(longest.get(x[0].name, 0) - side, 0) if len(x) else 0 for x, side in sides]

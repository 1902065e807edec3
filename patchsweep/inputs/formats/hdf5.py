"""HDF5 files through h5py, among them those of netCDF-4 and of MATLAB v7.3."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np

from patchsweep.errors import InputError, joined, log, quoted
from patchsweep.inputs.formats.matlab import from_matlab_order, from_matlab_variables
from patchsweep.inputs.formats.units import unit_ratio
from patchsweep.inputs.numbers import as_text
from patchsweep.inputs.request import Request
from patchsweep.inputs.text import check_size
from patchsweep.inputs.values.found import Array, Found
from patchsweep.inputs.values.named import Unread, from_variables
from patchsweep.lattice.lengths import ROUNDED_POSITIONS, CellLengths, simplest


def is_hdf5(data: bytes) -> bool:
    return re.match(rb"(?s)(?:.{512})?\x89HDF\r\n", data) is not None


def read_hdf5(data: bytes, origin: str, request: Request) -> Found:
    try:
        import h5py
    except ImportError:
        raise InputError(
            f"{origin} is an HDF5, netCDF-4 or MATLAB v7.3 file; to read those, install h5py "
            "(`pip install h5py`), or else save it with -v7 or as .npy"
        ) from None
    is_matlab, items = data.startswith(b"MATLAB"), {}
    if request.column is not None:
        request = replace(request, column=request.column.strip("/").replace("/", "."))
    with h5py.File(io.BytesIO(data)) as file:
        file.visititems(lambda path, item: items.update({path.replace("/", "."): item}))
        sparse = tuple(f"{name}." for name, item in items.items() if "MATLAB_sparse" in item.attrs)
        arrays = {
            name: _unread(item, origin, is_matlab)
            for name, item in items.items()
            if not name.startswith(("#", *sparse)) and _holds_numbers(item)
        }
        if is_matlab:
            return from_matlab_variables(arrays, origin, request)
        found = from_variables(arrays, origin, "dataset", request)
        dataset = items[found.name.rpartition(":")[0] or found.name]
        found = _as_declared(found, dataset.attrs)
        is_whole = found.values.shape == dataset.shape
        return _by_dimensions(found, dataset.dims, request) if is_whole else found


def _holds_numbers(item: Any) -> bool:
    is_text = item.attrs.get("MATLAB_class") == b"char" or "MATLAB_empty" in item.attrs
    is_bare_dimension = b"not a netCDF variable" in bytes(np.asarray(item.attrs.get("NAME", b"")))
    is_array = getattr(item, "shape", None) is not None and item.dtype.kind in "biufcV"
    return "MATLAB_sparse" in item.attrs or (is_array and not (is_text or is_bare_dimension))


def _unread(item: Any, origin: str, is_matlab: bool) -> Unread:
    def load() -> Array:
        if "MATLAB_sparse" in item.attrs:
            raise InputError(f"{origin} holds a sparse matrix; save it with -v7, or make it full")
        check_size(item.nbytes, f"{origin}, unpacked,")
        if item.is_virtual or item.external:
            raise InputError(f"{origin} keeps its values in other files; give one of those")
        values = np.asarray(item[()])
        return from_matlab_order(values.T) if is_matlab else values

    return Unread(getattr(item, "shape", (2, 2)), load)


def _as_declared(found: Found, attributes: Any) -> Found:
    """Apply the attributes that netCDF's conventions and ImageJ's plugin give a dataset."""
    values = found.values
    for name in ("_FillValue", "missing_value"):
        if name in attributes and (is_null := np.isin(values, attributes[name])).any():
            values = np.where(is_null, np.nan, values)
    if {"scale_factor", "add_offset"} & set(attributes):
        scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
        values = values.astype(float) * np.ravel(scale)[0] + np.ravel(offset)[0]
    sizes = tuple(np.ravel(attributes.get("element_size_um", ())).tolist())
    return replace(found, values=values, spacing=sizes if len(sizes) == values.ndim else None)


def _by_dimensions(found: Found, dimensions: Any, request: Request) -> Found:
    """Put axes that are named x, y and z in our order, and take their steps as the cell's size."""
    scales = [dimension[0] if len(dimension) else None for dimension in dimensions]
    names = [
        (dimension.label or getattr(scale, "name", "")).rpartition("/")[2].lower()
        for dimension, scale in zip(dimensions, scales, strict=True)
    ]
    order = list(range(len(names)))
    if set(names) <= set("xyz"):
        order.sort(key=names.__getitem__, reverse=True)
    spacing = found.spacing or _spacing(scales, found.origin, request)
    return found.part(
        lambda cells: cells.transpose(order), spacing=tuple(spacing[i] for i in order)
    )


def _spacing(scales: list[Any], origin: str, request: Request) -> list[CellLengths]:
    """Measure each axis in the unit of the last. Degrees beside metres, or days, give no sizes."""
    units = {
        axis: np.ravel(scale.attrs["units"])[0]
        for axis, scale in enumerate(scales)
        if scale and scale.size > 1 and np.size(scale.attrs.get("units", ()))
    }
    ratios = {axis: unit_ratio(unit, units[max(units)]) for axis, unit in units.items()}
    if not np.isnan(list(ratios.values())).any():
        return [_steps(scale, ratios.get(axis, 1)) for axis, scale in enumerate(scales)]
    if request.is_medium and not isinstance(request.cell_size, tuple):
        names = joined(quoted(as_text(unit)) for unit in units.values())
        log.warning(
            f"{origin}: its coordinates are in {names}, so they do not give the shape of its "
            f"cells; give {request.option('cell_size')} a length for each axis"
        )
    return [np.nan] * len(scales)


def _steps(scale: Any, unit: float) -> CellLengths:
    """Measure the cells of an axis from their centres, with each face midway between two."""
    if scale is None or not _holds_numbers(scale) or not 1 < scale.size < 10**6:
        return np.nan
    centres = np.ravel(scale[()]).astype(float) * unit
    steps = np.gradient(centres)
    if not ((steps > 0).all() or (steps < 0).all()):
        return np.nan
    # Large coordinates in single precision are coarser than any file's own rounding.
    epsilon = np.finfo(scale.dtype).eps if scale.dtype.kind == "f" else 0
    rounding = max(ROUNDED_POSITIONS, 2 * epsilon * abs(centres).max() / abs(steps).max())
    lengths = simplest(tuple(abs(steps)), rounding)
    return lengths if isinstance(lengths, tuple) else float(np.ptp(centres)) / (scale.size - 1)

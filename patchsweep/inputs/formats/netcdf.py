"""Classic netCDF. SciPy reads it, but for its 64-bit data format, which needs netCDF's library."""

import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from patchsweep.inputs.formats.conventions import Dimension, by_dimensions, unpacked
from patchsweep.inputs.formats.extras import library
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Found
from patchsweep.inputs.values.named import from_variables

_ATTRIBUTES = ["_FillValue", "_Unsigned", "missing_value", "scale_factor", "add_offset"]
_ATTRIBUTES += ["valid_min", "valid_max", "valid_range", "units", "axis", "standard_name", "bounds"]


def is_classic_netcdf(data: bytes) -> bool:
    return re.match(rb"CDF[\x01\x02\x05]", data) is not None


def read_netcdf(data: bytes, origin: str, request: Request) -> Found:
    if data[3] == 5:
        netcdf = library("netCDF4", origin, "a netCDF file in the 64-bit data format")
        file = netcdf.Dataset("held.nc", memory=data)
        file.set_auto_maskandscale(False)  # So that every kind of netCDF file is read alike.
    else:
        from scipy.io import netcdf_file

        file = netcdf_file(io.BytesIO(data))
    with file:
        return _from_variables(file.variables, origin, request)


def _from_variables(variables: Mapping[str, Any], origin: str, request: Request) -> Found:
    stored = {name: np.asarray(x[...]) for name, x in variables.items()}
    attributes = {
        name: {key: getattr(x, key) for key in _ATTRIBUTES if hasattr(x, key)}
        for name, x in variables.items()
    }
    arrays = {
        name: unpacked(x, attributes[name], is_netcdf=True)
        for name, x in stored.items()
        if x.dtype.kind in "iuf"
    }
    axes = {
        name: Dimension(name, arrays[name], attributes[name])
        for name in arrays
        if variables[name].dimensions == (name,)
    }
    aside = {*axes, *(axis.word("bounds") for axis in axes.values())}
    found = from_variables(arrays, origin, "variable", request, aside)
    if found.name not in variables:  # It is one column of a variable.
        return found
    dimensions = [axes.get(name, Dimension(name)) for name in variables[found.name].dimensions]
    return (
        by_dimensions(found, dimensions, request) if found.values.ndim == len(dimensions) else found
    )

"""The libraries of the rarer formats, which a plain install leaves out."""

from importlib import import_module
from typing import Any

from patchsweep.errors import InputError

#: By module, the package that has it and the extra that installs that.
_EXTRAS = {
    "h5py": ("h5py", "hdf5"),
    "netCDF4": ("netCDF4", "netcdf"),
    "nibabel": ("nibabel", "nifti"),
    "nrrd": ("pynrrd", "nrrd"),
    "SimpleITK": ("SimpleITK", "metaimage"),
}


def library(module: str, origin: str, kind: str) -> Any:
    """Import the library that reads a file of this kind, or say how to install it."""
    package, extra = _EXTRAS[module]
    try:
        return import_module(module)
    except Exception as error:  # One that was built for another numpy raises a ValueError.
        is_absent = isinstance(error, ModuleNotFoundError)
        state = "" if is_absent else f", but it could not be loaded ({error})"
        raise InputError(
            f"{origin} is {kind}, which needs {package}{state}; run `pip install "
            f'{"" if is_absent else "--upgrade "}{package}`, or `pip install ".[{extra}]"` in '
            "patchsweep's folder, where the extra `all` serves every format"
        ) from None

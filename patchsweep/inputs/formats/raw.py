"""Raw bytes with no header, as scanners export them. The user gives their shape and their type."""

import math
from mmap import mmap

import numpy as np

from patchsweep.errors import InputError, by
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Found

_USUAL_TYPES = {1: "uint8", 2: "uint16", 4: "float32", 8: "float64"}


def read_raw(data: bytes | mmap, origin: str, request: Request) -> Found:
    if request.column is not None:
        raise request.unusable("column", f"{origin} is read as raw bytes")
    if request.shape is None:
        raise InputError(
            f"{origin}: raw bytes have no shape; give {request.option('shape', 'NX,NY,NZ')}"
        )
    kind = np.dtype(request.dtype)
    if len(data) != (needed := math.prod(request.shape) * kind.itemsize):
        raise InputError(
            f"{origin} has {len(data):,} bytes, but {by(request.shape)} values of type {kind.name} "
            f"take {needed:,}; correct {request.option('shape')} or {request.option('dtype')}, or "
            "remove any header"
        )
    values = np.frombuffer(data, kind).reshape(request.shape[::-1])
    return Found(origin, values, levels=None if kind.kind == "f" else "grey level")


def raw_hint(size: int, request: Request) -> str:
    """Say how to read a file of this many bytes, if it is raw."""
    each = size // math.prod(request.shape) if request.shape else 1
    options = request.option("dtype", _USUAL_TYPES.get(each, "uint8"))
    shape = "" if request.shape else f"{request.option('shape', 'NX,NY,NZ')} and "
    return f"if it holds raw bytes, give {shape}their type, as with {options}"

"""numpy's .npy and .npz, without ever unpickling."""

import io
import math
from mmap import mmap
from zipfile import ZipFile

import numpy as np

from patchsweep.errors import InputError
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Array, Found
from patchsweep.inputs.values.named import from_array, from_variables

_LONGEST_HEADER = 2**16  # numpy itself refuses a far shorter one.


def read_npy(data: bytes | mmap, origin: str, request: Request) -> Found:
    return from_array(_load(data, origin), origin, request)


def read_npz(archive: ZipFile, origin: str, request: Request) -> Found:
    arrays, refusal = {}, None
    for member in archive.namelist():
        name = member.removesuffix(".npy")
        try:
            arrays[name] = _load(archive.read(member), f"{origin}, array {name!r},")
        except InputError as error:
            if request.choice.matches(name):
                raise
            refusal = error  # Settings saved beside the values need not stop them being read.
    if refusal and not any(array.size > 1 for array in arrays.values()):
        raise refusal
    return from_variables(arrays, origin, "array", request)


def _load(data: bytes | mmap, origin: str) -> Array:
    """Read an array as a view of the bytes, so that one plane of a large block needs no copy."""
    file, npy = io.BytesIO(data[:_LONGEST_HEADER]), np.lib.format
    is_version_1 = npy.read_magic(file)[0] == 1
    read_header = npy.read_array_header_1_0 if is_version_1 else npy.read_array_header_2_0
    shape, is_fortran, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(
            f"{origin} holds pickled Python objects, which could run code; save an array of floats"
        )
    values = np.frombuffer(data, dtype, math.prod(shape), file.tell())
    return values.reshape(shape, order="F" if is_fortran else "C")

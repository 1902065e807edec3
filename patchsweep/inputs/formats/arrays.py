"""numpy's .npy and .npz, and MATLAB's .mat up to version 7."""

import io
import math
import re
import struct
import zlib
from collections.abc import Iterator
from typing import Any
from zipfile import ZipFile

import numpy as np

from patchsweep.errors import InputError
from patchsweep.inputs import text
from patchsweep.inputs.request import MAX_VALUES, Request
from patchsweep.inputs.values.found import Array, Found
from patchsweep.inputs.values.named import from_array, from_variables

# Version 4 begins with a type, two lengths, a flag for complex values and the length of a name.
_VERSION_4 = re.compile(
    rb"[\0\x0a\x14\x1e\x28\x32]\0{3}(?:...\0){2}\0{4}[\x02-\x40]\0{3}\w+\0", re.S
)
_COMPRESSED = 15


def read_npy(data: bytes, origin: str, request: Request) -> Found:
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


def _load(data: bytes, origin: str) -> Array:
    """A view of the bytes, so that a plane of a large block costs little more than the file."""
    file, npy = io.BytesIO(data), np.lib.format
    is_version_1 = npy.read_magic(file)[0] == 1
    read_header = npy.read_array_header_1_0 if is_version_1 else npy.read_array_header_2_0
    shape, is_fortran, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(
            f"{origin} holds pickled Python objects, which could run code; save an array of floats"
        )
    values = np.frombuffer(data, dtype, math.prod(shape), file.tell())
    return values.reshape(shape, order="F" if is_fortran else "C")


def is_matlab(data: bytes) -> bool:
    return data[124:128] in (b"\0\x01IM", b"\x01\0MI") or _VERSION_4.match(data) is not None


def read_matlab(data: bytes, origin: str, request: Request) -> Found:
    from scipy.io import loadmat

    _check_unpacked_size(data, origin)
    saved = {k: v for k, v in loadmat(io.BytesIO(data)).items() if not k.startswith("__")}
    if "None" in saved and not any(map(request.choice.matches, saved)) and request.column is None:
        raise InputError(
            f"{origin} holds a table or another object that only MATLAB can read; save the "
            "values as a numeric array"
        )
    arrays = dict(item for name, value in saved.items() for item in _arrays(name, value, request))
    return from_variables(arrays, origin, "variable", request)


def from_matlab_order(array: Array) -> Array:
    """A(row, column, page) as [z, y, x]. MATLAB has no vectors, only thin matrices."""
    if sum(length > 1 for length in array.shape) < 2:
        return array.ravel()
    return np.moveaxis(array, (0, 1), (-2, -1))


def _arrays(name: str, value: Any, request: Request) -> Iterator[tuple[str, Array]]:
    if hasattr(value, "toarray"):
        if math.prod(value.shape) <= MAX_VALUES:
            value.check_format()
            yield name, from_matlab_order(value.toarray())
    elif not isinstance(value, np.ndarray):
        return
    elif value.dtype.names:
        for field in value.dtype.names:
            yield from _arrays(f"{name}.{field}", value[field], request)
    elif value.dtype.kind == "O" and value.size == 1:
        yield from _arrays(name, value.item(), request)
    elif value.dtype.kind == "O":  # A cell array, or one field of an array of structures.
        if all(np.shape(item) == (1, 1) for item in value.flat):
            items = np.array([item[0, 0] for item in value.flat]).reshape(value.shape)
            yield name, from_matlab_order(items)
        else:
            for number, item in enumerate(value.ravel("F"), start=1):
                yield from _arrays(f"{name}{{{number}}}", item, request)
    elif value.dtype.kind != "U":
        yield name, from_matlab_order(value)


def _check_unpacked_size(data: bytes, origin: str) -> None:
    """A compressed variable states its full size in its first eight bytes."""
    if _VERSION_4.match(data):
        return
    tag = struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    start, total = 128, 0
    while start + tag.size <= len(data):
        kind, size = tag.unpack_from(data, start)
        start += tag.size
        if kind == _COMPRESSED:
            total += tag.unpack(zlib.decompressobj().decompress(data[start : start + 1024], 8))[1]
        start += size
    text.check_size(total, f"{origin}, unpacked,")

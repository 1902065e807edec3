"""Variables that MATLAB saves, up to version 7, and that Octave saves as text."""

import io
import math
import re
import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from patchsweep.errors import InputError, quoted
from patchsweep.inputs import text
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Array, Found
from patchsweep.inputs.values.named import Unread, from_variables

#: MRST keeps a row for each cell, with the diagonal of its tensor or the whole upper triangle.
_MRST_COLUMNS = {2: (1, 2), 3: (1, 2, 3), 6: (1, 4, 6)}
_MRST_NAME = re.compile(r"(?i)(?:.*\.)?perm\w*")
#: The format's codes for elements, and for classes of array.
_MATRIX, _COMPRESSED, _NUMBERS = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CONTAINERS, _SPARSE, _PLAIN = (1, 2, 3), 5, range(4, 16)
_IS_COMPLEX = 0x800
_START = re.compile(
    r"^[#%] name: (.+)\n[#%] type: (?:global )?(.+)\n((?:[#%] (?!name:).*\n)*)", re.M
)


def is_matlab(data: bytes) -> bool:
    return data[124:128] in (b"\0\x01IM", b"\x01\0MI") or _is_version_4(data)


def _is_version_4(data: bytes) -> bool:
    """Whether a file starts with a type, two lengths, a flag for complex values, and a name."""
    for order in "<>" if len(data) > 21 else "":
        kind, _, _, is_complex, length = struct.unpack_from(f"{order}5I", data)
        is_type = re.fullmatch("[01]0[0-5][012]", f"{kind:04}") and is_complex < 2
        if is_type and length < 4096 and re.fullmatch(rb"[ -~]+\0+", data[20 : 20 + length]):
            return True
    return False


def read_matlab(data: bytes, origin: str, request: Request) -> Found:
    from scipy.io.matlab import MatlabOpaque, loadmat

    if not _is_version_4(data):
        _check_file(memoryview(data), origin)
    saved = {k: v for k, v in loadmat(io.BytesIO(data)).items() if not k.startswith("__")}
    arrays = dict(
        item for name, value in saved.items() for item in _arrays(name, value, origin, request)
    )
    has_table = any(isinstance(value, MatlabOpaque) for value in saved.values())
    is_asked_for = request.column is not None or any(map(request.choice.matches, arrays))
    if has_table and not (arrays and is_asked_for):
        raise InputError(
            f"{origin} holds a table or another object that only MATLAB can read; save the "
            f"values as a numeric array, and name it with {request.choice.option}"
        )
    return from_matlab_variables(arrays, origin, request)


def from_matlab_variables(
    arrays: Mapping[str, Array | Unread], origin: str, request: Request
) -> Found:
    """Choose a variable. MRST's rock.perm has a column for each direction, and is no field."""
    found = from_variables(arrays, origin, "variable", request)
    cells, columns = (*found.values.shape, 0, 0)[:2]
    is_listed = found.values.ndim == 2 and columns in _MRST_COLUMNS and cells > columns
    if request.layout or not (is_listed and _MRST_NAME.fullmatch(found.name)):
        return found
    if request.shape == (columns, cells):
        return found
    along = ",".join(f"{found.name}:{number}" for number in _MRST_COLUMNS[columns])
    raise InputError(
        f"{origin}: {found.name} has {cells:,} rows and {columns} columns, as MRST keeps a "
        f"permeability for each direction; give {request.option('column', along)} with the grid's "
        f"{request.option('shape')}, or one column, or else {request.option('layout', 'field')}"
    )


def from_matlab_order(array: Array) -> Array:
    """Turn A(row, column, page) into [z, y, x]. MATLAB has no vectors, only thin matrices."""
    if sum(length > 1 for length in array.shape) < 2:
        return array.ravel()
    return np.moveaxis(array, (0, 1), (-2, -1))


def _arrays(
    name: str, value: Any, origin: str, request: Request
) -> Iterator[tuple[str, Array | Unread]]:
    def made_full() -> Array:
        request.check_count(math.prod(value.shape), f"{origin}, variable {quoted(name)},")
        matrix = value.tocsc()
        matrix.check_format()
        return from_matlab_order(matrix.toarray())

    if hasattr(value, "toarray"):
        yield name, Unread(value.shape, made_full)
    elif type(value) is not np.ndarray:  # Such as a function, whose numbers are not data.
        return
    elif value.dtype.names:
        for field in value.dtype.names:
            yield from _arrays(f"{name}.{field}", value[field], origin, request)
    elif value.dtype.kind == "O" and value.size == 1:
        yield from _arrays(name, value.item(), origin, request)
    elif value.dtype.kind == "O":  # A cell array, or one field of an array of structures.
        if all(np.shape(item) == (1, 1) for item in value.flat):
            items = np.array([item[0, 0] for item in value.flat]).reshape(value.shape)
            yield name, from_matlab_order(items)
        else:
            for number, item in enumerate(value.ravel("F"), start=1):
                yield from _arrays(f"{name}{{{number}}}", item, origin, request)
    elif value.dtype.kind != "U":
        yield name, from_matlab_order(value)


def _check_file(data: memoryview, origin: str) -> None:
    """Check a file's codes and sizes. scipy trusts them, and a wrong one can crash Python."""
    order, unpacked = "<" if data[126] == ord("I") else ">", 0
    for kind, content in _elements(data[128:], order):
        if kind == _COMPRESSED:
            whole = zlib.decompressobj().decompress(content, text.MAX_BYTES + 1)
            unpacked += len(whole)
            text.check_size(unpacked, f"{origin}, unpacked,")
            kind, content = next(_elements(memoryview(whole), order))
        _check_matrix(content, order)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    start = 0
    while start < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, start)
        if kind >> 16:  # A small element shares eight bytes with its tag.
            yield kind & 0xFFFF, data[start + 4 : start + 4 + (kind >> 16)]
            start += 8
        else:
            yield kind, data[start + 8 : start + 8 + size]
            start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check_matrix(content: memoryview, order: str) -> None:
    parts = list(_elements(content, order))
    if not parts:
        return
    flags, _ = struct.unpack(f"{order}II", parts[0][1])
    array_class, is_sound = flags & 0xFF, True
    if array_class in _PLAIN:
        count = 4 + 2 * (array_class == _SPARSE) + bool(flags & _IS_COMPLEX)
        is_sound = len(parts) == count and all(kind in _NUMBERS for kind, _ in parts)
        is_sound &= len(parts[1][1]) >= 8
    elif array_class in _CONTAINERS:
        is_sound = math.prod(np.frombuffer(parts[1][1], f"{order}u4").tolist()) <= len(content)
    if not is_sound:
        raise ValueError("an array does not have the parts of its class")
    for kind, part in parts:
        if kind == _MATRIX:
            _check_matrix(part, order)


def read_octave(text: str, origin: str, request: Request) -> Found | None:
    first = _START.search(text, 0, 2000)
    if not first or not re.search(r"scalar|matrix|range|string|cell|struct|bool", first[2]):
        return None
    return from_matlab_variables(dict(_variables(text, origin, request)), origin, request)


def _variables(text: str, origin: str, request: Request) -> Iterator[tuple[str, Array]]:
    starts = list(_START.finditer(text))
    parents: list[str] = []  # The structure that each of the coming variables belongs to.
    for start, end in zip(starts, [*(s.start() for s in starts[1:]), len(text)], strict=True):
        name, kind, body = start[1].strip(), start[2].strip(), text[start.end() : end]
        name = f"{parents.pop()}.{name}" if parents else name
        sizes = {key: int(size) for key, size in re.findall(r"(\w+): (\d{1,18})\b", start[3])}
        if "struct" in kind:
            length = re.search(r"length: (\d{1,4})\b", start[3] + body)
            parents += [name] * (int(length[1]) if length else 0)
        elif kind == "cell":
            parents += [name] * min(sizes.get("rows", 0) * sizes.get("columns", 0), len(starts))
        elif "<cell-element>" not in name and re.search("scalar|matrix|range|bool", kind):
            try:
                with np.errstate(all="ignore"):
                    yield name, from_matlab_order(_array(kind, sizes, body, origin, request))
            except InputError:
                raise
            except (ValueError, LookupError, ArithmeticError):
                line = text.count("\n", 0, start.start()) + 1
                raise InputError(
                    f"{origin}, line {line}: the values of {quoted(name)} do not match the type "
                    "and size stated for them; save the file again"
                ) from None


def _array(kind: str, sizes: dict[str, int], body: str, origin: str, request: Request) -> Array:
    if "complex" in kind:
        return np.zeros(2, complex)  # Only to be refused, if it is chosen.
    lines = (line for line in body.replace("NA", "NaN").split("\n") if line[:1] not in "#%")
    values = np.concatenate([np.empty(0), *(np.array(line.split(), float) for line in lines)])
    if "range" in kind:
        base, limit, step = values[:3].tolist()
        count = math.floor((limit - base) / step + 1e-10) + 1
        request.check_count(count, origin)
        return np.array([float(f"{base + i * step:.15g}") for i in range(count)])
    precision = np.float32 if kind.startswith("float") else np.float64
    if "ndims" in sizes:
        shape = [int(length) for length in values[: sizes["ndims"]]]
        return values[len(shape) :].astype(precision).reshape(shape, order="F")
    shape = [sizes.get("rows", 1), sizes.get("columns", 1)]
    if "sparse" in kind:
        request.check_count(math.prod(shape), origin)
        matrix, entries = np.zeros(shape), values.reshape(sizes["nnz"], 3)
        matrix[tuple(entries[:, :2].T.astype(int) - 1)] = entries[:, 2]
        return matrix
    if "diagonal" in kind or "permutation" in kind:
        return np.empty(0)
    return values.astype(precision).reshape(shape)

"""Octave's text format, as `save` writes it by default."""

import math
import re
from collections.abc import Iterator

import numpy as np

from patchsweep.errors import InputError, quoted
from patchsweep.inputs.formats.matlab import from_matlab_order
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Array, Found
from patchsweep.inputs.values.named import from_variables

_START = re.compile(
    r"^[#%] name: (.+)\n[#%] type: (?:global )?(.+)\n((?:[#%] (?!name:).*\n)*)", re.M
)


def read_octave(text: str, origin: str, request: Request) -> Found | None:
    first = _START.search(text, 0, 2000)
    if not first or not re.search(r"scalar|matrix|range|string|cell|struct|bool", first[2]):
        return None
    return from_variables(dict(_variables(text, origin, request)), origin, "variable", request)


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

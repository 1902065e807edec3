"""ParFlow's simple ASCII: a line with nx, ny and nz, and then a value on each line, x fastest."""

import re
from math import prod

from patchsweep.errors import InputError, by, counted
from patchsweep.inputs.formats.record import Record
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Found
from patchsweep.progress import note

_COUNT, _ONE_VALUE = r"([1-9]\d{0,8})", r"\n\s*[-+.\d][^\s,;]*[ \t]*(?=\n|\Z)"
_HEAD = re.compile(rf"\s*{_COUNT}[ \t]+{_COUNT}[ \t]+{_COUNT}[ \t]*(?=(?:{_ONE_VALUE}){{2}})")


def read_parflow(text: str, origin: str, request: Request) -> Found | None:
    if request.column is not None or not (head := _HEAD.match(text)):
        return None
    shape = tuple(map(int, head.groups()))
    record = Record(text, origin, head.end(), len(text))
    if (found := record.numbers(request)).values.size == prod(shape):
        note(f"{origin}: reading its first line as the size of the grid, as ParFlow writes it")
        return found if request.shape else found.part(lambda cells: cells.reshape(shape[::-1]))
    if origin.lower().endswith(".sa"):
        raise InputError(
            f"{origin} holds {counted(found.values.size, 'value')}, but its first line gives "
            f"ParFlow's grid as {by(shape)}; the file may be cut short"
        )
    return None

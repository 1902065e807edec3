"""From a sheet's cells to numbers."""

from collections.abc import Iterable, Iterator

import numpy as np

from patchsweep.errors import log
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.notation import decimal_marks, with_decimal_points
from patchsweep.inputs.table.sheet import Row, Sheet
from patchsweep.inputs.values.found import Array, Chunk, Found, from_text


def converted(
    sheet: Sheet, chunks: Iterable[Chunk], own: Iterable[str], table: list[Row], request: Request
) -> Found:
    """The decimal mark is told from the values' `own` cells, or else from the rest of the table."""
    marks = decimal_marks(own)
    if not marks and sheet.delimiter is not None:
        marks = decimal_marks(cell for row in table for cell in row.cells)

    def pointed(cells: list[str], lines: Array) -> Chunk:
        return with_decimal_points(cells, marks, lambda i: sheet.at(lines[i])), lines

    return from_text((pointed(*chunk) for chunk in _joined(chunks)), sheet.name, request)


def _joined(chunks: Iterable[Chunk]) -> Iterator[tuple[list[str], Array]]:
    """Those of single lines are gathered into larger ones."""
    cells: list[str] = []
    lines: list[int] = []
    for more, numbers in chunks:
        if isinstance(numbers, int):
            cells += more
            lines += [numbers] * len(more)
        if not isinstance(numbers, int) or len(cells) > 20_000:
            yield cells, np.array(lines, int)
            cells, lines = [], []
        if not isinstance(numbers, int):
            yield more, np.asarray(numbers)
    yield cells, np.array(lines, int)


def without_empty_tail(found: Found) -> Found:
    """Samples of different lengths may share a table."""
    count = total = found.values.size
    while count and found.written(count - 1) == "":
        count -= 1
    if 0 < count < total:
        log.warning(
            f"{found.at(count)}: the values end here, after {count}, though the table goes on; "
            "if one is missing, fill it in"
        )
    return found.part(lambda cells: cells[:count])

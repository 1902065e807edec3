"""Turns a sheet's cells into numbers, once it has decided whether the decimal mark is a comma."""

import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from patchsweep.errors import InputError, log, quoted
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.cells import GROUPING, is_number
from patchsweep.inputs.table.sheet import Row, Sheet
from patchsweep.inputs.values.found import Array, Chunk, Found, from_text

LIKE_THOUSANDS = re.compile(r"[+−-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    decimal: re.compile(rf"[+−-]?[1-9]\d{{0,2}}([{other}{GROUPING}]\d{{3}})+(\{decimal}\d*)?")
    for decimal, other in (".,", ",.")
}


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells prove to be decimal. 1,500 and 1.500 prove nothing."""
    marks = set()
    for cell in cells:
        if "." in marks and "," not in cell:
            continue
        last = max(cell.rfind("."), cell.rfind(","))
        proves = last >= 0 and cell.count(cell[last]) == 1 and not LIKE_THOUSANDS.fullmatch(cell)
        if proves and cell[last] not in marks and is_number(cell):
            marks.add(cell[last])
    return marks


def with_decimal_points(
    cells: list[str], marks: set[str], where: Callable[[int], str]
) -> list[str]:
    joined = "\n".join(cells)
    decimal, other = ",." if marks == {","} else ".,"
    if not any(mark in joined for mark in other + GROUPING):
        return cells if decimal == "." else [cell.replace(",", ".") for cell in cells]
    return [with_decimal_point(cell, marks, where(i)) for i, cell in enumerate(cells)]


def with_decimal_point(cell: str, marks: set[str], where: str) -> str:
    """
    >>> with_decimal_point("1.234,5", {","}, ""), with_decimal_point("1,500", {","}, "")
    ('1234.5', '1.500')
    """
    if not is_number(cell):
        return cell
    decimal = "," if marks == {","} else "."
    other = "." if decimal == "," else ","
    if other in cell and LIKE_THOUSANDS.fullmatch(cell):
        as_decimal, as_thousands = cell.replace(other, decimal), cell.replace(other, "")
        raise InputError(
            f"{where}: {quoted(cell)} is ambiguous, as {other!r} may mark decimals or thousands; "
            f"write {as_decimal} or {as_thousands}"
        )
    if _GROUPED[decimal].fullmatch(cell):
        cell = re.sub(f"[{other}{GROUPING}]", "", cell)
    elif other in cell and len(marks) > 1:
        raise InputError(
            f"{where}: {quoted(cell)} has a decimal comma where other values have a decimal "
            "point; use one of the two throughout"
        )
    return cell.replace(decimal, ".")


def converted(
    sheet: Sheet, chunks: Iterable[Chunk], own: Iterable[str], table: list[Row], request: Request
) -> Found:
    """Turn cells into numbers.

    The decimal mark is told from the values' `own` cells, or else from the rest of the table.
    """
    marks = decimal_marks(own)
    if not marks and sheet.delimiter is not None:
        marks = decimal_marks(cell for row in table for cell in row.cells)

    def pointed(cells: list[str], lines: Array) -> Chunk:
        return with_decimal_points(cells, marks, lambda i: sheet.at(lines[i])), lines

    return from_text((pointed(*chunk) for chunk in _joined(chunks)), sheet.name, request)


def _joined(chunks: Iterable[Chunk]) -> Iterator[tuple[list[str], Array]]:
    """Gather the runs of single lines into larger ones."""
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
    """Drop the empty cells at the end of a column, which may be shorter than its table."""
    count = total = found.values.size
    while count and found.written(count - 1) == "":
        count -= 1
    if 0 < count < total:
        log.warning(
            f"{found.at(count)}: the values end here, after {count}, though the table goes on; "
            "if one is missing, fill it in"
        )
    return found.part(lambda cells: cells[:count])

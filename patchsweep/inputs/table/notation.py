"""Decides whether a file's decimal mark is the point or the comma, and refuses to guess."""

import re
from collections.abc import Callable, Iterable

from patchsweep.errors import InputError, quoted
from patchsweep.inputs.table.cells import GROUPING, is_number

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

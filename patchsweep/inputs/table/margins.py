"""Numbers at the edge of a table that are not values: a count of rows, or numbered headings."""

import re

import numpy as np

from patchsweep.errors import log
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.cells import is_number
from patchsweep.inputs.table.header import Table
from patchsweep.inputs.table.sheet import Row, Sheet
from patchsweep.inputs.values.found import to_doubles

_ROWS_EXAMINED = 100
_CORNER = re.compile(r"|y|[xy] ?[\\/] ?[xy]", re.I)


def without_row_count(sheet: Sheet, table: Table) -> Table:
    """Fortran programs often write the number of rows on a line of its own."""
    first, *rest = table.body
    is_wide = all(sum(map(is_number, row.cells)) > 1 for row in rest[:_ROWS_EXAMINED])
    if table.header or not rest or not is_wide or first.cells != [str(sum(x.height for x in rest))]:
        return table
    log.warning(f"{sheet.at(first.line)}: reading {first.cells[0]} as the count of the rows")
    return table._replace(body=rest)


def without_numbered_header(sheet: Sheet, table: Table, request: Request) -> Table:
    """pandas calls columns 0, 1, 2 and so on, when it is told to leave out the row numbers."""
    first, *rest = table.body
    width = len(first.cells)
    if table.header or not rest or width < 2 or first.cells != list(map(str, range(width))):
        return table
    column = to_doubles([row.cells[0] for row in table.body[:_ROWS_EXAMINED]])
    is_position = bool((column[1:] > column[:-1]).all()) and width < 4
    is_wrapped = sheet.delimiter == " " and width < 4
    if request.phases or is_wrapped or is_position or not request.is_medium:
        return table
    log.warning(f"{sheet.at(first.line)}: reading 0, 1, ... as the header that pandas writes")
    return Table(first._replace(cells=_default_names(width)), rest)


def without_axes(sheet: Sheet, table: Table, request: Request) -> Table:
    """A matrix may have its x along the top and its y down the side."""
    top, *rest = [table.header, *table.body] if table.header else table.body
    corner, *across = top.cells
    is_asked = request.layout == "field"
    if request.column is not None or not request.is_medium or top.cells[:2] == ["", "0"]:
        return table
    if is_number(corner) or not (is_asked or _CORNER.fullmatch(corner)):
        return table
    if not (_steps_evenly(across) and _steps_evenly([row.cells[0] for row in rest])):
        return table
    log.warning(f"{sheet.at(top.line)}: reading the top row and the first column as positions")
    return Table(Row(top.line, ["", *_default_names(len(across))]), rest)


def _steps_evenly(cells: list[str]) -> bool:
    with np.errstate(all="ignore"):
        steps = np.diff(to_doubles([x.replace(",", ".") for x in cells[:_ROWS_EXAMINED]]))
        return len(steps) > 1 and steps[0] != 0 and np.allclose(steps, steps[0], 0.1, 0)


def _default_names(count: int) -> list[str]:
    return [f"Column {i + 1}" for i in range(count)]

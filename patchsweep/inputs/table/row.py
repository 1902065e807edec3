"""Values that run along one row."""

import re
from dataclasses import replace

import numpy as np

from patchsweep.errors import InputError
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.cells import has_numeral, is_number, is_word
from patchsweep.inputs.table.convert import converted, without_empty_tail
from patchsweep.inputs.table.header import warn_of_title
from patchsweep.inputs.table.sheet import Choice, Row, Sheet
from patchsweep.inputs.table.summary import (
    is_summary,
    summary_flaw,
)
from patchsweep.inputs.values.found import Found
from patchsweep.inputs.values.places import is_place


def labelled_row(sheet: Sheet, choice: Choice) -> Row | None:
    """A row such as "kappa, 1, 7, 3". With numbers under its name it would be a header."""
    rows = [row for row in sheet.rows if len(row.cells) > 2 and choice.columns_in(row)]
    rows = [row for row in rows if choice.matches(row.filled[0])]
    rows = [row for row in rows if sum(map(is_number, row.cells)) >= max(2, len(row.filled) / 2)]
    if not rows:
        return None
    column = choice.columns_in(rows[0])[0]
    if any(is_number(row.cell(column)) for row in sheet.rows if row.line > rows[0].line):
        return None
    if len(rows) > 1:
        raise InputError(
            f"{sheet.name}, lines {rows[0].line} and {rows[1].line}: two rows could be the one "
            f"meant; choose with {choice.option}, or keep one"
        )
    return rows[0]


def along_row(sheet: Sheet, row: Row, header: Row | None, request: Request) -> Found:
    # Separators at the end of a row stand for values only where another row goes on.
    end = max(map(_last_number, sheet.rows))
    cells = [row.cell(i) for i in range(max(end + 1, len(row.cells)))]
    while len(cells) > end + 1 and not cells[-1]:
        cells.pop()
    name, start = _take_label(sheet, row.line, cells, header)
    top, *others = sheet.rows[:100]
    if top is not row and len(top.cells) == len(cells):
        for index in range(start, len(cells)):
            if is_summary(top.cells[index]):
                cells[index] = summary_flaw(top.cells[index], "delete that column")
    found = converted(sheet, [(cells[start:], row.line)], cells[start:], [row], request)
    places = {
        other.filled[0]: np.array(
            [other.cell(i).replace(",", ".") for i in range(start, len(cells))]
        )
        for other in (top, *others)
        if name and other is not row and other.filled and is_place(other.filled[0])
    }
    return without_empty_tail(replace(found, name=name, noun="row", places=places))


def _take_label(sheet: Sheet, line: int, cells: list[str], header: Row | None) -> tuple[str, int]:
    """The row's name, if any, and where its values start. "kappa = 1" is left as "1"."""
    start = next((i for i, cell in enumerate(cells) if cell), 0)
    first = cells[start]
    if assigned := re.fullmatch(r"([^\W\d][^=:]*)[=:]\s*(\S*\d\S*)", first):
        cells[start] = assigned[2]
        return assigned[1].strip(), start
    if is_word(first) and not re.search(r"\d[.,]\d+$", first):
        if has_numeral(first):
            warn_of_title(sheet, line, first)
        return first, start + 1 + (cells[start + 1 : start + 2] == ["="])
    if header and not header.cell(start) and len(header.filled) > 1 and first.isdigit():
        return "", start + 1  # The number that R or pandas gives the row.
    return "", start if sheet.delimiter is None else 0


def _last_number(row: Row) -> int:
    return next((i for i in reversed(range(len(row.cells))) if is_number(row.cells[i])), 0)

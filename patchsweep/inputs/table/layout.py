"""Finds the values in a sheet: a column, a row, a named column of a table, or a matrix."""

import re
from dataclasses import replace

import numpy as np

from patchsweep.errors import InputError
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.cells import UNCOMPUTED, is_formula, is_number
from patchsweep.inputs.table.convert import converted, without_empty_tail
from patchsweep.inputs.table.delimited import split_text
from patchsweep.inputs.table.header import (
    Table,
    find_table,
    without_axes,
    without_numbered_header,
    without_row_count,
)
from patchsweep.inputs.table.line import (
    along_row,
    checked_column,
    chosen_column,
    labelled_row,
    name_of,
    places_beside,
)
from patchsweep.inputs.table.matrix import (
    Matrix,
    arranged,
    find_matrix,
    warn_if_wrapped,
    without_sizes,
)
from patchsweep.inputs.table.sheet import Choice, Sheet
from patchsweep.inputs.table.summary import (
    find_summaries,
    is_summary,
    summary_flaw,
    warn_of_extra_values,
)
from patchsweep.inputs.values.found import Found, with_flaws

#: The first line of numbers. The 0 with which pandas heads a column is passed over.
_FIRST_ROW = re.compile(r"^(?!,?0$)[-+.\d \t,;eE]*\d$", re.M)
_HEAD = 10**4


def read_table(text: str, origin: str, request: Request) -> Found:
    is_whole_period = request.is_period and not (request.rows or request.shape)
    # Before the slow part; half leaves room for empty lines.
    request.check_count(text.count("\n") // 2, origin, is_whole_period)
    first = _FIRST_ROW.search(text, 0, _HEAD)
    request.check_lines(text, first.start() if first else _HEAD, len(text), origin)
    return read_sheet(split_text(text, origin, request.choice), request)


def read_sheet(sheet: Sheet, request: Request) -> Found:
    _check_has_numbers(sheet)
    if request.column is not None and request.layout in ("list", "field"):
        raise request.unusable("column", f"{request.option('layout', request.layout)} takes all")
    found = _find(sheet, request)
    if found.values.size == 0:
        raise InputError(f"{sheet.name}: the chosen column holds no values")
    if request.shape is None and not request.phases:
        warn_of_extra_values(found, request)
    return found


def _check_has_numbers(sheet: Sheet) -> None:
    if any(is_number(cell) for row in sheet.rows for cell in row.cells):
        return
    if row := next((row for row in sheet.rows if any(map(is_formula, row.cells))), None):
        raise InputError(f"{sheet.at(row.line)}: there are no numbers, only a {UNCOMPUTED}")
    raise InputError(f"{sheet.name} holds no numbers; give one value per line")


def _find(sheet: Sheet, request: Request) -> Found:
    choice = request.choice
    if labelled := labelled_row(sheet, choice):
        return along_row(sheet, labelled, None, request)
    table = without_row_count(sheet, find_table(sheet, choice))
    table = without_axes(sheet, without_numbered_header(sheet, table, request), request)
    if len(table.body) == 1 and not _is_table_of_one_row(table, choice):
        return along_row(sheet, table.body[0], table.header, request)
    matrix = find_matrix(sheet, table, request)
    if matrix and request.column is None and request.layout != "table":
        return _all_of(without_sizes(matrix), request)
    if matrix and request.column is not None:
        warn_if_wrapped(matrix, request)
    return _down_column(sheet, table, chosen_column(sheet, table, choice), request)


def _is_table_of_one_row(table: Table, choice: Choice) -> bool:
    if table.header and choice.columns_in(table.header):
        return len(table.header.filled) > 1
    return choice.column is not None


def _down_column(sheet: Sheet, table: Table, column: int, request: Request) -> Found:
    flaws = checked_column(sheet, table, column) | find_summaries(sheet, table.body, column)
    chunks = (
        (
            sheet.column(row, column),
            np.arange(row.line, row.line + row.height) if row.more else row.line,
        )
        for row in table.body
    )
    own = [row.cell(column) for row in table.body]
    found = with_flaws(converted(sheet, chunks, own, table.body, request), flaws)
    name, places = name_of(sheet, table, column), places_beside(sheet, table, column)
    return without_empty_tail(replace(found, name=name, places=places))


def _all_of(matrix: Matrix, request: Request) -> Found:
    for row in matrix.rows[-50:]:
        if is_summary(row.cells[0]):
            raise InputError(f"{matrix.sheet.at(row.line)}: {summary_flaw(row.cells[0])}")
    own = (cell for row in matrix.rows for cell in row.cells)
    return arranged(matrix, converted(matrix.sheet, matrix.chunks(), own, [], request), request)

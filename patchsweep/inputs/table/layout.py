"""Finds the values in a sheet: a column, a row, a named column of a table, or a matrix."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from patchsweep.errors import InputError, log
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.cells import UNCOMPUTED, has_numeral, is_formula, is_number, is_word
from patchsweep.inputs.table.column import checked_column, chosen_column, names_of, places_beside
from patchsweep.inputs.table.delimited import split_text
from patchsweep.inputs.table.header import Table, find_table, warn_of_title
from patchsweep.inputs.table.matrix import (
    Matrix,
    arranged,
    find_matrix,
    warn_if_wrapped,
    without_numbered_header,
    without_sizes,
)
from patchsweep.inputs.table.notation import decimal_marks, with_decimal_points
from patchsweep.inputs.table.sheet import Choice, Row, Sheet
from patchsweep.inputs.table.summary import (
    find_summaries,
    is_summary,
    summary_flaw,
    warn_of_extra_values,
)
from patchsweep.inputs.values.found import Array, Chunk, Found, from_text, with_flaws
from patchsweep.inputs.values.places import is_place


def read_table(text: str, origin: str, request: Request) -> Found:
    is_whole_period = request.is_exact and not (request.rows or request.shape)
    # Before the slow part; half leaves room for empty lines.
    request.check_count(text.count("\n") // 2, origin, is_whole_period)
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
    if labelled := _labelled_row(sheet, choice):
        return _along_row(sheet, labelled, None, request)
    table = without_numbered_header(sheet, find_table(sheet, choice), request)
    if len(table.body) == 1 and not _is_table_of_one_row(table, choice):
        return _along_row(sheet, table.body[0], table.header, request)
    matrix = find_matrix(sheet, table, request)
    if matrix and request.column is None and request.layout != "table":
        return _all_of(without_sizes(matrix), request)
    if matrix and request.column is not None:
        warn_if_wrapped(matrix, request)
    return _down_column(sheet, table, chosen_column(sheet, table, choice), request)


def _labelled_row(sheet: Sheet, choice: Choice) -> Row | None:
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
    found = with_flaws(_converted(sheet, chunks, own, table.body, request), flaws)
    names = names_of(sheet, table)
    name = names[column] if column < len(names) and is_word(names[column]) else ""
    name = name or (str(column + 1) if len(table.body[0].cells) > 1 else "")
    places = places_beside(sheet, table, column)
    return _without_empty_tail(replace(found, name=name, places=places))


def _all_of(matrix: Matrix, request: Request) -> Found:
    for row in matrix.rows[-50:]:
        if is_summary(row.cells[0]):
            raise InputError(f"{matrix.sheet.at(row.line)}: {summary_flaw(row.cells[0])}")
    own = (cell for row in matrix.rows for cell in row.cells)
    return arranged(matrix, _converted(matrix.sheet, matrix.chunks(), own, [], request), request)


def _along_row(sheet: Sheet, row: Row, header: Row | None, request: Request) -> Found:
    # Separators at the end of a row stand for values only where another row goes on.
    end = max(_last_number(other) for other in sheet.rows)
    cells = [row.cell(i) for i in range(max(end + 1, len(row.cells)))]
    while len(cells) > end + 1 and not cells[-1]:
        cells.pop()
    start, name = next((i for i, cell in enumerate(cells) if cell), 0), ""
    if assigned := re.fullmatch(r"([^\W\d][^=:]*)[=:]\s*(\S*\d\S*)", cells[start]):
        name, cells[start] = assigned[1].strip(), assigned[2]
    elif is_word(cells[start]) and not re.search(r"\d[.,]\d+$", cells[start]):
        if has_numeral(cells[start]):
            warn_of_title(sheet, row.line, cells[start])
        name, start = cells[start], start + 1 + (row.cell(start + 1) == "=")
    elif header and not header.cell(start) and len(header.filled) > 1:
        start += 1  # The name that R or pandas gives the row.
    elif sheet.delimiter is not None:
        start = 0
    others = [other for other in sheet.rows[:100] if other is not row]
    for index, title in (item for other in others[:1] for item in enumerate(other.cells)):
        if start <= index < len(cells) and len(others[0].cells) == len(cells) and is_summary(title):
            cells[index] = summary_flaw(title, "delete that column")
    found = _converted(sheet, [(cells[start:], row.line)], cells[start:], [row], request)
    places: dict[str, Array] = {
        other.filled[0]: np.array(
            [other.cell(i).replace(",", ".") for i in range(start, len(cells))]
        )
        for other in others
        if name and other.filled and is_place(other.filled[0])
    }
    return _without_empty_tail(replace(found, name=name, noun="row", places=places))


def _last_number(row: Row) -> int:
    return next((i for i in reversed(range(len(row.cells))) if is_number(row.cells[i])), 0)


def _converted(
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
    """Fewer and larger, since most stand for a single line."""
    cells: list[str] = []
    lines: list[int] = []
    for more, numbers in chunks:
        cells += more
        lines += [numbers] * len(more) if isinstance(numbers, int) else np.asarray(numbers).tolist()
        if len(cells) > 20_000:
            yield cells, np.array(lines)
            cells, lines = [], []
    yield cells, np.array(lines, int)


def _without_empty_tail(found: Found) -> Found:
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

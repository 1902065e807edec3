"""Finds the one sequence of values in a sheet: a column, a row, or a named column of a table."""

import re
from itertools import pairwise
from typing import NamedTuple

from patchsweep.errors import InputError, log, quoted
from patchsweep.inputs.cells import Row, Sheet, bare_name, is_missing, is_number, is_unit

_BEGINS_AS_NUMBER = re.compile(r"[+−-]?[.,]?\d\S*$")
_RULE = re.compile(r"[-=:_]{3,}$")
_SUMMARY = re.compile(r"(grand )?(total|sum|summe|mean|average|mittelwert):?", re.I)


class Choice(NamedTuple):
    """The column asked for, if any; the names taken unasked; and how a user would ask."""

    column: str | None
    usual_names: tuple[str, ...]
    option: str

    def matches(self, cell: str) -> bool:
        if self.column is None:
            return bare_name(cell) in self.usual_names
        return self.column.strip().casefold() in (cell.casefold(), bare_name(cell))


class Sequence(NamedTuple):
    """One cell to a row, and the rows of the table that they came from."""

    cells: list[Row]
    table: list[Row]


def find_sequence(sheet: Sheet, choice: Choice) -> Sequence:
    rows = sheet.rows
    if not any(is_number(cell) for row in rows for cell in row.cells):
        raise InputError(f"{sheet.name} holds no numbers; give one value per line")
    named = [row for row in rows if any(map(choice.matches, row.cells))]
    # A heading has words beside it, where the label of a row has numbers.
    headers = [row for row in named if not _is_labelled_row(row)]
    if named and not headers:
        if len(named) > 1:
            raise InputError(
                f"{sheet.name}, lines {named[0].line} and {named[1].line}: two rows could be the "
                f"one meant; choose with {choice.option}, or keep one"
            )
        return _row_sequence(sheet, named[0])

    first = _first_data_row(rows, after=headers[0].line if headers else 0)
    body = rows[first:]
    header = _header(sheet, headers, first, choice)
    if not body:
        raise InputError(f"{sheet.name}: there are no numbers below the header")
    headings = header.cells if header else []
    in_table = len(headings) > 1 and any(map(choice.matches, headings))
    if len(body) == 1 and choice.column is None and not in_table:
        return _row_sequence(sheet, body[0])
    index = _column_index(sheet, header, body, choice)
    if header is not None and header in rows:
        body = _with_skipped_rows(rows[rows.index(header) + 1 : first], index) + body
    return _column_sequence(sheet, header, body, index)


def _is_labelled_row(row: Row) -> bool:
    label, *rest = [cell for cell in row.cells if cell]
    return not is_number(label) and sum(map(is_number, rest)) >= max(2, len(rest) / 2)


def _first_data_row(rows: list[Row], after: int) -> int:
    """Titles end at the first row that is as numeric as the table below it, or as damaged."""

    def words(row: Row) -> int:
        return sum(not (is_number(cell) or is_missing(cell)) for cell in row.cells)

    numeric = [row for row in rows[:1000] if any(map(is_number, row.cells))] or rows
    typical = numeric[len(numeric) // 2]
    columns = [i for i, cell in enumerate(typical.cells) if is_number(cell)]

    def is_data(row: Row) -> bool:
        if len(row.cells) == 1:
            cell = row.cells[0]
            return bool(_BEGINS_AS_NUMBER.match(cell)) or (
                is_missing(cell) and not _RULE.match(cell)
            )
        has_number = any(is_number(_cell(row, i)) for i in columns)
        return has_number and (after > 0 or words(row) <= words(typical))

    return next((i for i, row in enumerate(rows) if row.line > after and is_data(row)), len(rows))


def _header(sheet: Sheet, named: list[Row], first: int, choice: Choice) -> Row | None:
    data_line = sheet.rows[min(first, len(sheet.rows) - 1)].line
    width = len(sheet.rows[min(first, len(sheet.rows) - 1)].cells)
    if above := [row for row in named if row.line <= data_line]:
        return above[-1]
    for comment in reversed(sheet.comments):
        fits = comment.line < data_line and len(comment.cells) == width
        if fits and any(map(choice.matches, comment.cells)):
            return comment
    for row in reversed(sheet.rows[max(first - 2, 0) : first]):
        if len(row.cells) == width and not all(is_unit(c) or not c for c in row.cells):
            return row
    return None


def _with_skipped_rows(between: list[Row], index: int) -> list[Row]:
    """Rows between the header and the first numbers are data, unless they are units or a rule."""
    return [
        row
        for row in between
        if not is_unit(_cell(row, index)) and not _RULE.match(_cell(row, index))
    ]


def _column_index(sheet: Sheet, header: Row | None, body: list[Row], choice: Choice) -> int:
    names = header.cells if header else []
    where = f"{sheet.name}, line {(header or body[0]).line}"
    width = max(len(row.cells) for row in body)
    candidates = [i for i, name in enumerate(names) if choice.matches(name)]
    if choice.column is not None:
        candidates = [i for i in candidates if names[i] == choice.column] or candidates
        if not candidates and choice.column in map(str, range(1, width + 1)):
            candidates = [int(choice.column) - 1]
        if not candidates:
            raise InputError(
                f"{where}: there is no column {quoted(choice.column)}; "
                f"choose from {_listed(range(width), names)}"
            )
    if not candidates:
        candidates = [i for i in range(width) if any(is_number(_cell(row, i)) for row in body)]
        if len(candidates) == 2 and candidates[0] == 0 and names[:1] == [""]:
            del candidates[0]  # The nameless index that pandas and R write.
    if len(candidates) != 1:
        raise InputError(
            f"{where}: more than one column could hold the values "
            f"({_listed(candidates, names)}); choose one with {choice.option}"
        )
    return candidates[0]


def _listed(indices: list[int] | range, names: list[str]) -> str:
    labels = [quoted(names[i]) if i < len(names) and names[i] else str(i + 1) for i in indices[:8]]
    return ", ".join(labels + ["..."] * (len(indices) > 8))


def _cell(row: Row, index: int) -> str:
    return row.cells[index] if index < len(row.cells) else ""


def _column_sequence(sheet: Sheet, header: Row | None, body: list[Row], index: int) -> Sequence:
    width = len((header or body[0]).cells)
    for row in body:
        if any(row.cells[width:]) or (not sheet.aligned and len(row.cells) < width):
            raise InputError(
                f"{sheet.name}, line {row.line}: found {len(row.cells)} cells where the table has "
                f"{width}; a value is missing, or a separator is out of place"
            )
        if _SUMMARY.fullmatch(row.cells[0]):
            raise InputError(
                f"{sheet.name}, line {row.line}: {quoted(row.cells[0])} looks like a summary, "
                "not a measurement; delete the row or start it with #"
            )
    cells = [Row(row.line, [_cell(row, index)]) for row in body]
    if not any(any(row.cells[:index] + row.cells[index + 1 :]) for row in body):
        _warn_of_empty_lines(sheet, body)
    kept = _without_empty_tail(cells)
    if len(kept) < len(cells):
        log.warning(
            "%s, line %d: the column is empty from here on, so it has %d values",
            *(sheet.name, cells[len(kept)].line, len(kept)),
        )
    return Sequence(kept, body)


def _row_sequence(sheet: Sheet, row: Row) -> Sequence:
    cells = _without_empty_tail([Row(row.line, [cell]) for cell in row.cells])
    start = next(i for i, cell in enumerate(row.cells) if cell)
    if re.match(r"[^\W\d]", row.cells[start]) and not is_missing(row.cells[start]):
        cells = cells[start + 1 :]
    elif start and sheet.is_workbook:
        cells = cells[start:]
    return Sequence(cells, [row])


def _without_empty_tail(rows: list[Row]) -> list[Row]:
    end = max((i for i, row in enumerate(rows) if row.cells[0]), default=-1)
    return rows[: end + 1]


def _warn_of_empty_lines(sheet: Sheet, body: list[Row]) -> None:
    """In a single column, an empty line may be how a spreadsheet saved a missing value."""
    comments = {row.line for row in sheet.comments}
    for before, after in pairwise(body):
        if empty := [n for n in range(before.line + 1, after.line) if n not in comments]:
            log.warning(
                "%s, line %d: skipping empty lines; if one stands for a missing value, fill it in",
                *(sheet.name, empty[0]),
            )
            return

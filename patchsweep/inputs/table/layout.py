"""Finds the one sequence of values in a sheet: a column, a row, or a named column of a table."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from patchsweep.errors import InputError, counted, log, quoted
from patchsweep.inputs.table.cells import has_numeral, is_number, is_word, resembles_number
from patchsweep.inputs.table.header import Table, find_table, warn_of_title
from patchsweep.inputs.table.sheet import Choice, Row, Sheet

_SUMMARY = re.compile(r"(grand )?(total|sum|summe|mean|average|mittelwert):?", re.I)


class Found(NamedTuple):
    """The cells of the sequence, each with its line, and the rows that they came from."""

    cells: list[tuple[int, str]]
    rows: list[Row]


def find_sequence(sheet: Sheet, choice: Choice) -> Found:
    if not any(is_number(cell) for row in sheet.rows for cell in row.cells):
        raise InputError(f"{sheet.name} holds no numbers; give one value per line")
    if labelled := _labelled_row(sheet, choice):
        return _along_row(sheet, labelled)
    table = find_table(sheet, choice)
    if len(table.body) == 1 and not _is_table_of_one_row(table, choice):
        return _along_row(sheet, table.body[0])
    return _down_column(sheet, table, _chosen_column(sheet, table, choice))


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


def _chosen_column(sheet: Sheet, table: Table, choice: Choice) -> int:
    header = table.header or Row(table.body[0].line, [])
    columns = range(max(len(row.cells) for row in table.body))
    candidates = choice.columns_in(header)
    if choice.column is not None:
        candidates = [
            i for i, name in enumerate(header.cells) if name == choice.column
        ] or candidates
        candidates = candidates or [i for i in columns if str(i + 1) == choice.column]
        if not candidates:
            raise InputError(
                f"{sheet.at(header.line)}: there is no column {quoted(choice.column)}; "
                f"choose from {_listed(columns, header)}"
            )
    if not candidates:
        candidates = [i for i in columns if any(resembles_number(r.cell(i)) for r in table.body)]
        is_nameless = header.cells[:1] == [""] and len(candidates) > 1
        if is_nameless and all(row.cells[0].isdigit() for row in table.body):
            del candidates[0]  # The row numbers that pandas and R write.
    if len(candidates) != 1:
        raise InputError(
            f"{sheet.at(header.line)}: more than one column could hold the values "
            f"({_listed(candidates, header)}); choose one with {choice.option}, "
            "or give one value per line"
        )
    name = header.cell(candidates[0])
    if choice.column is None and is_word(name) and not choice.is_mentioned_in(name):
        log.warning(
            "%s: no column is called %s; reading %s, the only one with numbers",
            *(sheet.at(header.line), choice.usual_names[0], quoted(name)),
        )
    return candidates[0]


def _listed(columns: Sequence[int], header: Row) -> str:
    labels = [quoted(header.cell(i)) if header.cell(i) else str(i + 1) for i in columns[:8]]
    return ", ".join(labels + ["..."] * (len(columns) > 8))


def _down_column(sheet: Sheet, table: Table, column: int) -> Found:
    width = len((table.header or table.body[0]).cells)
    for row in table.body:
        is_long = sheet.delimiter is not None and any(row.cells[width:])
        if is_long or (sheet.delimiter == " " and len(row.cells) < width):
            raise InputError(
                f"{sheet.at(row.line)}: found {counted(len(row.cells), 'cell')} where the table "
                f"has {width}; a value is missing, or a separator is out of place"
            )
        if _SUMMARY.fullmatch(row.cells[0]):
            raise InputError(
                f"{sheet.at(row.line)}: {quoted(row.cells[0])} looks like a summary, "
                "not a measurement; delete the row or start it with #"
            )
    _warn_of_skipped_lines(sheet, table, column)
    cells = [(row.line, row.cell(column)) for row in table.body]
    return Found(_without_empty_tail(sheet, cells), table.body)


def _along_row(sheet: Sheet, row: Row) -> Found:
    # Separators at the end of a row stand for values only where another row goes on.
    end = max(i for other in sheet.rows for i, cell in enumerate(other.cells) if is_number(cell))
    cells = [row.cell(i) for i in range(max(end + 1, len(row.cells)))]
    while len(cells) > end + 1 and not cells[-1]:
        cells.pop()
    start = next((i for i, cell in enumerate(cells) if cell), 0)
    if assigned := re.fullmatch(r"[^\W\d][^=:]*[=:]\s*(\S*\d\S*)", cells[start]):
        cells = [assigned[1], *cells[start + 1 :]]
    elif is_word(cells[start]) and not re.search(r"\d[.,]\d+$", cells[start]):
        if has_numeral(cells[start]):
            warn_of_title(sheet, row.line, cells[start])
        cells = cells[start + 1 + (row.cell(start + 1) == "=") :]
    elif sheet.delimiter is None:
        cells = cells[start:]
    return Found(_without_empty_tail(sheet, [(row.line, cell) for cell in cells]), [row])


def _without_empty_tail(sheet: Sheet, cells: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Samples of different lengths may share a table."""
    count = next((i + 1 for i in reversed(range(len(cells))) if cells[i][1]), 0)
    if 0 < count < len(cells):
        log.warning(
            "%s: the values end here, after %d, though the table goes on; if one is missing, "
            "fill it in",
            *(sheet.at(cells[count][0]), count),
        )
    return cells[:count]


def _warn_of_skipped_lines(sheet: Sheet, table: Table, column: int) -> None:
    """A comment may be a row whose label is like #3, or a spreadsheet's ##### or #N/A in another
    language. An empty line may be a lone missing value.
    """
    start = (table.header or table.body[0]).line
    for row in sheet.comments:
        cell = row.cell(column)
        is_error_mark = column == 0 and (not cell or (cell.isupper() and " " not in cell))
        if row.line > start and (is_number(cell) or is_error_mark):
            log.warning("%s: skipping a comment that looks like a value", sheet.at(row.line))
            break
    if all(len(row.filled) <= 1 for row in table.body):
        seen = sorted(row.line for row in sheet.rows + sheet.comments if row.line >= start)
        gaps = (line + 1 for line, following in pairwise(seen) if following > line + 1)
        if (gap := next(gaps, None)) and gap < table.body[-1].line:
            log.warning(
                "%s: skipping an empty line; if it stands for a missing value, fill it in",
                sheet.at(gap),
            )

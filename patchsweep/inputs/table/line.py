"""Finds a line of values in a table: down one of its columns, or along one row."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import mode

import numpy as np

from patchsweep.errors import InputError, counted, log, quoted
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.cells import has_numeral, is_number, is_word, resembles_number
from patchsweep.inputs.table.convert import converted, without_empty_tail
from patchsweep.inputs.table.header import Table, warn_of_title
from patchsweep.inputs.table.sheet import Choice, Row, Sheet
from patchsweep.inputs.table.summary import (
    is_summary,
    summary_flaw,
)
from patchsweep.inputs.values.cells import unnamed_axes
from patchsweep.inputs.values.found import Array, Flaw, Found, to_doubles
from patchsweep.inputs.values.places import is_place, is_well, places_among
from patchsweep.inputs.values.scale import is_logarithm

_LOG_OF_PROPERTY = re.compile(r"(?:log|ln|lg)\d*\W+(?:of\W+)?(?:[kd]\b|kappa|perm|diff|cond)", re.I)
#: A unit joined to a name, as in kappa_mD, kappa/mD, or R's kappa..m2.s.
_JOINED_UNIT = re.compile(r"/\(.*\)$|[_./]+(?:mD|[cmu]?m2(?:[_./]+(?:per_)?s)?)\.?$", re.I)


def chosen_column(sheet: Sheet, table: Table, choice: Choice) -> int:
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
    candidates = candidates or [
        i for i, name in enumerate(header.cells) if choice.matches(_JOINED_UNIT.sub("", name))
    ]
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
    return ", ".join(labels + (["..."] if len(columns) > 8 else []))


def checked_column(sheet: Sheet, table: Table, column: int) -> dict[int, Flaw]:
    """Find, by line, the rows whose cells do not line up with the table's."""
    _warn_of_skipped_lines(sheet, table, column)
    if sheet.delimiter is None:
        return {}
    width = len((table.header or table.body[0]).cells)
    if sheet.delimiter != " ":
        odd = [row for row in table.body if any(row.cells[width:])]
    else:  # Between spaces a missing cell leaves no gap, but some rows may end with a remark.
        usual = mode(map(_before_remark, table.body[:1000]))
        is_remarked = column < usual and any(row.cells[usual:] for row in table.body)
        odd = [row for row in table.body if len(row.cells) != width]
        odd = [row for row in odd if not (is_remarked and _before_remark(row) == usual)]
    return {
        row.line: Flaw(
            f"found {counted(len(row.cells), 'cell')} where the table has {width}; a value is "
            "missing, or a separator is out of place"
        )
        for row in odd
    }


def _before_remark(row: Row) -> int:
    return max((i + 1 for i, cell in enumerate(row.cells) if not is_word(cell)), default=0)


def name_of(sheet: Sheet, table: Table, column: int) -> str:
    """Name a column, with any unit or comment that says that its values are logarithms."""
    name = Row(0, _names_of(sheet, table)).cell(column)
    name = name if is_word(name) else str(column + 1) * (len(table.body[0].cells) > 1)
    for unit in (row.cell(column) for row in table.units):
        if is_logarithm(unit):
            return f"{name} ({unit})"
    above = (row.cell(0) for row in sheet.comments if row.line == table.body[0].line - 1)
    return name or next((x for x in above if _LOG_OF_PROPERTY.match(x)), "")


def _names_of(sheet: Sheet, table: Table) -> list[str]:
    """The header, or else a comment just above the values that has a word for each column."""
    first = table.body[0]
    for row in sheet.comments if table.header is None else ():
        is_worded = len(row.cells) == len(first.cells) and all(map(is_word, row.cells))
        if (
            row.line == first.line - 1
            and is_worded
            and (first.cells[1:] or " " not in row.cells[0])
        ):
            return row.cells
    return table.names


def places_beside(sheet: Sheet, table: Table, column: int) -> dict[str, Array]:
    names = _names_of(sheet, table)

    def read(index: int, name: str) -> Array:
        singles: list[str] = []
        parts = []
        for row in table.body:
            singles += sheet.column(row, index)
            if row.more or row is table.body[-1]:
                parts.append(np.array(singles, object) if is_well(name) else _positions(singles))
                singles = []
        return np.concatenate(parts)

    named = {names[i]: read(i, names[i]) for i in places_among(names) if i != column}
    head, first = table.body[:1000], int(names[:1] == [""])  # pandas leaves its index unnamed.
    others = [i for i in range(first, len(head[0].cells)) if i != column][:3]
    # In a grid's second column a few values repeat, which spares reading any others.
    may_be_grid = len(others) > 1 and 2 * len({row.cell(others[1]) for row in head}) <= len(head)
    if may_be_grid and not named and others[1] < column:
        titles = (quoted(names[i]) if i < len(names) else f"column {i + 1}" for i in others)
        if axes := unnamed_axes(
            {x: read(i, "") for x, i in zip(titles, others, strict=True)}, sheet.name
        ):
            return axes
    is_placed = not names and column > 0 and _mostly_rises([row.cells[0] for row in head])
    return {"column 1": read(0, "")} if is_placed else named


def _positions(cells: list[str]) -> Array:
    return to_doubles(
        "\n".join(cells).replace(",", ".").split("\n") if "," in "".join(cells) else cells
    )


def _mostly_rises(cells: list[str]) -> bool:
    with np.errstate(all="ignore"):
        return len(cells) > 5 and bool(np.mean(np.diff(_positions(cells)) > 0) > 0.85)


def _warn_of_skipped_lines(sheet: Sheet, table: Table, column: int) -> None:
    """Warn of a comment or an empty line that may really be a value.

    A comment may be a row whose label is like #3, or a spreadsheet's ##### or #N/A in another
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
        seen = sorted(
            (x.line, x.height) for x in sheet.rows + sheet.comments if x.line >= start > 0
        )
        gaps = (line + size for (line, size), (after, _) in pairwise(seen) if after > line + size)
        if (gap := next(gaps, None)) and gap < table.body[-1].line:
            log.warning(
                "%s: skipping an empty line; if it stands for a missing value, fill it in",
                sheet.at(gap),
            )


def labelled_row(sheet: Sheet, choice: Choice) -> Row | None:
    """Find a row such as "kappa, 1, 7, 3". With numbers under its name it would be a header."""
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

"""Tells the data of a sheet from its header, its titles and the numbers in its margins."""

import re
from itertools import islice, takewhile
from statistics import mode
from typing import NamedTuple

import numpy as np

from patchsweep.errors import InputError, log, quoted
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.cells import (
    has_numeral,
    is_number,
    is_scale,
    is_unit,
    is_word,
    names_a_unit,
    resembles_number,
)
from patchsweep.inputs.table.sheet import Choice, Row, Sheet
from patchsweep.inputs.values.found import to_doubles
from patchsweep.inputs.values.named import PROPERTY

_ROWS_EXAMINED = 1000
_REMARKS = re.compile("remark|note|comment|descr|flag|status|bemerk|remarque", re.I)

_HEDGED = re.compile(r"(?i)(?:about|approx\.?|ca?\.|circa|around|under|over) *\d")

_MARGIN_ROWS_EXAMINED = 100
_CORNER = re.compile(r"|y|[xy] ?[\\/] ?[xy]", re.I)


class Table(NamedTuple):
    header: Row | None
    body: list[Row]
    #: The rows of units between them.
    units: tuple[Row, ...] = ()

    @property
    def names(self) -> list[str]:
        return self.header.cells if self.header else []


class _Shape(NamedTuple):
    """What a typical row of data is like: its length, where its numbers are, how many words."""

    width: int
    numeric: tuple[int, ...]
    words: int

    @classmethod
    def of(cls, rows: list[Row]) -> "_Shape":
        some = list(islice((r for r in rows if any(map(is_number, r.cells))), _ROWS_EXAMINED))
        pure = [row for row in some if not any(map(is_word, row.cells))] or some
        return mode(cls._of_row(row.cells) for row in reversed(pure))  # Ties go against titles.

    @classmethod
    def _of_row(cls, cells: list[str]) -> "_Shape":
        numeric = tuple(i for i, cell in enumerate(cells) if is_number(cell))
        return cls(len(cells), numeric, sum(map(is_word, cells)))

    def is_data(self, row: Row) -> bool:
        """Whether a row is data. In doubt it is, so a damaged value is refused and not lost."""
        if _is_rule(row):
            return False
        if len(row.cells) == 1:
            return not is_word(row.cells[0])
        if row.cells[:2] == ["", "0"] and self.numeric[:2] == (0, 1):
            return False  # The header that pandas gives to columns with no names.
        if self.has_every_number(row):
            return True  # Whatever remark stands beside them.
        has_value = any(row.cell(i) and not is_word(row.cell(i)) for i in self.numeric)
        is_alike = len(self.numeric) == 1 and len(row.cells) == self.width
        return has_value and (is_alike or sum(map(is_word, row.cells)) <= self.words)

    def has_every_number(self, row: Row) -> bool:
        """Whether a row has its numbers, perhaps with labels before them and remarks after."""
        before = sum(map(is_word, row.cells[: self.numeric[-1]]))
        is_whole = all(is_number(row.cell(i)) for i in self.numeric) and before <= self.words
        # A lone whole number after a word is as likely to be a title, such as "Core 7 wet".
        is_title = len(self.numeric) == 1 and before > 0 and row.cell(self.numeric[0]).isdigit()
        return is_whole and not is_title

    def can_be_header(self, row: Row) -> bool:
        last = row.cell(self.numeric[-1])
        is_name = bool(last) and not is_unit(last) and not _is_rule(row)
        return is_name and self.fits(row)

    def fits(self, header: Row) -> bool:
        """Whether a header is as wide as the data, allowing for a last column of remarks."""
        is_remarked = _REMARKS.match(header.cell(self.width)) is not None
        return len(header.cells) == self.width + is_remarked

    def holds_units(self, row: Row) -> bool:
        cells = [row.cell(i) for i in self.numeric]
        # A dash is "no unit" only where a missing value would have left another number in the row.
        is_unit_row = any(map(names_a_unit, cells)) or (
            len(cells) > 1 and any(is_word(cell) or cell == "-" for cell in cells)
        )
        is_plain = is_unit_row and not any(map(resembles_number, row.cells))
        return _is_rule(row) or is_plain or self.holds_scale(row)

    def holds_scale(self, row: Row) -> bool:
        """Whether a row gives a scale, and is not data.

        That is a power of ten among units, as in "m, 1e-6", or one that is not written as a number.
        """
        cells = [row.cell(i) for i in self.numeric]
        scales = [cell for cell in cells if is_scale(cell)]
        units = [cell for cell in cells if cell not in scales]
        is_so_called = re.fullmatch(r"(?i)(?:units?|scale|factor|multiplier):?", row.cells[0])
        blanks = ("", "-", is_so_called and row.cells[0])
        if not scales or not all(names_a_unit(cell) or cell in blanks for cell in units):
            return False
        is_power = bool(units) and any("e" in cell.lower() for cell in scales)
        return (
            is_power
            or bool(is_so_called)
            or any(map(names_a_unit, units))
            or not any(map(is_number, scales))
        )


def find_table(sheet: Sheet, choice: Choice) -> Table:
    """Find the header and the rows of data in a sheet, which must hold a number."""
    rows = sheet.rows[:-1] if _is_rule(sheet.rows[-1]) else sheet.rows
    header = _named_header(rows, choice)
    below = rows[rows.index(header) + 1 :] if header else rows
    if not any(is_number(cell) for row in below for cell in row.cells):
        raise InputError(f"{sheet.name}: there are no numbers below the header")
    shape = _Shape.of(below)
    if header is None or _is_title(sheet, header, below, shape):
        header, below, _ = _table_without_name(sheet, rows, shape, choice)
    else:
        _check_above(sheet, header)
    units = list(takewhile(shape.holds_units, below))
    if header and not units and set(below[0].filled) == {"-"}:
        units = below[:1]
        if len(below[0].filled) == 1:
            log.warning(f"{sheet.at(below[0].line)}: reading - as the unit, not as a missing value")
    for row in filter(shape.holds_scale, units):
        log.warning(
            f"{sheet.at(row.line)}: reading {quoted(' '.join(row.filled))} as units and a scale, "
            "not as values; the scale is not applied"
        )
    if len(units) == len(below):
        raise InputError(f"{sheet.name}: there are no numbers below the header")
    return Table(header, below[len(units) :], tuple(units))


def warn_of_title(sheet: Sheet, line: int, text: str) -> None:
    log.warning("%s: reading %s as a title, not a value", sheet.at(line), quoted(text))


def _is_rule(row: Row) -> bool:
    return re.fullmatch(r"[-=:_+ ]{3,}", "".join(row.cells)) is not None


def _named_header(rows: list[Row], choice: Choice) -> Row | None:
    """The last row to name the column before its numbers begin; a title may name it earlier."""
    header = None
    columns: list[int] = []
    for row in islice(rows, _ROWS_EXAMINED):
        if any(is_number(row.cell(i)) for i in columns):
            break
        if named := choice.columns_in(row):
            header, columns = row, named
    return header


def _is_title(sheet: Sheet, named: Row, below: list[Row], shape: _Shape) -> bool:
    """Whether a row that holds the column's name, such as "Diffusivity", heads no column."""
    if sheet.delimiter == " ":
        return not shape.fits(named)
    if len(named.filled) > 1 or len(shape.numeric) + shape.words == 1:
        return False
    preamble = takewhile(lambda row: not shape.is_data(row), below)
    is_over_numbers = any(map(named.cell, shape.numeric))
    return not is_over_numbers or any(map(shape.can_be_header, preamble))


def _table_without_name(sheet: Sheet, rows: list[Row], shape: _Shape, choice: Choice) -> Table:
    """Find the table in a sheet where no row names the wanted column.

    The header, if any, has other names, or is a comment as numpy writes it.
    """
    titles = list(takewhile(lambda row: not shape.is_data(row), rows))
    while titles and _is_damaged_data(titles[-1], rows[len(titles) :][:2], sheet, shape):
        titles.pop()
    start = rows[len(titles)].line
    comments = [row for row in sheet.comments if row.line < start and choice.columns_in(row)]
    headers = list(filter(shape.can_be_header, titles[-3:] + comments))
    headers.sort()
    if headers[1:] and _holds_units_of(headers[-1], headers[-2], choice):
        headers.pop()
    header = headers[-1] if headers else None
    if header in titles:
        titles = titles[: titles.index(header) + 1]
    if titles:
        text = " ".join(titles[-1].filled)
        # Among labelled rows, a title looks like a label that has lost its value.
        is_by_pandas = header is not None and header.cells[:2] == ["", "0"]
        if (has_numeral(text) and not is_by_pandas) or (header is None and shape.words):
            warn_of_title(sheet, titles[-1].line, text)
    return Table(header, rows[len(titles) :])


def _is_damaged_data(row: Row, below: list[Row], sheet: Sheet, shape: _Shape) -> bool:
    """Whether a row just above the data is its first, with a word in place of some number."""
    if len(row.cells) < 2 or row.cells[:2] == ["", "0"] or not below:
        return False
    if any(map(PROPERTY.search, row.cells)):
        return False
    # Its first cell must be of the kind that those below it are: a number, a date or a label.
    own, following = row.cells[0], below[0].cells[0]
    is_alike = is_number(own) and is_number(following)
    is_alike |= bool(re.search(r"\d", own)) and re.sub(r"\d+", "", own) == re.sub(
        r"\d+", "", following
    )
    is_hedged = any(map(_HEDGED.match, [*row.cells, " ".join(row.cells[1:])]))
    if sheet.delimiter == " ":  # A title may start with a number, but not with the one before.
        return is_hedged or _steps_evenly([each.cells[0] for each in (row, *below)])
    return len(row.cells) == shape.width and all(row.cells) and (is_alike or is_hedged)


def _holds_units_of(row: Row, above: Row, choice: Choice) -> bool:
    """Whether a row holds the units of the one above. D and mD may be names too."""
    is_named_above = row.line == above.line + 1 and not any(map(has_numeral, above.cells))
    return is_named_above and all(map(names_a_unit, row.filled)) and not choice.columns_in(row)


def _check_above(sheet: Sheet, header: Row) -> None:
    above = takewhile(lambda row: row.line < header.line, sheet.rows)
    numeric = [row for row in above if row.filled and all(map(is_number, row.filled))]
    if len(numeric) > 1:
        raise InputError(
            f"{sheet.at(numeric[0].line)}: there are numbers above the header on line "
            f"{header.line}; move them below it, or start their lines with #"
        )
    for row in numeric:
        warn_of_title(sheet, row.line, " ".join(row.filled))


def without_row_count(sheet: Sheet, table: Table) -> Table:
    """Drop a first line that holds only the number of rows, as Fortran programs often write."""
    first, *rest = table.body
    is_wide = all(sum(map(is_number, row.cells)) > 1 for row in rest[:_MARGIN_ROWS_EXAMINED])
    if table.header or not rest or not is_wide or first.cells != [str(sum(x.height for x in rest))]:
        return table
    log.warning(f"{sheet.at(first.line)}: reading {first.cells[0]} as the count of the rows")
    return table._replace(body=rest)


def without_numbered_header(sheet: Sheet, table: Table, request: Request) -> Table:
    """Drop a header of 0, 1, 2 and so on, which pandas gives to columns that have no names."""
    first, *rest = table.body
    width = len(first.cells)
    if table.header or not rest or width < 2 or first.cells != list(map(str, range(width))):
        return table
    column = to_doubles([row.cells[0] for row in table.body[:_MARGIN_ROWS_EXAMINED]])
    is_position = bool((column[1:] > column[:-1]).all()) and width < 4
    is_wrapped = sheet.delimiter == " " and width < 4
    if request.phases or is_wrapped or is_position or not request.is_medium:
        return table
    log.warning(f"{sheet.at(first.line)}: reading 0, 1, ... as the header that pandas writes")
    return Table(first._replace(cells=_default_names(width)), rest)


def without_axes(sheet: Sheet, table: Table, request: Request) -> Table:
    """Drop a matrix's top row and first column, if they are its x and y positions."""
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
        steps = np.diff(to_doubles([x.replace(",", ".") for x in cells[:_MARGIN_ROWS_EXAMINED]]))
        return len(steps) > 1 and steps[0] != 0 and np.allclose(steps, steps[0], 0.1, 0)


def _default_names(count: int) -> list[str]:
    return [f"Column {i + 1}" for i in range(count)]

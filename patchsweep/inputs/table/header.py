"""Tells the data of a sheet from its header, and both from the titles above them."""

import re
from itertools import islice, takewhile
from statistics import mode
from typing import NamedTuple

from patchsweep.errors import InputError, log, quoted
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

_ROWS_EXAMINED = 1000
_REMARKS = re.compile("remark|note|comment|descr|flag|status|bemerk|remarque", re.I)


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
        """In doubt a row is data, so that a damaged value is refused and not lost."""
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
        """Labels may stand before the numbers where they usually do, and remarks after them."""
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
        """A last column of remarks may be empty in most rows."""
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
        """A power of ten among units, as in "m, 1e-6", or one that is not written as a number."""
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
    """The sheet must hold a number."""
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
    """The header, if any, has other names, or is a comment as numpy writes it."""
    titles = list(takewhile(lambda row: not shape.is_data(row), rows))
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


def _holds_units_of(row: Row, above: Row, choice: Choice) -> bool:
    """D and mD may be names too."""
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

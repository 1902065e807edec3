"""Rows of bare numbers, which may be a field, a list wrapped over lines, or a table."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from patchsweep.errors import InputError, counted, log
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.cells import is_number, is_word
from patchsweep.inputs.table.header import Table
from patchsweep.inputs.table.sheet import Row, Sheet
from patchsweep.inputs.values.found import Array, Chunk, Found, to_doubles
from patchsweep.inputs.values.places import runs_like_a_position

#: Programs wrap a list at no more values than this, or at no more characters.
_WRAP_VALUES, _WRAP_CHARACTERS = 10, 132
_VALUES_BY_R = 5
_TABLE_COLUMNS = 20
_ROWS_EXAMINED = 100
#: What pandas, R and MATLAB call columns that have no names.
_DEFAULT_NAME = re.compile(r"(?:V|X|Var|Column ?|Unnamed: )?\d+")
_BY_NUMPY = re.compile(r"-?\d\.\d{18}e[+-]\d+")


class Matrix(NamedTuple):
    sheet: Sheet
    rows: list[Row]
    #: The first column of values, past any empty ones and the row names of pandas and R.
    start: int
    has_header: bool
    #: The count or the two lengths, which Fortran programs often write on a line of their own.
    sizes: tuple[int, ...] = ()

    def values(self, row: Row) -> list[str]:
        end = next((i + 1 for i in reversed(range(len(row.cells))) if row.cells[i]), 0)
        return row.cells[self.start : end]

    @property
    def width(self) -> int:
        return len(self.values(self.rows[0]))

    @property
    def height(self) -> int:
        return sum(row.height for row in self.rows)

    @property
    def size(self) -> int:
        return sum(len(self.values(row)) * row.height for row in self.rows)

    def chunks(self) -> Iterator[Chunk]:
        for row in self.rows:
            width = len(self.values(row))
            if not row.more:
                yield self.values(row), row.line
                continue
            cells = self.sheet.all_cells(row)
            if width < len(row.cells):
                block = np.array(cells, object).reshape(row.height, -1)
                cells = block[:, self.start : self.start + width].ravel().tolist()
            yield cells, np.arange(row.line, row.line + row.height).repeat(width)

    def leading(self) -> Array:
        """The first rows, with short ones filled out."""
        width = self.width
        rows = (self.values(row) or [""] for row in self.rows[:_ROWS_EXAMINED])
        return np.array([to_doubles((cells * width)[:width]) for cells in rows])


def find_matrix(sheet: Sheet, table: Table, request: Request) -> Matrix | None:
    """Find a matrix, if several rows have several numbers and nothing names the columns."""
    some = table.body[:_ROWS_EXAMINED]
    start = min(next((i for i, cell in enumerate(row.cells) if cell), 0) for row in table.body)
    start += table.names[start : start + 1] == [""]
    matrix = Matrix(sheet, table.body, start, len(table.names) > 1)
    numeric = {i for row in some for i, cell in enumerate(matrix.values(row)) if is_number(cell)}
    if len(table.body) < 2 or len(numeric) < 2 or not matrix.width:
        return None
    if request.layout in ("list", "field"):
        return matrix
    names = [name for name in table.names if name]
    is_title = len(table.names) == 1 and sheet.delimiter is not None
    is_named = table.header is not None and request.choice.columns_in(table.header)
    fills_shape = request.shape and math.prod(request.shape) == matrix.size and not is_named
    is_nameless = is_title or fills_shape or all(map(_DEFAULT_NAME.fullmatch, names))
    worded = sum(any(map(is_word, matrix.values(row))) for row in some)
    return matrix if is_nameless and 2 * worded < len(some) else None


def without_sizes(matrix: Matrix) -> Matrix:
    sizes, rest = matrix.values(matrix.rows[0]), matrix._replace(rows=matrix.rows[1:])
    is_apart = len(sizes) < min(rest.width, 4) and all(re.fullmatch("[0-9]{1,9}", x) for x in sizes)
    if not is_apart or math.prod(map(int, sizes)) != rest.size:
        return matrix
    log.warning(
        f"{matrix.sheet.at(matrix.rows[0].line)}: reading {' by '.join(sizes)} as the count of the "
        "values, not as one of them"
    )
    return rest._replace(sizes=tuple(map(int, sizes)))


def arranged(matrix: Matrix, found: Found, request: Request) -> Found:
    """Arrange cells that are in the order of reading, either as a list or as a field."""
    sheet, width, height = matrix.sheet, matrix.width, matrix.height
    odd = next((row for row in matrix.rows if len(matrix.values(row)) != width), None)
    if request.layout == "list" or request.shape:
        if not (odd or request.layout) and request.shape == (height, width) != (width, height):
            log.warning(
                f"{sheet.name}: each line has {width} values, but {request.option('shape')} puts "
                f"{height} in a row of the field; for a matrix, x runs along a line"
            )
        return found
    if request.layout is None and (len(matrix.sizes) == 1 or (odd and _is_wrapped(matrix))):
        return found
    if odd:
        as_list = f", or give {request.option('layout', 'list')} for a wrapped list"
        raise InputError(
            f"{sheet.at(odd.line)}: found {counted(len(matrix.values(odd)), 'cell')} where the "
            f"table has {width}; fill in what is missing{as_list if request.is_medium else ''}"
        )
    field = found.part(lambda cells: cells.reshape(height, width))
    if request.dimensions > 1:  # It is a state, and the domain will check its shape.
        return field
    if request.is_medium and request.layout:
        return field
    if request.is_medium and (shape := _stated_shape(matrix)):
        return found.part(lambda cells: cells.reshape(shape))
    if _is_likely_wrapped(matrix) or _could_be_table(field.values) or not request.is_medium:
        raise InputError(_question(matrix, request))
    if (width <= _WRAP_VALUES or _is_tall(width, height)) and not matrix.has_header:
        log.warning(
            f"{sheet.name}: reading {height} lines of {width} numbers as a field; otherwise give "
            f"{request.option('layout', 'list')} for one wrapped list, or "
            f"{request.option('column')} for a column of a table"
        )
    return field


def _stated_shape(matrix: Matrix) -> tuple[int, ...] | None:
    """Find a shape in the comments, such as 6 by 5, or 6 by 5 by 4 for planes one after another."""
    width, height, by = matrix.width, matrix.height, r" *(?:[,x× ]|by) *"
    if sorted(matrix.sizes) == sorted((width, height)):
        return height, width
    stated = re.compile(rf"(?<![\d.]){width}{by}(\d{{1,9}})(?:{by}(\d{{1,9}}))?(?!\.?\d)")
    for row in matrix.sheet.comments[:_ROWS_EXAMINED]:
        for match in stated.finditer(" ".join(row.cells)):
            ny, nz = map(int, match.groups("1"))
            if height in (ny, ny * nz):
                return (ny, width) if ny == height else (nz, ny, width)
    return None


def _is_wrapped(matrix: Matrix) -> bool:
    """Whether every line is full but the last, by its count of values or by its length."""
    lines = [matrix.values(row) for row in matrix.rows]
    if matrix.sheet.delimiter is None or matrix.start or not all(x and all(x) for x in lines):
        return False
    lengths, counts = [len(" ".join(line)) for line in lines], list(map(len, lines))
    if len(set(counts[:-1])) == 1:
        is_short = counts[0] <= _WRAP_VALUES or lengths[0] <= _WRAP_CHARACTERS
        return is_short and counts[-1] < counts[0] and not runs_like_a_position(matrix.leading())
    if max(counts.count(count) for count in set(counts[:-1])) >= len(counts) - 1 > 2:
        return False  # One short line is more likely a row that has lost a value.
    room = [length + 1 + len(line[0]) for length, line in zip(lengths, lines[1:], strict=False)]
    return max(lengths) <= min(min(room) + 3, _WRAP_CHARACTERS) and min(counts[:-1]) > 2


def _could_be_wrapped(matrix: Matrix) -> bool:
    first = matrix.rows[0].cells
    is_text = matrix.sheet.delimiter is not None and not (matrix.start or matrix.has_header)
    return is_text and matrix.width <= _WRAP_VALUES and not _is_from_python(first)


def _is_likely_wrapped(matrix: Matrix) -> bool:
    """Whether the lines look like one wrapped list: spaced, or ending in their separator."""
    if matrix.sheet.delimiter and not matrix.rows[0].cells[-1] and matrix.rows[-1].cells[-1]:
        return True
    is_square = matrix.height == matrix.width != _VALUES_BY_R
    return matrix.sheet.delimiter == " " and _could_be_wrapped(matrix) and not is_square


def _is_from_python(cells: list[str]) -> bool:
    """Whether the digits are those of numpy.savetxt or repr, which never wrap a list."""
    is_shortest = cells == list(map(repr, to_doubles(cells).tolist()))
    return bool(_BY_NUMPY.fullmatch(cells[0])) or (is_shortest and max(map(len, cells)) > 16)


def _could_be_table(values: Array) -> bool:
    height, width = values.shape
    are_unlike = values.min(axis=0).max() > values.max(axis=0).min()  # As quantities are.
    is_tall = height > width if width <= 3 else _is_tall(width, height) and bool(are_unlike)
    is_numbered = values[:2, 0].tolist() in ([0, 1], [1, 2]) and width == 2
    is_on_its_side = height <= 3 and runs_like_a_position(values.T)
    return is_tall or is_numbered or is_on_its_side or runs_like_a_position(values)


def _is_tall(width: int, height: int) -> bool:
    return width <= _TABLE_COLUMNS and height > 2 * width


def _question(matrix: Matrix, request: Request) -> str:
    lines = f"{matrix.height:,} lines of {matrix.width:,} numbers"
    doubt = f"{matrix.sheet.at(matrix.rows[0].line)}: {lines} may be one wrapped list"
    column = f"{request.option('column')} and the column's number"
    if not request.is_medium:
        return f"{doubt}, or more than one column; put one value on each line, or give {column}"
    return (
        f"{doubt}, a field, or more than one column of a table; say which with "
        f"{request.option('layout', 'list')}, {request.option('layout', 'field')}, or {column}"
    )


def warn_if_wrapped(matrix: Matrix, request: Request) -> None:
    """Warn if a column may be every third or fifth value of one list that is wrapped over lines."""
    if request.layout or matrix.width < 3:
        return
    leading = matrix.leading()
    is_table = any(runs_like_a_position(np.roll(leading, -i, axis=1)) for i in range(3))
    if not is_table and (_could_be_wrapped(matrix) or _is_wrapped(matrix)):
        mend = f"give {request.option('layout', 'list')} instead" if request.is_medium else ""
        log.warning(
            f"{matrix.sheet.name}: reading one of every {matrix.width} values, as a column; if "
            f"the lines are one wrapped list, {mend or 'put one value on each'}"
        )

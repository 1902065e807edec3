"""A file once it is split into cells, and which of its columns is wanted."""

from collections.abc import Mapping
from typing import NamedTuple

from patchsweep.inputs.table.cells import bare_name, is_number


class Row(NamedTuple):
    """A row of trimmed cells, with the line or spreadsheet row that they came from.

    In a long file a row stands also for `more`, the lines after it that are just like it.
    """

    line: int
    cells: list[str]
    more: str = ""

    @property
    def height(self) -> int:
        return 1 + self.more.count("\n")

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


class Sheet(NamedTuple):
    """A file split into rows of cells. Its comments are split too, since one may be the header.

    `delimiter` is None in a workbook. Between spaces, a missing cell leaves no gap.
    """

    name: str
    rows: list[Row]
    comments: list[Row]
    delimiter: str | None
    #: By line and column, a workbook's formulas that sum up the cells above them.
    summaries: Mapping[tuple[int, int], str] = {}

    def all_cells(self, row: Row) -> list[str]:
        """List the cells of a row, and then those of each line that it stands for."""
        if not row.more:
            return row.cells
        more = row.more.replace('"', "")
        if self.delimiter is None or self.delimiter == " ":
            return row.cells + more.split()
        cells = more[:-1].replace("\n", self.delimiter).split(self.delimiter)
        return row.cells + ([cell.strip() for cell in cells] if " " in more else cells)

    def column(self, row: Row, index: int) -> list[str]:
        if index >= len(row.cells):
            return [""] * row.height
        return self.all_cells(row)[index :: len(row.cells)]

    def at(self, line: int) -> str:
        return f"{self.name}, line {line}"


class Choice(NamedTuple):
    """The column asked for, if any; the names taken unasked; and how a user would ask."""

    column: str | None
    usual_names: tuple[str, ...]
    option: str

    def matches(self, cell: str) -> bool:
        if not cell or is_number(cell):
            return False
        if self.column is None:
            return bare_name(cell) in self.usual_names
        return self.column.strip().casefold() in (cell.casefold(), bare_name(cell))

    def is_mentioned_in(self, cell: str) -> bool:
        return any(name in cell.casefold() for name in self.usual_names)

    def columns_in(self, row: Row) -> list[int]:
        return [i for i, cell in enumerate(row.cells) if self.matches(cell)]

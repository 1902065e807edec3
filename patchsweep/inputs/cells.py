"""What a cell of a table looks like, and a row of them."""

import re
from typing import NamedTuple


class Row(NamedTuple):
    """Trimmed cells, with the line or spreadsheet row that they came from."""

    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """`aligned` says that a missing cell leaves a gap, as it does not between spaces.

    `comments` are split like rows, since a comment may be the header.
    """

    name: str
    rows: list[Row]
    comments: list[Row]
    aligned: bool = True
    is_workbook: bool = False


#: Marks that group thousands, and can mean nothing else.
GROUPING = "'’ \u00a0\u202f\u2009"
_NUMBER = re.compile(rf"[+−-]?[.,]?\d[\d.,{GROUPING}]*([ed][+−-]?\d+)?(/\d+)?", re.I)
_MISSING = re.compile(
    r"|[-–—?.*]+|[+-]?(na|nan|n/a|n\.a\.?|n\.?d\.?|null|none|nil|missing|inf|infinity)|#\S+", re.I
)
_BRACKETED = re.compile(r"\s*(\(.*\)|\[.*\])")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_unit(cell: str) -> bool:
    return bool(re.search(r"^[(\[]|[^\W\d]\^?[\d²]?[/^²]", cell)) and not is_missing(cell)


def bare_name(cell: str) -> str:
    """A heading without its case or its unit.

    >>> bare_name("Kappa (m²/s)"), bare_name("DIFFUSIVITY, mm2/s"), bare_name("kappa_error")
    ('kappa', 'diffusivity', 'kappa_error')
    """
    name = _BRACKETED.sub("", cell).strip(" :=")
    head, *rest = re.split(r",\s*|\s+/\s+|\s+in\s+|\s+", name, maxsplit=1)
    return (head if rest and is_unit(rest[0]) else name).casefold()

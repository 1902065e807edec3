"""CSV that spreadsheets read rightly: numbers stay numbers, and users' text stays text."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from patchsweep.errors import log

SPREADSHEET_ROWS = 1_048_576

_DECIMAL_COMMA = bytes.maketrans(b",.", b";,")
_MONTH = "jan|feb|mar|mär|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz]"
# What a spreadsheet would take for a formula, a number, a date or a truth value.
_NOT_TAKEN_AS_TEXT = re.compile(
    rf"[\s=+\-@'＝＋－＠].*|#\w+\S*[!?A]|true|false|wahr|falsch"
    rf"|(?=.*\d)([\d\s.,:/%()$€£+-]|(?<=\d)(e|[ap]m)|({_MONTH})[a-z]{{0,6}}(?![a-z]))+",
    re.I | re.S,
)


def number_text(value: float | None) -> str:
    """The shortest text that reads back as this double. A missing value is empty.

    >>> [number_text(value) for value in (0.1, -0.0, 3.0, 1e-7, float("nan"))]
    ['0.1', '0', '3', '1e-07', '']
    """
    return "" if value is None or value != value else repr(float(value) + 0.0).removesuffix(".0")


def number_cells(values: list[float]) -> list[bytes]:
    """Write many values as `number_text` and pandas do, several times faster.

    orjson serves as a quick printer of doubles. It finds the same digits as Python does, but has
    rules of its own for exponents.

    >>> number_cells([0.1, -0.0, 3.0, 1e-7, float("nan")])
    [b'0.1', b'0', b'3', b'1e-07', b'']
    """
    from orjson import dumps

    cells = (dumps(values)[1:-1] + b",").replace(b".0,", b",").split(b",")
    return [
        cell if 1e-4 <= abs(value) < 1e15 else number_text(value).encode() if value else b"0"
        for cell, value in zip(cells, values, strict=False)
    ]


def with_decimal_commas(rows: bytes) -> bytes:
    """Put semicolons between cells and commas in numbers, in rows that hold no users' text."""
    return rows.translate(_DECIMAL_COMMA)


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for something else.

    >>> [guarded(name) for name in ("=1+1", "1-2", "SEPT2", "Grès 2", "316L")]
    ["'=1+1", "'1-2", "'SEPT2", 'Grès 2', '316L']
    """
    return f"'{text}" if _NOT_TAKEN_AS_TEXT.fullmatch(text) else text


def unguarded(cell: str) -> str:
    return cell.removeprefix("'")


def write_table(
    path: Path,
    columns: str,
    rows: Iterable[Sequence[str | float | None]],
    decimal_comma: bool = False,
    accented: bool = False,
) -> None:
    """Write a CSV file. `accented` text gets the byte-order mark that Excel needs for UTF-8."""

    def cell(value: str | float | None) -> str:
        if not isinstance(value, str):
            return number_text(value).replace(".", "," if decimal_comma else ".")
        text = guarded(value)
        # The csv module quotes only for its own delimiter, but a reader may split at any of these.
        return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text

    delimiter = ";" if decimal_comma else ","
    with path.open("w", encoding="utf-8-sig" if accented else "utf-8", newline="") as file:
        file.write(columns.replace(",", delimiter) + "\n")
        count = 0
        for row in rows:
            file.write(delimiter.join(map(cell, row)) + "\n")
            count += 1
    warn_if_too_long(path.name.removesuffix(".part"), count)


def warn_if_too_long(name: str, rows: int) -> None:
    if rows + 1 > SPREADSHEET_ROWS:
        log.warning(
            f"{name} has {rows:,} rows below its header, and a spreadsheet shows only "
            f"{SPREADSHEET_ROWS:,} in all; read it with pandas, or ask for less"
        )

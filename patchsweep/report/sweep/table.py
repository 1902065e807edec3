"""The reading of one table of results, even if a spreadsheet has saved it."""

import codecs
import csv
import json
import math
from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from patchsweep.couplings import COUPLINGS, named_patch
from patchsweep.errors import InputError, quoted, reason
from patchsweep.patches.ensemble import Ensemble

#: Those in which spreadsheets save CSV on Windows, old Macs and DOS. The first is the likeliest.
_CODE_PAGES = (
    *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874)),
    *("mac_roman", "cp850", "cp437", "cp852", "cp866", "cp932", "gbk", "cp949", "cp950"),
)


class HeldTable(NamedTuple):
    """A table that is in memory, such as a DataFrame."""

    name: str
    #: Gives the header and then each row, as the cells that a CSV file would hold.
    rows: Callable[[], Iterator[list[str]]]

    def __str__(self) -> str:
        return f"the table {self.name}"


Table: TypeAlias = Path | HeldTable


def table_rows(
    table: Table, columns: Callable[[list[str]], Mapping[str, Callable[[str], Any]]]
) -> Iterator[list[Any]]:
    """Read the columns that `columns` chooses from the header, each through its own reader.

    A table of release 1.0, which knew only buffers, gains the columns coupling and width.
    """
    rows = _file_rows(table) if isinstance(table, Path) else enumerate(table.rows(), 1)
    line = 1
    try:
        names = [name.strip() for name in next(rows, (line, []))[1]]
        header = [name.lower() for name in names]
        added = ["coupling", "width"] if "coupling" not in header and "n" in header else []
        header, chosen = header + added, columns(names + added)
        if absent := [name for name in chosen if name.lower() not in header]:
            raise ValueError(f"there is no column {absent[0]}")
        places = [(header.index(name.lower()), read) for name, read in chosen.items()]
        for number_of_line, row in rows:
            line = number_of_line
            if len(row) >= len(names) and any(row):
                if added:
                    row[len(names) :] = "buffer", str(2 * whole(row[header.index("n")]) + 1)
                yield [read(row[place]) for place, read in places]
            elif "".join(row).strip():
                raise ValueError("the row is cut short")
    except OSError as error:
        raise InputError(f"cannot read {table}: {reason(error)}") from None
    except (ValueError, csv.Error) as error:
        raise InputError(f"{table}, line {line}: {error}; run the sweep again") from None


def _file_rows(table: Path) -> Iterator[tuple[int, list[str]]]:
    """Yield each row of a CSV file, after the number of the line on which it ends."""
    with table.open(encoding=_encoding(table), errors="replace", newline="") as file:
        delimiter = max(",;\t", key=file.readline().count)
        file.seek(0)
        reader = csv.reader(file, delimiter=delimiter)
        for row in reader:
            yield reader.line_num, row


def _encoding(table: Path) -> str:
    """Find a table's encoding. Excel's plain CSV is in a legacy code page, which has no mark."""
    with table.open("rb") as file:
        if file.peek(2)[:2] in (b"\xff\xfe", b"\xfe\xff"):
            return "utf-16"
        try:
            deque(codecs.iterdecode(iter(partial(file.read, 2**20), b""), "utf-8"), maxlen=0)
        except UnicodeDecodeError:
            return _code_page(table)
    return "utf-8-sig"


def _code_page(table: Path) -> str:
    """Choose the code page in which a table holds the most of the names in its run.json."""
    try:
        sweep = json.loads(table.with_name("run.json").read_bytes())["sweep"]
        names = [*sweep["materials"], *sweep.get("samples", ()), *sweep.get("models", ())]
    except (OSError, ValueError, LookupError, TypeError):
        names = []
    content = table.read_bytes()

    def names_found(code_page: str) -> int:
        text = content.decode(code_page, "replace")
        return sum(name in text for name in names if not name.isascii())

    return max(_CODE_PAGES, key=names_found)


def number(cell: str) -> float:
    """Read a number, which is infinite where an exact value was past the range of doubles."""
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise ValueError(f"{quoted(cell)} is not a number")
    return value


def finite(cell: str) -> float:
    if math.isinf(value := number(cell)):
        raise ValueError(f"{quoted(cell)} is not finite")
    return value


def whole(cell: str) -> int:
    if not (value := number(cell)).is_integer():
        raise ValueError(f"{quoted(cell)} is not a whole number")
    return int(value)


def optional(read: Callable[[str], Any]) -> Callable[[str], Any]:
    """Make a reader that also takes an empty cell, as None."""
    return lambda cell: read(cell) if cell.strip() else None


def one_of(words: Collection[str]) -> Callable[[str], str]:
    def read(cell: str) -> str:
        if (word := cell.strip().lower()) not in words:
            raise ValueError(f"{quoted(cell)} is not one of {', '.join(words)}")
        return word

    return read


def read_patches(table: Table, **columns: Callable[[str], Any]) -> Iterator[list[Any]]:
    """Yield each row of a table as its Geometry and Ensemble, and then the named columns.

    The patches of a model have no ensemble, and so are single.
    """
    naming = {"coupling": one_of(COUPLINGS), "width": whole, "b": optional(whole)}
    ensembles = {} if "model" in columns else {"ensemble": one_of(list(Ensemble))}
    for coupling, width, b, *cells in table_rows(
        table, lambda _: {**naming, **ensembles, **columns}
    ):
        ensemble = cells.pop(0) if ensembles else Ensemble.SINGLE
        try:
            yield [*named_patch(coupling, width, b, ensemble), *cells]
        except InputError:
            raise InputError(
                f"{table}: no patch has {coupling} coupling, width {width} and b = {b}; "
                "run the sweep again"
            ) from None

"""Reads our own tables back, also after a spreadsheet has saved them again."""

import csv
import math
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

from patchsweep.couplings import COUPLINGS, named_patch
from patchsweep.errors import InputError, quoted, reason
from patchsweep.patches.ensemble import Ensemble


def dialect(table: Path) -> tuple[str, str]:
    """Find a table's encoding and its delimiter."""
    with table.open("rb") as file:
        header = file.readline()
    encoding = "utf-16" if header[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    return encoding, max(",;\t", key=header.decode("latin-1").count)


def read_rows(table: Path, **columns: Callable[[str], Any]) -> Iterator[list[Any]]:
    """The named columns, each through its own reader."""
    line = 1
    try:
        encoding, delimiter = dialect(table)
        with table.open(encoding=encoding, errors="replace", newline="") as file:
            reader = csv.reader(file, delimiter=delimiter)
            header = [name.strip().lower() for name in next(reader, [])]
            is_first_release = "coupling" not in header and "n" in header
            header += ["coupling", "width"] * is_first_release
            if absent := [name for name in columns if name.lower() not in header]:
                raise ValueError(f"there is no column {absent[0]}")
            places = [(header.index(name.lower()), read) for name, read in columns.items()]
            for row in reader:
                line = reader.line_num
                if len(row) >= len(header) - 2 * is_first_release and any(row):
                    if is_first_release:  # It knew only buffers.
                        width = 2 * whole(row[header.index("n")]) + 1
                        row[len(header) - 2 :] = "buffer", str(width)
                    yield [read(row[place]) for place, read in places]
                elif "".join(row).strip():
                    raise ValueError("the row is cut short")
    except OSError as error:
        raise InputError(f"cannot read {table}: {reason(error)}") from None
    except (ValueError, csv.Error) as error:
        raise InputError(f"{table}, line {line}: {error}; run the sweep again") from None


def number(cell: str) -> float:
    """It may be infinite, where an exact value was past the range of doubles."""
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
    """An empty cell is None."""
    return lambda cell: read(cell) if cell.strip() else None


def one_of(words: Collection[str]) -> Callable[[str], str]:
    def read(cell: str) -> str:
        if (word := cell.strip().lower()) not in words:
            raise ValueError(f"{quoted(cell)} is not one of {', '.join(words)}")
        return word

    return read


def read_patches(table: Path, **columns: Callable[[str], Any]) -> Iterator[list[Any]]:
    """Each row's Geometry and Ensemble, and then the named columns."""
    naming = {"coupling": one_of(COUPLINGS), "width": whole, "b": optional(whole)}
    for coupling, width, b, ensemble, *cells in read_rows(
        table, **naming, ensemble=one_of(list(Ensemble)), **columns
    ):
        try:
            yield [*named_patch(coupling, width, b, ensemble), *cells]
        except InputError:
            raise InputError(
                f"{table}: no patch has {coupling} coupling, width {width} and b = {b}; "
                "run the sweep again"
            ) from None

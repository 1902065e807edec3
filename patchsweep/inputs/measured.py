"""The one reader of measured values, for --kappa, [materials] and --initial."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from flint import fmpq

from patchsweep.errors import InputError, quoted
from patchsweep.inputs.numbers import parse_diffusivity, parse_number
from patchsweep.inputs.table.cells import is_missing, is_number
from patchsweep.inputs.table.delimited import split_text
from patchsweep.inputs.table.layout import find_sequence
from patchsweep.inputs.table.notation import decimal_marks, with_decimal_point
from patchsweep.inputs.table.sheet import Choice, Sheet
from patchsweep.inputs.text import decode, read_bytes

MAX_VALUES = 1_000_000


def read_diffusivities(
    given: str,
    column: str | None = None,
    source: str = "--kappa",
    column_option: str = "--column",
    folder: Path = Path(),
) -> tuple[fmpq, ...]:
    """Numbers separated by commas, or the values in a file."""
    path = folder / os.path.expanduser(given)  # noqa: PTH111 (pathlib's raises on "~typo")
    if given and os.path.exists(path):  # noqa: PTH110 (pathlib's raises on a long list of numbers)
        choice = Choice(column, ("kappa", "diffusivity", "κ"), column_option)
        return _read_file(path, choice, parse_diffusivity)
    if "," not in given and re.search(r"\.[A-Za-z]\w+$|^[^\d]*[/\\]", given):
        raise InputError(f"{source}: there is no file {path}; check the path")
    values = re.split("," if "," in given else r"(?<=\d)\s+(?=[\d.])", given)
    return tuple(
        parse_diffusivity(text.strip(), f"{source}, value {i}") for i, text in enumerate(values, 1)
    )


def read_field(path: Path, column: str | None, column_option: str) -> tuple[fmpq, ...]:
    return _read_file(path, Choice(column, ("u", "initial", "field"), column_option), parse_number)


def _read_file(path: Path, choice: Choice, parse: Callable[[str, str], fmpq]) -> tuple[fmpq, ...]:
    sheet = _read_sheet(path, choice)
    cells, table = find_sequence(sheet, choice)
    _check_count(len(cells), path)
    marks = decimal_marks(cell for _, cell in cells)
    if not marks and sheet.delimiter is not None:
        marks = decimal_marks(cell for row in table for cell in row.cells)
    values = []
    for position, (line, cell) in enumerate(cells, start=1):
        where = sheet.at(line)
        if is_missing(cell):
            raise InputError(
                f"{where}: value {position} is missing{f' ({quoted(cell)})' if cell else ''}; "
                "fill it in, since leaving it out would change the period"
            )
        values.append(parse(with_decimal_point(cell, marks, where), where))
    if not values:
        raise InputError(f"{sheet.name}: the chosen column holds no values")
    return tuple(values)


def _read_sheet(path: Path, choice: Choice) -> Sheet:
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old xls or a protected workbook; save it as xlsx or CSV")
    if not data.startswith(b"PK\x03\x04"):
        text = decode(data, path).text
        _check_count(text.count("\n") // 2, path)  # Before the slow part; leaves room for gaps.
        return split_text(text, str(path), choice)

    from patchsweep.inputs.formats.workbook import read_workbook

    sheets = read_workbook(data, str(path))
    numeric = [s for s in sheets if any(is_number(cell) for row in s.rows for cell in row.cells)]
    if not numeric:
        raise InputError(f"{path} holds no numbers; put the values in a column")
    candidates = [s for s in numeric if any(map(choice.columns_in, s.rows))] or numeric
    if len(candidates) > 1:
        raise InputError(
            f"{path}: {len(candidates)} sheets could hold the values; give the column a name that "
            f"only one sheet has, and choose it with {choice.option}"
        )
    return candidates[0]


def _check_count(count: int, path: Path) -> None:
    if count > MAX_VALUES:
        raise InputError(f"{path} is past the limit of {MAX_VALUES:,} values; use a shorter sample")

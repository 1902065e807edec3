"""Rows of numbers under names that are declared above them, as in LAS and GSLIB files."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from patchsweep.errors import InputError, counted
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.cells import is_number
from patchsweep.inputs.values.found import Chunk, Found, from_text, to_doubles

_CHUNK = 50_000


def lines_of(text: str, start: int, end: int) -> Iterator[tuple[int, str]]:
    """Numbered lines, without a list of them all."""
    number = text.count("\n", 0, start) + 1
    while start < end:
        stop = text.find("\n", min(start + 2**20, end), end) + 1 or end
        lines = text[start:stop].removesuffix("\n").split("\n")
        yield from enumerate(lines, number)
        start, number = stop, number + len(lines)


def split_record(line: str, width: int) -> list[str]:
    """
    >>> [split_record(line, 2) for line in ("0.5, 7", "1,7", "0,5 7", "0,5;7")]
    [['0.5', '7'], ['1', '7'], ['0.5', '7'], ['0.5', '7']]
    """
    if "," not in line and ";" not in line:
        return line.split()
    words = line.split()
    if len(words) == width > 1 and all(map(is_number, words)):
        return [word.replace(",", ".") for word in words]
    separator = ";" if ";" in line else ","
    cells = [cell.strip().replace(",", ".") for cell in line.split(separator)]
    if len(cells) != width and not cells[-1]:
        cells.pop()
    is_spaced = any(len(cell.split()) > 1 for cell in cells)
    if separator == "," and "." not in line and (is_spaced or len(cells) == 2 != width):
        return line.replace(",", ".").split()  # These are decimal commas.
    return cells


def from_records(
    rows: Iterator[tuple[int, list[str]]],
    names: Sequence[str],
    chosen: int,
    places: Sequence[int],
    origin: str,
    request: Request,
    may_wrap: bool,
) -> Found:
    """One column, and those that place it. A row may run over lines, but starts on a new one."""
    width = len(names)
    beside = {i: [np.empty(0)] for i in places if i != chosen}

    def chunks() -> Iterator[Chunk]:
        for cells, lines in _whole_rows(rows, width, origin, may_wrap):
            for i, parts in beside.items():
                parts.append(to_doubles(cells[i::width]))
            yield cells[chosen::width], lines

    found = from_text(chunks(), origin, request)
    columns = {names[i]: np.concatenate(parts) for i, parts in beside.items()}
    return replace(found, name=names[chosen], places=columns)


def _whole_rows(
    rows: Iterator[tuple[int, list[str]]], width: int, origin: str, may_wrap: bool
) -> Iterator[tuple[list[str], list[int]]]:
    cells: list[str] = []
    lines: list[int] = []
    count = 0
    for number, row in rows:
        if not count:
            lines.append(number)
        if count + len(row) > width or (len(row) < width and not may_wrap):
            count = count or len(row)
            break
        cells += row
        count = (count + len(row)) % width
        if not count and len(cells) > _CHUNK:
            yield cells, lines
            cells, lines = [], []
    if count:
        raise InputError(
            f"{origin}, line {lines[-1]}: this row has {counted(count, 'value')} where {width} "
            "are declared; a value is missing or extra, here or just above"
        )
    yield cells, lines

"""Chooses among the named curves, keywords, variables or columns that a source holds."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patchsweep.errors import InputError, counted, log, quoted
from patchsweep.inputs.numbers import as_text
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.cells import is_number
from patchsweep.inputs.values.found import Array, Chunk, Found, from_text, to_doubles
from patchsweep.inputs.values.places import is_place, places_among, runs_like_a_position

#: Names that are not taken unasked from among others, but need no warning when they stand alone.
PROPERTY = re.compile(r"perm|kappa|diffus|conduct|κ|^(?:k[xyzh]?|d)\b", re.I)

_CHUNK = 50_000


def listed(names: Sequence[str], most: int = 12) -> str:
    return ", ".join([*map(quoted, names[:most]), *(["..."] if len(names) > most else [])])


def choose(
    names: Sequence[str], likely: Sequence[int], origin: str, noun: str, request: Request
) -> int:
    """Choose the name that was asked for, else a usual name, else the only `likely` one."""
    choice = request.choice
    chosen = _named(names, request)
    if choice.column is not None:
        chosen = chosen or [i for i in range(len(names)) if str(i + 1) == choice.column]
        if not chosen:
            raise InputError(
                f"{origin}: there is no {noun} {quoted(choice.column)}; "
                f"choose from {listed(names, 40)}"
            )
    elif not chosen:
        chosen = [i for i in likely if not is_place(names[i])] or list(likely)
        if not chosen:
            raise InputError(f"{origin} holds no list of numbers; save the values as an array")
        if len(chosen) == 1 < len(likely) and not PROPERTY.search(names[chosen[0]]):
            log.warning(
                f"{origin}: no {noun} is called {choice.usual_names[0]}; reading "
                f"{quoted(names[chosen[0]])}, the only one that is not a position"
            )
    if len(chosen) > 1:
        raise InputError(
            f"{origin}: more than one {noun} could hold the values "
            f"({listed([names[i] for i in chosen])}); choose one with {choice.option}"
        )
    return chosen[0]


def _named(names: Sequence[str], request: Request) -> list[int]:
    """The closest matches. A field of a structure, such as rock.kappa, has two names."""
    matches = request.choice.matches
    return (
        [i for i, name in enumerate(names) if name == request.column]
        or [i for i, name in enumerate(names) if matches(name)]
        or [i for i, name in enumerate(names) if matches(name.rpartition(".")[2])]
    )


class Unread(NamedTuple):
    """An array of numbers that is loaded only if it is chosen, since it may be very large."""

    shape: tuple[int, ...]
    load: Callable[[], Array]

    @property
    def size(self) -> int:
        return math.prod(self.shape)


def from_variables(
    arrays: Mapping[str, Array | Unread],
    origin: str,
    noun: str,
    request: Request,
    aside: Collection[str] = (),
) -> Found:
    """Choose one of several arrays. NAME:2 is a column of one, as is 2 if only one is likely.

    Those named `aside` describe the axes of others, and are taken only if asked for.
    """

    def loaded(name: str) -> Array:
        array = arrays[name]
        return array.load() if isinstance(array, Unread) else array

    names = list(arrays)
    likely = [i for i, name in enumerate(names) if _holds_numbers(arrays[name])]
    likely = [i for i in likely if arrays[names[i]].size > 1] or likely
    likely = [i for i in likely if names[i] not in aside] or likely
    name, column = request.column, None
    if name is not None and not _named(names, request):
        if match := re.fullmatch(r"(.+):([0-9]+)", name):
            name, column = match.groups()
        elif name.isdigit() and len(likely) == 1:
            is_matrix = sum(side != 1 for side in arrays[names[likely[0]]].shape) == 2
            name, column = (None, name) if is_matrix else (name, None)
    name = names[choose(names, likely, origin, noun, replace(request, column=name))]
    found = from_array(loaded(name), origin, replace(request, column=column))
    places = {
        other: loaded(other).ravel()
        for other in (names[i] for i in places_among(names))
        if other != name and (arrays[other].size,) == found.values.shape
    }
    title = name if column is None else f"{name}:{column}"
    return replace(found, name=title, noun=noun, places={**found.places, **places})


def from_array(array: Array, origin: str, request: Request) -> Found:
    """Take an array as a line, a field or a block; or take one of its columns, if asked to."""
    if array.dtype.names:
        columns = {name: array[name] for name in array.dtype.names}
        return from_variables(columns, origin, "column", request)
    if array.ndim == 2 and (request.column is not None or request.layout == "table"):
        return _column_of(array, origin, request)
    if request.column is not None:
        raise request.unusable("column", "the values are one array, without columns")
    found = _numbers(array, origin, request)
    is_narrow = array.ndim == 2 and 1 < array.shape[1] < min(array.shape[0], 5)
    if is_narrow and not (request.layout or request.shape) and runs_like_a_position(found.values):
        log.warning(
            f"{origin}: the first column runs like a position, but the array is read as a field; "
            f"if it is a table, choose a column, as with {request.option('column', 2)}"
        )
    return found


def _column_of(matrix: Array, origin: str, request: Request) -> Found:
    numbers = [str(i + 1) for i in range(matrix.shape[1])]
    column = choose(numbers, range(len(numbers)), origin, "column", request)
    found = replace(_numbers(matrix[:, column], origin, request), name=numbers[column])
    table = _numbers(matrix[:, [0, column]], origin, request).values
    return replace(found, places={"column 1": table[:, 0]} if runs_like_a_position(table) else {})


def _numbers(array: Array, origin: str, request: Request) -> Found:
    if array.dtype.kind not in "biufOUS":
        kind = "complex numbers" if array.dtype.kind == "c" else f"items of type {array.dtype}"
        raise InputError(f"{origin} holds {kind}; give real numbers")
    if isinstance(array, np.ma.MaskedArray):
        kind_with_gaps = array.dtype if array.dtype.kind == "f" else object
        array = np.ma.filled(array.astype(kind_with_gaps), np.nan)
    if array.dtype.kind in "biuf":
        return Found(origin, array.view(np.uint8) if array.dtype.kind == "b" else array)
    request.check_count(array.size, origin)
    found = from_text([(list(map(as_text, array.flat)), 0)], origin, request)
    return found.part(lambda cells: cells.reshape(array.shape))


def _holds_numbers(array: Array | Unread) -> bool:
    if isinstance(array, Unread):
        return array.size > 0
    if array.dtype.kind in "OUS":
        cells = map(as_text, array.flat[:1000])
        return any(re.fullmatch(r"[-+]?\.?\d[\d./]*(?:[eE][-+]?\d+)?", cell) for cell in cells)
    return array.size > 0 and array.dtype.kind in "biufcV"


def lines_of(text: str, start: int, end: int) -> Iterator[tuple[int, str]]:
    """Yield numbered lines, without making a list of them all."""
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
    """Read one column, and those that place it. A row may run on, but starts on a new line."""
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

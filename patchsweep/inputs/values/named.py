"""Chooses among the named curves, keywords, variables or columns that a source holds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from patchsweep.errors import InputError, log, quoted
from patchsweep.inputs.numbers import as_text
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Array, Found, from_text
from patchsweep.inputs.values.places import is_place, runs_like_a_position

#: Names that are not taken unasked from among others, but need no warning when they stand alone.
PROPERTY = re.compile(r"perm|kappa|diffus|conduct|κ|^(?:k[xyzh]?|d)\b", re.I)


def listed(names: Sequence[str], most: int = 12) -> str:
    return ", ".join([*map(quoted, names[:most]), *["..."] * (len(names) > most)])


def choose(
    names: Sequence[str], likely: Sequence[int], origin: str, noun: str, request: Request
) -> int:
    """The one asked for, else the one with a usual name, else the only one that is `likely`."""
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


def from_variables(arrays: Mapping[str, Array], origin: str, noun: str, request: Request) -> Found:
    """One of several arrays. NAME:2 is a column of one, as is a bare 2 if only one is likely."""
    names = list(arrays)
    likely = [i for i, name in enumerate(names) if _holds_numbers(arrays[name])]
    likely = [i for i in likely if arrays[names[i]].size > 1] or likely
    name, column = request.column, None
    if name is not None and not _named(names, request):
        if match := re.fullmatch(r"(.+):([0-9]+)", name):
            name, column = match.groups()
        elif name.isdigit() and len(likely) == 1 and arrays[names[likely[0]]].squeeze().ndim == 2:
            name, column = None, name
    name = names[choose(names, likely, origin, noun, replace(request, column=name))]
    found = from_array(arrays[name], origin, replace(request, column=column))
    places = {
        other: array.ravel()
        for other, array in arrays.items()
        if other != name and is_place(other) and (array.size,) == found.values.shape
    }
    title = name if column is None else f"{name}:{column}"
    return replace(found, name=title, noun=noun, places={**found.places, **places})


def from_array(array: Array, origin: str, request: Request) -> Found:
    """A line, a field or a block; or, if one is asked for, a column of a matrix."""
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


def _holds_numbers(array: Array) -> bool:
    if array.dtype.kind in "OUS":
        cells = map(as_text, array.flat[:1000])
        return any(re.fullmatch(r"[-+]?\.?\d[\d./]*(?:[eE][-+]?\d+)?", cell) for cell in cells)
    return array.size > 0 and array.dtype.kind in "biufcV"

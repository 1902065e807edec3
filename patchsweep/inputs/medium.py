"""A user's medium, wherever it comes from: a line of values, a field or a volume."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from flint import fmpq

from patchsweep.errors import InputError, log, option
from patchsweep.inputs.numbers import as_text, parse_diffusivity
from patchsweep.inputs.reading import Reading, Values
from patchsweep.inputs.request import Request, make_request
from patchsweep.lattice.medium import Medium
from patchsweep.progress import progress

if TYPE_CHECKING:
    from patchsweep.inputs.values.found import Found
    from patchsweep.lattice.arrays import Floats

#: A list of these needs nothing of numpy, which is slow to load.
_EXACT_TYPES = {str, int, Fraction, fmpq}


def read_period(
    given: Values, reading: Reading, source: str = "", folder: Path | None = None
) -> Medium:
    """Read one period: a line as exact numbers, or a field or a volume in floating point.

    `folder` is that of the sweep file that names it.
    """
    source = source or option("kappa")
    request = make_request(reading, source, is_exact=True, is_in_sweep_file=folder is not None)
    values = _resolved(given, request, folder)
    if isinstance(given, str) and isinstance(values, list) and request.column is not None:
        # Scripts for release 1.0 may pass it, so this is no error.
        log.warning(f"{source}: {request.option('column')} is not used, as the values are typed")
        request = replace(request, column=None)
    if request.is_plain and isinstance(values, list) and set(map(type, values)) <= _EXACT_TYPES:
        request.check_count(len(values), source, is_period=True)
        typed = enumerate(map(as_text, values), 1)
        return Medium(tuple(parse_diffusivity(text, f"{source}, value {i}") for i, text in typed))
    from patchsweep.inputs.values.result import as_fractions

    found = _found(values, request)
    if found[0].values.ndim == 1:
        return Medium(as_fractions(found[0], request))
    return _in_doubles(found, request, repeats=True)


def read_sample(
    given: Values, reading: Reading, source: str = "", folder: Path | None = None
) -> Medium:
    """Read a medium that need not repeat, in floating point."""
    request = make_request(
        reading, source or option("sample"), is_exact=False, is_in_sweep_file=folder is not None
    )
    return _in_doubles(_found(_resolved(given, request, folder), request), request, repeats=False)


def _in_doubles(directions: list[Found], request: Request, repeats: bool) -> Medium:
    from patchsweep.inputs.values.result import as_doubles

    arrays, unfloored = list(map(as_doubles, directions)), None
    if arrays[0].ndim > 1 and any(found.unfloored is not None for found in directions):
        before = (
            found.values if found.unfloored is None else found.unfloored for found in directions
        )
        unfloored = Medium([values.astype(float, copy=False) for values in before])
    sizes = request.cell_sizes(arrays[0].ndim, directions[0].flat_axis)
    return Medium(arrays, sizes, repeats, unfloored)


def _resolved(given: Values, request: Request, folder: Path | None) -> object:
    """Turn text into the path of a file, or into the list of numbers that was typed."""
    if not isinstance(given, str | os.PathLike):
        return given
    text = os.fspath(given)
    path = (folder or Path()) / os.path.expanduser(text)  # noqa: PTH111 (pathlib's raises on ~typo)
    if text and os.path.exists(path):  # noqa: PTH110 (pathlib's raises on a long list of numbers)
        return path
    if is_like_a_path(given):
        raise InputError(f"{request.source}: there is no file {path}; check the path")
    if pasted := re.fullmatch(r"\s*(?:\[([^\[\]]*)\]|c?\(([^()]*)\))\s*", text):
        text = pasted[1] or pasted[2] or ""
    return [x.strip() for x in re.split("," if "," in text else r"(?<=[\d.])\s+(?=[\d.])", text)]


def is_like_a_path(given: object) -> bool:
    """Whether something is a path, or is text that looks more like a path than like numbers."""
    if not isinstance(given, str):
        return isinstance(given, os.PathLike)
    has_suffix = re.search(r"\.(?![eEdD]\d+$)[A-Za-z]\w+$", given) is not None
    return has_suffix or ("," not in given and re.match(r"[^\d]*[/\\]", given) is not None)


def _found(values: object, request: Request) -> list[Found]:
    """Read a file or an object, and return one set of values or one for each axis."""
    from patchsweep.inputs.formats.recognise import reader_of
    from patchsweep.inputs.values.description import describe
    from patchsweep.inputs.values.directions import read_directions
    from patchsweep.inputs.values.objects import from_object

    if isinstance(values, Path):
        with progress(f"Reading {values}"):
            found = read_directions(reader_of(values, request), request, is_file=True)
    elif request.dtype:
        raise request.unusable("dtype", "the values are not in a file")
    else:
        found = read_directions(partial(from_object, values), request, is_file=False)
    describe(found, request, is_file=isinstance(values, Path))
    return found


def read_state(path: Path, column: str | None, column_option: str, dimensions: int = 1) -> Floats:
    """Read an initial state of at most these `dimensions`. Its values may have either sign."""
    request = Request(
        str(path), is_exact=False, state_option=column_option, dimensions=dimensions, column=column
    )
    return _found(path, request)[0].values.astype(float)

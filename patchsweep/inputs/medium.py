"""A user's medium, wherever it comes from: a line of values, a field or a volume."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flint import fmpq

from patchsweep.errors import InputError, log, option
from patchsweep.inputs.numbers import as_text, parse_diffusivity
from patchsweep.inputs.reading import Reading, Values
from patchsweep.inputs.request import Request, with_options
from patchsweep.lattice.medium import Medium
from patchsweep.limits import FLOAT_RANGE, MAX_VALUES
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
    bare = Request(source, is_exact=True, is_in_sweep_file=folder is not None, is_period=True)
    request = with_options(bare, reading)
    values = _resolved(given, request, folder)
    if isinstance(given, str) and isinstance(values, list) and request.column is not None:
        # Scripts for release 1.0 may pass it, so this is no error.
        log.warning(f"{source}: {request.option('column')} is not used, as the values are typed")
        request = replace(request, column=None)
    if request.is_plain and isinstance(values, list) and set(map(type, values)) <= _EXACT_TYPES:
        request.check_shape([len(values)], source)
        typed = enumerate(map(as_text, values), 1)
        return Medium(tuple(parse_diffusivity(text, f"{source}, value {i}") for i, text in typed))
    return _read(values, request)


def read_sample(
    given: Values,
    reading: Reading,
    source: str = "",
    folder: Path | None = None,
    takes_boxes: bool = False,
) -> Medium:
    """Read a medium that need not repeat, in floating point."""
    bare = Request(source or option("sample"), is_exact=False, is_in_sweep_file=folder is not None)
    request = with_options(replace(bare, takes_boxes=takes_boxes), reading)
    return _read(_resolved(given, request, folder), request)


def read_for_any_use(given: Values, reading: Reading, source: str) -> Medium:
    """Read a sample that keeps the digits of a line, and so can later serve as a period too."""
    bare = Request(source, is_exact=True, prefers_declared_sizes=True, takes_boxes=True)
    request = with_options(bare, reading)
    return _read(_resolved(given, request, None), request)


def _read(values: object, request: Request) -> Medium:
    from patchsweep.inputs.values.depth import depths_in
    from patchsweep.inputs.values.result import as_doubles, as_fractions, as_written
    from patchsweep.inputs.values.scan import Scan
    from patchsweep.inputs.values.sizes import dropped_lengths

    name = values.stem if isinstance(values, Path) else ""
    if isinstance(values, Medium):
        name, request = values.name, replace(request, prefers_declared_sizes=True)
        if _is_ready(values, request):
            return values.used_as(is_period=request.is_period)
    first, *_ = directions = _found(values, request)
    lengths, is_line = (first.spacing or ())[::-1], first.values.ndim == 1
    if first.is_large:
        scans = [Scan.of(found, request, isinstance(values, Path)) for found in directions]
        return Medium(scans, lengths, repeats=False, name=name)
    if is_line and request.is_period:
        return Medium(as_fractions(first, request), lengths)
    arrays, unfloored = list(map(as_doubles, directions)), None
    if not is_line and any(found.unfloored is not None for found in directions):
        before = (x.values if x.unfloored is None else x.unfloored for x in directions)
        unfloored = Medium([values.astype(float) for values in before])
    written = as_written(first) if is_line and request.is_exact else None
    medium = Medium(arrays, lengths, request.is_period, unfloored, name=name, written=written)
    medium.dropped = dropped_lengths(first, request)
    if isinstance(values, Medium) and not medium.dropped:
        medium.dropped = values.dropped
    medium.is_reservoir = first.is_reservoir or getattr(values, "is_reservoir", False)
    medium.corner = None if request.gaps == "skip" else first.skipped[::-1]
    medium.depths = depths_in(first) if is_line else None
    return medium


def _is_ready(medium: Medium, request: Request) -> bool:
    """Whether a medium can be used as it is. Its constructor checks none of its values."""
    if not request.is_plain or (medium.is_line and request.is_period):
        return False
    if request.takes_boxes and medium.size > MAX_VALUES and not medium.is_line:
        return True
    request.check_grid(medium.shape, request.source)
    least, most = medium.extremes
    return (least > 0 or medium.has_zeros) and most <= FLOAT_RANGE[1] and medium.dimensions <= 3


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


def _found(values: Any, request: Request) -> list[Found]:
    """Read a file or an object, and return one set of values or one for each axis."""
    from patchsweep.inputs.formats.recognise import reader_of
    from patchsweep.inputs.values.description import describe
    from patchsweep.inputs.values.directions import read_directions
    from patchsweep.inputs.values.objects import from_medium, from_object

    if isinstance(values, Path):
        with progress(f"Reading {values}"):
            found = read_directions(reader_of(values, request), request, is_file=True)
    elif request.dtype:
        raise request.unusable("dtype", "the values are not in a file")
    else:
        read = partial(from_medium if isinstance(values, Medium) else from_object, values)
        found = read_directions(read, request, is_file=False)
    describe(found, request, is_file=isinstance(values, Path))
    return found


def read_state(path: Path, column: str | None, column_option: str, dimensions: int = 1) -> Floats:
    """Read an initial state of at most these `dimensions`. Its values may have either sign."""
    request = Request(
        str(path), is_exact=False, state_option=column_option, dimensions=dimensions, column=column
    )
    return _found(path, request)[0].values.astype(float)

"""A user's medium, wherever it comes from: a line of values, or a field."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from flint import fmpq

from patchsweep.errors import InputError, log
from patchsweep.inputs.numbers import as_text, parse_diffusivity
from patchsweep.inputs.reading import Reading, Values
from patchsweep.inputs.request import Request, make_request

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from patchsweep.inputs.values.found import Found
    from patchsweep.model.field import CellField

#: A list of these needs nothing of numpy, which is slow to load.
_EXACT_TYPES = {str, int, Fraction, fmpq}


def read_period(
    given: Values, reading: Reading, source: str = "--kappa", folder: Path | None = None
) -> tuple[fmpq, ...] | CellField:
    """A line as exact numbers, or a field. `folder` is that of the sweep file that names it."""
    request = make_request(reading, source, is_exact=True, is_in_sweep_file=folder is not None)
    values = _resolved(given, request, folder)
    if isinstance(given, str) and isinstance(values, list) and request.column is not None:
        # Scripts for release 1.0 may pass it, so this is no error.
        log.warning(f"{source}: {request.option('column')} is not used, as the values are typed")
        request = replace(request, column=None)
    if request.is_plain and isinstance(values, list) and set(map(type, values)) <= _EXACT_TYPES:
        request.check_count(len(values), source, is_period=True)
        return tuple(
            parse_diffusivity(as_text(x), f"{source}, value {i}") for i, x in enumerate(values, 1)
        )
    from patchsweep.inputs.values.result import as_field, as_fractions

    found = _found(values, request)
    return as_fractions(found, request) if found.values.ndim == 1 else as_field(found, request)


def read_sample(
    given: Values, reading: Reading, source: str = "--sample", folder: Path | None = None
) -> NDArray[np.float64] | CellField:
    """A line in floating point, or a field."""
    from patchsweep.inputs.values.result import as_doubles, as_field

    request = make_request(reading, source, is_exact=False, is_in_sweep_file=folder is not None)
    found = _found(_resolved(given, request, folder), request)
    return as_doubles(found) if found.values.ndim == 1 else as_field(found, request)


def _resolved(given: Values, request: Request, folder: Path | None) -> object:
    """Text becomes the path of a file, or the list of numbers that was typed."""
    if not isinstance(given, str | os.PathLike):
        return given
    text = os.fspath(given)
    path = (folder or Path()) / os.path.expanduser(text)  # noqa: PTH111 (pathlib's raises on ~typo)
    if text and os.path.exists(path):  # noqa: PTH110 (pathlib's raises on a long list of numbers)
        return path
    if not isinstance(given, str) or _is_like_a_path(text):
        raise InputError(f"{request.source}: there is no file {path}; check the path")
    if pasted := re.fullmatch(r"\s*(?:\[([^\[\]]*)\]|c?\(([^()]*)\))\s*", text):
        text = pasted[1] or pasted[2] or ""
    return [x.strip() for x in re.split("," if "," in text else r"(?<=[\d.])\s+(?=[\d.])", text)]


def _is_like_a_path(text: str) -> bool:
    has_suffix = re.search(r"\.(?![eEdD]\d+$)[A-Za-z]\w+$", text) is not None
    return has_suffix or ("," not in text and re.match(r"[^\d]*[/\\]", text) is not None)


def _found(values: object, request: Request) -> Found:
    from patchsweep.inputs.formats.recognise import find_in_file
    from patchsweep.inputs.values.objects import from_object
    from patchsweep.inputs.values.result import prepared

    if isinstance(values, Path):
        return prepared(find_in_file(values, request), request, is_file=True)
    return prepared(from_object(values, request), request, is_file=False)

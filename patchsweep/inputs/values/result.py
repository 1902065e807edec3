"""The last step: values that a solver can use, and a word on what they are."""

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from patchsweep.errors import InputError, counted, quoted
from patchsweep.inputs.numbers import FLOAT_RANGE, OUT_OF_RANGE, parse_number
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Found
from patchsweep.inputs.values.gaps import without_gaps
from patchsweep.inputs.values.places import warn_of_places
from patchsweep.inputs.values.region import select_region, shape_text
from patchsweep.inputs.values.scale import as_diffusivities, is_logarithm
from patchsweep.progress import note, progress


def prepared(found: Found, request: Request, is_file: bool) -> Found:
    found = without_gaps(select_region(found, request), request, is_file)
    if request.is_medium:
        found = as_diffusivities(found, request)
        _check_positive(found, request, is_file)
    elif found.values.ndim > 1:
        raise InputError(
            f"{found.origin} holds a field of {shape_text(found.values.shape)} cells; give a line "
            "of values"
        )
    warn_of_places(found, request)
    if is_file:
        note(_description(found, request))
    return found


def as_fractions(found: Found, request: Request) -> tuple[fmpq, ...]:
    request.check_count(found.values.size, found.origin, is_period=True)
    fractions = []
    with progress(f"Reading {found.origin}"):
        try:
            for index in range(found.values.size):
                fractions.append(parse_number(found.text(index), ""))
        except InputError as error:
            raise InputError(f"{found.at(index)}{error}") from None
    return tuple(fractions)


def as_doubles(found: Found) -> NDArray[np.float64]:
    with np.errstate(over="ignore"):
        doubles = np.array(found.values, np.float64, order="C")
    is_outside = (doubles < FLOAT_RANGE[0]) | (doubles > FLOAT_RANGE[1])
    if is_outside.any():
        index = int(np.argmax(is_outside))
        parse_number(found.text(index), found.at(index))  # Infinity has a message of its own.
        raise InputError(f"{found.origin}: {found.place(index)} {OUT_OF_RANGE}")
    return doubles


def _check_positive(found: Found, request: Request, is_file: bool) -> None:
    is_bad = found.values <= 0
    if not is_bad.any():
        return
    if request.is_exact and is_bad.ndim == 1:  # A value too small for a double is not zero.
        for index in np.flatnonzero(is_bad).tolist():
            is_bad[index] = parse_number(found.text(index), found.at(index)) <= 0
        if not is_bad.any():
            return
    is_negative = is_bad & np.signbit(found.values) & (found.values != 0)
    sign, is_bad = ("negative", is_negative) if is_negative.any() else ("zero", is_bad)
    first, count = int(np.argmax(is_bad)), int(is_bad.sum())
    fault = f"{found.at(first)}: {quoted(found.text(first))} is {sign}"
    if is_bad.ndim == 2:
        fault += f" in {found.place(first)}" * (found.lines is not None)
        fault += f", making {count:,} of {counted(is_bad.size, 'cell')}"
    elif count > 1:
        fault += f", one of {count:,} that are"
    if sign == "negative":
        is_likely_log = is_logarithm(found.name) or 10 * count > is_bad.size > 3
        mend = f", so if these are logarithms give {request.option('log_base')}" * is_likely_log
    elif is_file and is_bad.ndim == count == 1 and first == 0 and _may_be_header(found):
        mend = ", so if it is the header that pandas gives an unnamed column, change it to kappa"
    else:
        mend = f", so give impermeable cells a small one with {request.option('floor')}"
    raise InputError(f"{fault}; a diffusivity must be positive{mend}")


def _may_be_header(found: Found) -> bool:
    return found.lines is not None and found.lines[0] == 1 and not found.name


def _description(found: Found, request: Request) -> str:
    values = found.values
    part = [f"{found.noun} {found.name if found.name.isdigit() else quoted(found.name)}"]
    part = part if found.name else []
    if request.slice:
        part.append("plane {}={}".format(*request.slice))
    if request.rows or found.skipped:
        last = found.skipped + len(values)
        part += [f"rows {found.skipped + 1}..{last}"] if request.shape is None else []
    ends = f"first {float(values.flat[0]):.10g}, last {float(values.flat[-1]):.10g}"
    if values.dtype == np.float32:
        ends = f"first {found.text(0)}, last {found.text(values.size - 1)}"
    source = ", ".join([found.origin, *part])
    if values.ndim == 1:
        return f"Read {counted(values.size, 'value')} from {source}: {ends}"
    dx, dy = request.cell_size or (1, 1)
    return (
        f"Read a field of {shape_text(values.shape)} cells ({values.size:,} values), each {dx:g} "
        f"by {dy:g}, from {source}: {ends}, least {values.min():.6g}, greatest {values.max():.6g}"
    )

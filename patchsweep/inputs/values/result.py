"""The last step: the part that was asked for, as values that a solver can use."""

from dataclasses import replace

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from patchsweep.by_axis import KINDS
from patchsweep.errors import InputError, counted, log, quoted
from patchsweep.inputs.numbers import parse_number
from patchsweep.inputs.request import MAX_EXACT, Request
from patchsweep.inputs.values.found import Array, Found
from patchsweep.inputs.values.gaps import longest_stretch, without_gaps
from patchsweep.inputs.values.places import warn_of_places
from patchsweep.inputs.values.region import select_region, shape_text
from patchsweep.inputs.values.scale import as_diffusivities, is_logarithm
from patchsweep.inputs.values.sizes import cell_lengths
from patchsweep.limits import FLOAT_RANGE, OUT_OF_RANGE
from patchsweep.progress import progress


def prepared(found: Found, request: Request, is_file: bool) -> Found:
    found = select_region(found, request)
    if request.is_medium:
        found = replace(found, spacing=cell_lengths(found, request)[::-1])
    if found.is_large:  # Its values are converted later, a box at a time.
        return found
    with_gaps, found = found, without_gaps(found, request, is_file)
    if request.is_medium:
        found = checked_diffusivities(found, request, is_file)
    elif found.values.ndim > request.dimensions:
        raise InputError(
            f"{found.origin} holds a {KINDS[found.values.ndim]} of "
            f"{shape_text(found.values.shape)} cells; give a {KINDS[request.dimensions]} of values"
        )
    if request.layout == "table" and found.values.ndim > 1:
        log.warning(f"{found.origin}: {request.option('layout')} is not used, as this is a field")
    if not request.lists_cell_sizes:
        warn_of_places(with_gaps if request.gaps == "skip" else found, request)
    return found


def checked_diffusivities(found: Found, request: Request, is_file: bool) -> Found:
    found = as_diffusivities(found, request)
    _check_positive(found, request, is_file)
    return found


def as_fractions(found: Found, request: Request) -> tuple[fmpq, ...]:
    fractions = []
    with progress(f"Reading {found.origin}"):
        try:
            for index in range(found.values.size):
                fractions.append(parse_number(found.text(index), ""))
        except InputError as error:
            raise InputError(f"{found.at(index)}{error}") from None
    return tuple(fractions)


def as_written(found: Found) -> Array | None:
    """Copy a line's values, as text where they have it, unless it is too long to be exact."""
    if found.values.size > MAX_EXACT:
        return None
    if found.texts is None:
        return found.values.copy()
    return np.where(np.equal(found.texts, np.array(None)), found.values, found.texts)


def as_doubles(found: Found) -> NDArray[np.float64]:
    with np.errstate(over="ignore"):
        doubles = np.add(found.values, 0.0, dtype=float, order="C")  # This turns -0 into 0.
    # A line has no solids, so a zero in it was too small for a double.
    is_small = (doubles < FLOAT_RANGE[0]) & ((doubles != 0) | (doubles.ndim == 1))
    is_outside = is_small | (doubles > FLOAT_RANGE[1])
    if is_outside.any():
        index = int(np.argmax(is_outside))
        parse_number(found.text(index), found.at(index))  # Infinity has a message of its own.
        raise InputError(f"{found.origin}: {found.place(index)} {OUT_OF_RANGE}")
    return doubles


def _check_positive(found: Found, request: Request, is_file: bool) -> None:
    """Refuse negative values, and a zero in a line, which it would cut in two."""
    is_bad = found.values <= 0 if found.values.ndim == 1 else found.values < 0
    if not is_bad.any():
        return
    if request.is_exact and is_bad.ndim == 1:  # A value too small for a double is not zero.
        for index in np.flatnonzero(is_bad).tolist():
            is_bad[index] = parse_number(found.text(index), found.at(index)) <= 0
        if not is_bad.any():
            return
    is_negative = is_bad & np.signbit(found.values) & (found.values != 0)
    # A stretch that is offered must be free of zeros too, where they are refused.
    stretch = longest_stretch(found, is_bad, request)
    sign, is_bad = ("negative", is_negative) if is_negative.any() else ("zero", is_bad)
    first, count = int(np.argmax(is_bad)), int(is_bad.sum())
    fault = f"{found.at(first)}: {quoted(found.text(first))} is {sign}"
    if is_bad.ndim > 1:
        fault += f" in {found.place(first)}" if found.lines is not None else ""
        fault += f", making {count:,} of {counted(is_bad.size, 'cell')}"
    elif count > 1:
        fault += f", one of {count:,} that are"
    if sign == "negative":
        mends = ["correct it"]
        if is_logarithm(found.name) or 10 * count > is_bad.size > 3:
            mends = [f"if these are logarithms give {request.option('log_base')}"]
        mends += [f"take the longest stretch without one, {stretch}"] if stretch else []
        mend = ", or ".join(mends)
    elif is_file and count == 1 and first == 0 and _may_be_header(found):
        mend = "if it is the header that pandas gives an unnamed column, change it to kappa"
    else:
        mend = f"give impermeable cells a small one with {request.option('floor')}"
    raise InputError(f"{fault}; a diffusivity must be positive, so {mend}")


def _may_be_header(found: Found) -> bool:
    return found.lines is not None and found.lines[0] == 1 and not found.name

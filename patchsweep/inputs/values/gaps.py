"""Missing values, however they are marked, and cells that hold no number."""

from dataclasses import replace
from itertools import compress

import numpy as np

from patchsweep.errors import InputError, counted, log, quoted
from patchsweep.inputs.numbers import parse_number
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.cells import UNCOMPUTED, is_formula, is_missing
from patchsweep.inputs.values.found import Array, Flaw, Found
from patchsweep.progress import note

#: What programs write for "no value", with either sign. Some might also be measured.
_LOGGERS = (999.25, 9999.25, 99999.25)
_DOUBTFUL = (
    1e20,
    999,
    9999,
    99999,
    999999,
    9999999,
    999.9,
    9999.9,
    999.99,
    9999.99,
    999.999,
    9999.999,
)
#: That of SGeMS, in full and as it writes it to six digits.
SGEMS_NULLS = (-9966699, -9966700)
#: Only with a minus sign. Two are the ends of 16-bit rasters.
_NEGATIVE = (99, 32767, 32768, *map(abs, SGEMS_NULLS))
#: Among these are the fill values of netCDF and Surfer, and the largest single and double.
_HUGE = (1e21, *(10.0**power for power in range(30, 39)), 1e99, 9.96921e36, 1.70141e38)
_HUGE += (3.402823e38, 1.797693e308)


def without_gaps(found: Found, request: Request, is_file: bool) -> Found:
    """Trim the nulls from the ends of a well log. Refuse other gaps, unless told what to do."""
    gaps = gaps_in(found, request, is_file)
    if found.is_well_log and found.values.ndim == 1 and not gaps.all():
        start, stop = int(np.argmin(gaps)), len(gaps) - int(np.argmin(gaps[::-1]))
        if stop - start < len(gaps):
            note(
                f"{found.origin}: trimmed {counted(start, 'null')} from the start of the curve and "
                f"{len(gaps) - stop:,} from its end"
            )
            found, gaps = found.within([slice(start, stop)]), gaps[start:stop]
    if request.fill is not None and gaps.ndim == 1:
        raise request.unusable("fill", "the values form a line")
    if gaps.all():
        raise InputError(_about_gaps(found, gaps, request))
    if request.gaps == "skip":
        return _skipped(found, gaps, request)
    if request.fill is not None:
        note(f"{found.origin}: gave {counted(int(gaps.sum()), 'missing cell')} {request.fill:g}")
    return with_gaps_filled(found, gaps, request)


def _skipped(found: Found, gaps: Array, request: Request) -> Found:
    if gaps.ndim > 1:
        raise request.unusable("gaps", f"this is a grid, whose gaps {request.option('fill')} fills")
    if not gaps.any():
        return found
    log.warning(
        f"{found.origin}: skipped {counted(int(gaps.sum()), 'missing value')} of {gaps.size:,}. "
        "The rest are closed up, so their means are right only if the gaps are like them"
    )
    [lengths] = found.spacing or [1.0]
    if isinstance(lengths, tuple):
        lengths = tuple(compress(lengths, ~gaps))
    return found.part(lambda cells: cells[~gaps], spacing=(lengths,))


def gaps_in(found: Found, request: Request, is_file: bool) -> Array:
    check_are_gaps(found)
    return np.asarray(np.isnan(found.values) | _nulls(found, request, is_file))


def with_gaps_filled(found: Found, gaps: Array, request: Request) -> Found:
    """Give the gaps the value that was asked for, or else refuse them."""
    if request.fill is not None:
        before = np.nan if found.preset is None else found.preset
        return replace(found, preset=np.where(gaps, request.fill, before))
    if gaps.any():
        raise InputError(_about_gaps(found, gaps, request))
    return found


def check_are_gaps(found: Found) -> None:
    """Refuse any cell that holds neither a number nor a mark for a missing one."""
    if found.texts is not None:
        for index in np.flatnonzero(np.isnan(found.values)).tolist():
            _check_is_gap(found, index)


def _check_is_gap(found: Found, index: int) -> None:
    text = found.written(index)
    if isinstance(text, Flaw):
        raise InputError(f"{found.at(index)}: {text}")
    if text is None or is_missing(text):
        return
    if is_formula(text):
        raise InputError(f"{found.at(index)}: {quoted(text)} is not a number but a {UNCOMPUTED}")
    if text in ("...", "…"):
        raise InputError(f"{found.at(index)}: '...' stands for values left out; save them all")
    parse_number(text, found.at(index))


def _nulls(found: Found, request: Request, is_file: bool) -> Array:
    values = found.values
    nulls = np.zeros(values.shape, bool) if found.null is None else values == found.null
    if request.fill is None and (mend := _given_a_value(found.null, request)) and nulls.any():
        log.warning(
            f"{found.origin}: {found.null:g} marks a missing value there, but is read "
            f"as a value in {counted(int(nulls.sum()), 'cell')}, since {mend} gives it one"
        )
        nulls[...] = False
    if request.phases or found.levels:
        return nulls
    # Few values are this large, and the rest need not be looked at.
    large = np.flatnonzero(((values >= 99) | (values <= -99)) & ~nulls)
    signed = values.flat[large].astype(float)
    size = np.abs(signed)
    is_logger, is_doubtful = np.isin(size, _LOGGERS), np.isin(size, _DOUBTFUL)
    is_huge = np.zeros(size.shape, bool)
    for marker in _HUGE if size.max(initial=0) > 1e20 else ():
        is_huge |= np.abs(size - marker) < 1e-5 * marker
    is_marker = is_logger | is_doubtful | is_huge
    rest = size[~is_marker & np.isfinite(size)].max(initial=99)
    is_null = (
        (signed < 0) & (is_marker | np.isin(size, _NEGATIVE) | (size > 1e19)) & request.is_medium
    )
    if is_file and is_marker.sum() < values.size:
        is_null |= (is_logger & (size > rest)) | (is_huge & (size / 1e6 > rest))
        is_null |= is_doubtful & (signed <= -9999) & (size / 10 > rest)
        doubtful = large[~is_null & (is_logger | (is_doubtful & (size / 10 > rest)))]
        if doubtful.size:
            log.warning(
                f"{found.at(doubtful[0])}: reading {quoted(found.text(doubtful[0]))} as a value, "
                "though it often marks a missing one"
            )
    nulls.flat[large[is_null]] = True
    return nulls


def _given_a_value(null: float | None, request: Request) -> str:
    """Name the option by which the user gives the mark of missing cells a diffusivity, if any."""
    if any(phase.levels == (null, null) for phase in request.phases or ()):
        return request.option("phases")
    is_floored = null == 0 and request.floor is not None and not request.log_base
    return request.option("floor") if is_floored else ""


def _about_gaps(found: Found, gaps: Array, request: Request) -> str:
    first, count = int(np.argmax(gaps)), int(gaps.sum())
    text = found.text(first)
    where = found.origin if found.lines is None else found.at(first)
    fault = f"{where}: {found.place(first)} is missing"
    fault += f" ({found.gap or quoted(text)})" if text else ""
    if gaps.ndim > 1:
        can_fill = request.is_medium and count < gaps.size
        mend = f", or make them solid with {request.option('fill', 0)}" if can_fill else ""
        return f"{fault}, making {count:,} of {counted(gaps.size, 'cell')}; give each a value{mend}"
    if count == gaps.size:
        return f"{fault}, and so is every other; choose values that were measured"
    fault += f", one of {count:,} that are" if count > 1 else ""
    fault += "; fill it in"
    fault += f", or average the others with {request.option('gaps', 'skip')}" * request.is_medium
    if stretch := longest_stretch(found, gaps, request):
        return f"{fault}, or take the longest complete stretch, {stretch}"
    return f"{fault}; leaving it out would shift the rest"


def longest_stretch(found: Found, is_bad: Array, request: Request) -> str:
    """Say how to take the most values or rows in which none is bad, if there are two or more."""
    is_bad = np.logical_or.reduce(is_bad.reshape(len(is_bad), -1), axis=1)
    edges = np.flatnonzero(np.diff(is_bad, prepend=True, append=True)).reshape(-1, 2)
    # With a shape, the rows of a list are counted before it is laid out. So are any gaps.
    if not (request.is_medium and len(edges)) or request.shape or request.gaps == "skip":
        return ""
    if request.crop and (found.values.ndim > 1 or found.dropped):  # It has other axes to name.
        return ""
    start, stop = edges[np.argmax(edges[:, 1] - edges[:, 0])] + found.skipped[0]
    count = counted(stop - start, ("value", "row", "plane")[found.values.ndim - 1])
    stretch = request.option("crop" if request.crop else "rows", f"{start + 1}..{stop}")
    return f"{count}, with {stretch}" if stop > start + 1 else ""

"""Turns what was stored into diffusivities: phases, logarithms and a floor."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from patchsweep.errors import InputError, counted, joined, log, percent, quoted
from patchsweep.inputs.request import MAX_EXACT, Phase, Request
from patchsweep.inputs.values.found import Array, Found
from patchsweep.series.power import to_float

_MOST_LISTED = 8
_LOGARITHM = re.compile(
    r"(?<![a-z])(?<!well[ _])(?:log|ln|lg)(?:arithm|10|2|e|₁₀)?"
    r"(?:[^a-z]|$|k[xyzh]?(?![a-z])|d(?![a-z])|kappa|perm|diff|cond)|(?:perm|kappa)(?:log|ln)",
    re.I,
)


def is_logarithm(name: str) -> bool:
    """
    >>> [is_logarithm(name) for name in ("log10_kappa", "lnK", "K (log mD)", "lognormal")]
    [True, True, True, False]
    """
    return _LOGARITHM.search(name) is not None


def as_diffusivities(found: Found, request: Request) -> Found:
    if (preset := found.preset) is None:
        found = _converted(found, request)
    elif not np.isnan(preset).any() and found.values.ndim > 1:
        found = replace(found, values=preset, texts=None)
    else:  # Those cells stand in for a measured one meanwhile, so that they need no phase.
        is_preset = ~np.isnan(preset)
        values = np.where(is_preset, found.values.flat[is_preset.argmin()], found.values)
        found = _converted(replace(found, values=values), request)
        texts = None if found.texts is None else np.where(is_preset, np.array(None), found.texts)
        found = replace(found, values=np.where(is_preset, preset, found.values), texts=texts)
    if request.floor is not None:
        floor = to_float(request.floor)
        is_low = (found.values >= 0) & (found.values < np.float64(floor))
        if is_low.any():
            raised = _assigned(found, is_low, floor, str(request.floor), request)
            before = found.values if found.unfloored is None else found.unfloored
            found = replace(raised, unfloored=before)
    return found


def _converted(found: Found, request: Request) -> Found:
    if request.phases or found.levels:
        found = _with_phases(found, request)
    elif request.log_base:
        exponents = found.values.astype(float)
        with np.errstate(over="ignore", under="ignore"):
            powers = (
                np.exp(exponents) if request.log_base == math.e else request.log_base**exponents
            )
        found = replace(found, values=powers, texts=None)
    elif is_logarithm(found.name):
        log.warning(
            f"{found.origin}: {quoted(found.name)} is named like a logarithm, but is read as the "
            f"diffusivity itself; if it is one, give {request.option('log_base', 10)} or "
            f"{request.option('log_base', 'e')}"
        )
    return found


def _assigned(found: Found, where: Array, value: float, text: str, request: Request) -> Found:
    texts = None
    if request.is_exact and found.values.ndim == 1 and found.values.size <= MAX_EXACT:
        texts = np.array([found.text(i) for i in range(found.values.size)], object)
        texts[where] = text
    return replace(found, values=np.where(where, value, found.values.astype(float)), texts=texts)


def _with_phases(found: Found, request: Request) -> Found:
    levels, counts = np.unique(found.values, return_counts=True)
    _, kappa, texts = _matched(found, levels, counts, request)
    inverse = np.searchsorted(levels, found.values)
    exact = texts[inverse] if inverse.ndim == 1 else None
    return replace(found, values=kappa[inverse], texts=exact, levels=None)


def phases_for(found: Found, values: Array, request: Request) -> tuple[Phase, ...]:
    """Check the phases against some of the values, and return them with their levels named."""
    return _matched(found, *np.unique(values, return_counts=True), request)[0]


def _matched(
    found: Found, levels: Array, counts: Array, request: Request
) -> tuple[tuple[Phase, ...], Array, Array]:
    """Return the phases with their levels, and each level's diffusivity as a number and as text."""
    phases = request.phases or ()
    if phases and phases[0].levels is None:
        if len(phases) != len(levels):
            raise InputError(_about_levels(found, levels, counts, request))
        phases = tuple(Phase((x, x), p.kappa) for x, p in zip(levels.tolist(), phases, strict=True))
    kappa, texts = np.full(len(levels), np.nan), np.full(len(levels), None, object)
    for (low, high), (start, end) in ((p.levels, p.kappa) for p in phases if p.levels):
        inside = (low <= levels) & (levels <= high)
        if (twice := levels[inside & ~np.isnan(kappa)]).size:
            raise InputError(
                f"{found.origin}: {request.option('phases')} gives {_level(found, twice[0])} two "
                "diffusivities; keep one"
            )
        kappa[inside] = np.interp(levels[inside], [low, high], [to_float(start), to_float(end)])
        texts[inside] = str(start) if start == end else None
    if np.isnan(kappa).any():
        raise InputError(_about_levels(found, levels, counts, request, np.isnan(kappa)))
    return phases, kappa, texts


def _level(found: Found, level: float) -> str:
    return f"#{int(level):06x}" if found.levels == "colour" else f"{float(level):.12g}"


def _about_levels(
    found: Found,
    levels: Array,
    counts: Array,
    request: Request,
    is_missing: Array | slice = slice(None),
) -> str:
    """Name the levels that lack a diffusivity, and offer each in turn as the one that conducts.

    Only the user knows what a level is, so no other value is ever offered.
    """

    def phases(values: Iterable[object]) -> str:
        return request.option("phases", ",".join(map("{}={}".format, ranges, values)))

    def span(some: Array, joint: str) -> str:
        return f"{_level(found, some[0])}{joint}{_level(found, some[-1])}"

    missing = levels[is_missing]
    if len(missing) <= _MOST_LISTED:
        shown = ", ".join(_level(found, level) for level in missing)
    else:
        shown = f"from {span(missing, ' to ')}"
    if len(levels) <= _MOST_LISTED:
        ranges, mend = [_level(found, level) for level in levels], "give each one"
    else:
        ranges = [span(half, "..") for half in np.split(levels, [len(levels) // 2])]
        counts = np.add.reduceat(counts, [0, len(levels) // 2])
        mend = "choose a threshold; give one to the levels on each side"
    # A zero would cut a line in two, so only a field or a volume is offered a solid.
    if found.values.ndim > 1 and len(ranges) > 1:
        offers = (f"{x} conducts, give {phases(int(x == y) for y in ranges)}" for x in ranges[::-1])
        mend += f", and 0 to a solid. If only {'; if only '.join(offers)}"
    elif len(ranges) == 1:
        mend += f", as with {phases([1])}"
    else:
        mend += f", in place of each ? in {phases('?' * len(ranges))}"
    shares = (f"{x} is {percent(n / counts.sum())}" for x, n in zip(ranges, counts, strict=True))
    return (
        f"{found.origin}: a diffusivity is needed for "
        f"{counted(len(missing), found.levels or 'phase')} ({shown}). Of the cells, "
        f"{joined(shares)}; {mend}"
    )

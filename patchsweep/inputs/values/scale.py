"""Turns what was stored into diffusivities: phases, logarithms and a floor."""

import math
import re
from dataclasses import replace

import numpy as np

from patchsweep.errors import InputError, counted, log, quoted
from patchsweep.inputs.request import Phase, Request
from patchsweep.inputs.values.found import Array, Found
from patchsweep.series.power import to_float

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
            found = replace(raised, unfloored=found.values)
    return found


def _converted(found: Found, request: Request) -> Found:
    if request.phases:
        found = _with_phases(found, request.phases, request)
    elif found.levels:
        raise InputError(_about_levels(found, np.unique(found.values), request))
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
    if request.is_exact and found.values.ndim == 1:
        texts = np.array([found.text(i) for i in range(found.values.size)], object)
        texts[where] = text
    return replace(found, values=np.where(where, value, found.values.astype(float)), texts=texts)


def _with_phases(found: Found, phases: tuple[Phase, ...], request: Request) -> Found:
    levels = np.unique(found.values)
    if phases[0].levels is None:
        if len(phases) != len(levels):
            raise InputError(_about_levels(found, levels, request))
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
        raise InputError(_about_levels(found, levels[np.isnan(kappa)], request))
    inverse = np.searchsorted(levels, found.values)
    exact = texts[inverse] if inverse.ndim == 1 else None
    return replace(found, values=kappa[inverse], texts=exact, levels=None)


def _level(found: Found, level: float) -> str:
    return f"#{int(level):06x}" if found.levels == "colour" else f"{float(level):.12g}"


def _about_levels(found: Found, levels: Array, request: Request) -> str:
    names = [_level(found, level) for level in (levels if len(levels) <= 8 else levels[[0, -1]])]
    if len(levels) <= 8:
        shown, ranges = ", ".join(names), names
    else:
        shown, middle = f"from {names[0]} to {names[1]}", len(levels) // 2
        below, above = _level(found, levels[middle - 1]), _level(found, levels[middle])
        ranges = [f"{names[0]}..{below}", f"{above}..{names[1]}"]
    # A zero would cut a line in two, so only a field or a volume is offered a solid.
    has_solid = found.values.ndim > 1 and len(levels) > 1
    example = ",".join(f"{name}={i}" for i, name in enumerate(ranges, start=0 if has_solid else 1))
    mend = f"and 0 to a solid; if that is {ranges[0]}, then" if has_solid else "as with"
    return (
        f"{found.origin}: a diffusivity is needed for "
        f"{counted(len(levels), found.levels or 'phase')} ({shown}); give each one, {mend} "
        + request.option("phases", example)
    )

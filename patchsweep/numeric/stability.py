"""What to do about a scheme that has growing modes. Each suggestion is confirmed by solving it."""

from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

from patchsweep.couplings import COUPLINGS
from patchsweep.errors import InputError, as_typed, option, options
from patchsweep.numeric.job import Job
from patchsweep.numeric.limits import is_allowed
from patchsweep.numeric.spectrum.solve import stability_of
from patchsweep.patches.scheme import Scheme


def stability_advice(job: Job) -> str:
    """Name the options that make a job stable, in sentences."""
    scheme, geometry, sentences = job.scheme, job.scheme.geometry, []
    if safe := safe_scheme(job):
        sentences.append(
            f"A safe geometry is {changed_options(safe, scheme)}: no mode of it grows."
        )
    for kind in COUPLINGS.values():
        # On a sample, a coupling that loses mass may be stable and still wrong.
        is_period_mend = kind.is_self_adjoint and (scheme.wave or safe is None)
        is_mend = is_period_mend if scheme.medium.repeats else kind.conserves_mass
        if is_mend and not isinstance(geometry, kind) and kind.buffers(geometry.width):
            patch = kind.of(geometry.width, kind.buffers(geometry.width)[0])
            ensemble = kind.alone().distinct(scheme.ensemble)
            changes: dict[str, Any] = {"geometry": patch, "ensemble": ensemble}
            if kind.conserves_mass:
                changes |= {"gamma": 1.0, "cutoff": scheme.cutoff or 1}
            if other := _if_stable(job, changes):
                replaced = " and ".join(map(option, geometry.keywords))
                sentences.append(
                    f"{kind.coupling.title()} coupling, in place of {replaced}, keeps it stable at "
                    f"this width: {changed_options(other, scheme)}."
                )
    if safe and not scheme.medium.repeats:
        sentences = [*sentences[1:], sentences[0], "But where the medium varies, it may be wrong."]
    if not sentences:
        return "No stable scheme was found nearby, within the limits."
    if job.schedule is not None and job.schedule.lag is not None:
        sentences.append(f"Leave out {option('lagged')} as well.")
    return " ".join(sentences)


def safe_scheme(job: Job) -> Scheme | None:
    """Find the nearest scheme with the same coupling that is within the limits and is stable."""
    scheme = job.scheme
    weaker: list[dict[str, Any]] = [{}] if scheme.gamma > 1 else []
    nearby = chain(weaker, scheme.geometry.stable_alternatives(scheme))
    return next(filter(None, (_if_stable(job, changes) for changes in nearby)), None)


def _if_stable(job: Job, changes: dict[str, Any]) -> Scheme | None:
    """Return the changed scheme, with gamma at most 1, if it is allowed and no mode of it grows."""
    with suppress(InputError):
        scheme = replace(job.scheme, **{"gamma": min(job.scheme.gamma, 1), **changes})
        schedule = job.schedule and replace(job.schedule, lag=None)
        if is_allowed(job._replace(scheme=scheme, schedule=schedule)):
            return scheme if stability_of(scheme).is_stable else None
    return None


def changed_options(other: Scheme, scheme: Scheme) -> str:
    """Write the options that turn a scheme into another."""
    changes = other.geometry.keywords
    for key in ("patches", "spacing"):
        if getattr(other, key) != getattr(scheme, key):
            changes[key] = as_typed(getattr(other, key))
    # Each coupling has a default ensemble of its own, so with a new coupling it is always named.
    if (other.geometry.coupling, other.ensemble) != (scheme.geometry.coupling, scheme.ensemble):
        changes["ensemble"] = other.ensemble
    if other.cutoff != scheme.cutoff:
        changes["cutoff"] = other.cutoff or "spectral"
    if other.gamma != scheme.gamma:
        changes["gamma"] = other.gamma
    return options(**changes)

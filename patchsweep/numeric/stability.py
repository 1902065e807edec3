"""What to do about a scheme that has growing modes. Each suggestion is confirmed by solving it."""

from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

from patchsweep.couplings import COUPLINGS
from patchsweep.errors import InputError, option, options
from patchsweep.numeric.job import Job
from patchsweep.numeric.limits import is_allowed
from patchsweep.numeric.spectrum.solve import patch_eigenvalues
from patchsweep.patches.scheme import Scheme, as_typed


def stability_advice(job: Job) -> str:
    """Name the options that make a job stable, in sentences."""
    scheme, geometry, sentences = job.scheme, job.scheme.geometry, []
    if safe := safe_scheme(job):
        sentences.append(
            f"A safe geometry is {_changed_options(safe, scheme)}: no mode of it grows."
        )
    for kind in COUPLINGS.values() if scheme.wave or safe is None else ():
        if kind.is_self_adjoint and not isinstance(geometry, kind) and kind.buffers(geometry.width):
            patch = kind.of(geometry.width, kind.buffers(geometry.width)[0])
            if other := _if_stable(
                job, {"geometry": patch, "ensemble": kind.distinct(scheme.ensemble)}
            ):
                replaced = " and ".join(map(option, geometry.keywords))
                sentences.append(
                    f"{kind.coupling.title()} coupling, in place of {replaced}, keeps it stable at "
                    f"this width: {_changed_options(other, scheme)}."
                )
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
        scheme = replace(job.scheme, gamma=min(job.scheme.gamma, 1), **changes)
        schedule = job.schedule and replace(job.schedule, lag=None)
        if is_allowed(job._replace(scheme=scheme, schedule=schedule)):
            return scheme if patch_eigenvalues(scheme).is_stable else None
    return None


def _changed_options(safe: Scheme, scheme: Scheme) -> str:
    changes = safe.geometry.keywords
    if safe.spacing != scheme.spacing:
        changes["spacing"] = as_typed(safe.spacing)
    # Each coupling has a default ensemble of its own, so with a new coupling it is always named.
    if (safe.geometry.coupling, safe.ensemble) != (scheme.geometry.coupling, scheme.ensemble):
        changes["ensemble"] = safe.ensemble
    if safe.gamma != scheme.gamma:
        changes["gamma"] = safe.gamma
    return options(**changes)

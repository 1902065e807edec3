"""What to do about a scheme that has growing modes. Each suggestion is confirmed by solving it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from patchsweep.errors import InputError
from patchsweep.model.couplings.buffer import Buffered
from patchsweep.model.couplings.edge import EdgeCoupled
from patchsweep.model.ensemble import Ensemble
from patchsweep.solvers.assembled.job import Job
from patchsweep.solvers.assembled.limits import is_allowed
from patchsweep.solvers.assembled.operator.couplings import system_of
from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.assembled.spectrum.solve import eigenvalues_of


def advice(job: Job) -> str:
    """The options that make the job stable, as sentences."""
    scheme, sentences = job.scheme, []
    safe = safe_scheme(job)
    if safe is not None:
        sentences.append(f"A safe geometry is {_options(safe, scheme)}: no mode of it grows.")
    if scheme.geometry.has_buffers and (scheme.wave or safe is None):
        edges = {
            "geometry": EdgeCoupled(scheme.geometry.width),
            "ensemble": EdgeCoupled.distinct(scheme.ensemble),
        }
        if (edge := _if_stable(job, edges)) is not None:
            sentences.append(
                f"Edge coupling, in place of -n and -b, keeps it stable at this width: "
                f"{_options(edge, scheme)}."
            )
    if not sentences:
        return "No stable scheme was found nearby, within the limits."
    is_lagged = job.schedule is not None and job.schedule.lag is not None
    return " ".join(sentences) + (" Leave out --lagged as well." if is_lagged else "")


def safe_scheme(job: Job) -> Scheme | None:
    """The nearest scheme with the same coupling that is within the limits and is stable."""
    found = (_if_stable(job, changes) for changes in _nearby(job.scheme))
    return next((scheme for scheme in found if scheme is not None), None)


def _nearby(scheme: Scheme) -> Iterator[dict[str, Any]]:
    geometry, K = scheme.geometry, scheme.K
    if scheme.gamma > 1:
        yield {}
    if not isinstance(geometry, Buffered):
        return
    if scheme.is_sample:  # Drift is the usual cause, and a mirror image cancels it.
        for b in sorted({geometry.b, geometry.b // 2, 0}, reverse=True):
            if (b, Ensemble.MIRROR) != (geometry.b, scheme.ensemble) and not (b and scheme.wave):
                yield {"geometry": Buffered(geometry.n, b), "ensemble": Ensemble.MIRROR}
        return
    # From n = 3K on, such a patch has double eigenvalues, whose waves can grow linearly in time.
    n = 2 * K if geometry.n > 1.5 * K and scheme.spacing > 4 * K + 1 else K
    spacing = scheme.spacing if 2 * n + 1 < scheme.spacing else scheme.spacing_past(2 * n + 1)
    ensemble = scheme.ensemble if spacing % K else Ensemble.SINGLE
    yield {"geometry": Buffered(n, 0), "spacing": spacing, "ensemble": ensemble}


def _if_stable(job: Job, changes: dict[str, Any]) -> Scheme | None:
    with suppress(InputError):
        scheme = replace(job.scheme, gamma=min(job.scheme.gamma, 1), **changes)
        schedule = job.schedule and replace(job.schedule, lag=None)
        if is_allowed(job._replace(scheme=scheme, schedule=schedule)):
            return scheme if eigenvalues_of(system_of(scheme)).is_stable else None
    return None


def _options(safe: Scheme, scheme: Scheme) -> str:
    # Each coupling has a default ensemble of its own, so with a new coupling it is always named.
    is_other_coupling = safe.geometry.coupling != scheme.geometry.coupling
    changes = [
        f" --{name} {getattr(safe, name)}"
        for name in ("spacing", "ensemble", "gamma")
        if getattr(safe, name) != getattr(scheme, name)
        or (name == "ensemble" and is_other_coupling)
    ]
    return safe.geometry.options + "".join(changes)

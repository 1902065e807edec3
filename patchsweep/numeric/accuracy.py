"""What to do about a run whose solution is wrong. Each suggestion is confirmed by running it."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import fields, replace
from itertools import product
from math import isqrt
from operator import floordiv
from typing import Any

from patchsweep.couplings.conservative.geometry import Conservative
from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.errors import InputError, RunError, log, option, percent
from patchsweep.numeric.limits import is_allowed
from patchsweep.numeric.spectrum.solve import stability_of
from patchsweep.numeric.stability import changed_options
from patchsweep.numeric.stepping.simulation import Simulation, run_lattice, run_patches
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.interpolation import Axis
from patchsweep.patches.scheme import Scheme
from patchsweep.progress import progress
from patchsweep.standards import ACCURATE

#: A scheme is worth naming if it has at most this share of the error.
_BETTER = 0.8
#: Patches in other places need another run of the lattice. One this large is run only once more.
_LARGE_SAMPLE = 2**17


def with_advice(run: Simulation, typed: Collection[str]) -> Simulation:
    """Warn if a run is wrong, and add to it what to do. `typed` names the options given."""
    if run.is_accurate is not False:
        return run
    if run.job.has_lattice:
        advice = _better_scheme(run, typed)
    else:
        advice = f"Leave out {option('no_lattice')}, and schemes that may do better are tried too."
    log.warning(f"the patches' solution {run.fault}. {advice}")
    return replace(run, advice=advice)


def _better_scheme(run: Simulation, typed: Collection[str]) -> str:
    """Name the first nearby scheme that is accurate, or else the best, in a sentence."""
    best, least = None, _BETTER * run.relative_error
    with progress("Looking for a better scheme"):
        for scheme, error in _tried(run):
            if error < least or error <= ACCURATE:
                best, least = scheme, error
            if least <= ACCURATE and best:
                break
    if best is None:
        return "No nearby scheme did much better; `patchsweep recommend` says if any does."
    replaced = (key for key in ("n", "b", "width", "lagged") if key in typed)
    unused = [key for key in replaced if key not in best.geometry.keywords]
    without = f", and without {' or '.join(map(option, unused))}" if unused else ""
    return (
        f"With {changed_options(best, run.scheme)}{without}, the same run is off by "
        f"{percent(least)}, at {percent(best.share)} of the lattice's cost."
    )


def _tried(run: Simulation) -> Iterator[tuple[Scheme, float]]:
    """Run each nearby scheme that is allowed and stable, and yield it with its relative error."""
    given = run.scheme
    is_large = not given.medium.repeats and given.length > _LARGE_SAMPLE
    lattices = {_view(given): run.lattice}
    for changes in (_on_period if given.medium.repeats else _on_sample)(given):
        with suppress(InputError, RunError):
            scheme = replace(given, gamma=1.0, **changes)
            job = run.job._replace(scheme=scheme, schedule=replace(run.schedule, lag=None))
            is_new = job.schedule != run.schedule or _settings(scheme) != _settings(given)
            if not (is_new and is_allowed(job) and (spectrum := stability_of(scheme)).is_stable):
                continue
            if _view(scheme) not in lattices:
                if is_large and len(lattices) > 1:
                    return
                lattices[_view(scheme)] = run_lattice(job).U
            U = run_patches(job, spectrum).continuous().U
            yield scheme, float(abs(U - lattices[_view(scheme)]).max()) / run.amplitude


def _settings(scheme: Scheme) -> list[object]:
    return [getattr(scheme, field.name) for field in fields(scheme)]


def _view(scheme: Scheme) -> object:
    """Return all that the lattice's U depends on, besides the medium and the run."""
    members = scheme.ensemble if scheme.medium.repeats else None
    return scheme.patches, scheme.spacing, scheme.offsets, scheme.core, members


def _on_sample(scheme: Scheme) -> Iterator[dict[str, Any]]:
    """Suggest conservative patches: in the same places, then more of them, and then wider ones."""
    W, closest = scheme.geometry.width, min(scheme.spacing)
    for times, width in (1, W), (2, W), (4, W), (1, closest // 2), (2, closest):
        layout = _denser(scheme, times)
        if times > 1 or width != W:
            width = min(width, 3 * min(layout["spacing"]) // 4)
        for cutoff in (2, 1) if width >= 3 else ():
            patch = {"geometry": Conservative(width), "ensemble": Ensemble.SINGLE}
            yield patch | layout | {"cutoff": cutoff}


def _on_period(scheme: Scheme) -> Iterator[dict[str, Any]]:
    """Suggest exact interpolation, then a patch whose closure is exact, and then more of those."""
    yield {}
    yield {"cutoff": None}
    ideal = {"geometry": EdgeCoupled(scheme.medium.size + 2), "ensemble": Ensemble.SINGLE}
    translated = {"geometry": EdgeCoupled(3), "ensemble": Ensemble.TRANSLATIONS}
    for times, patch in product((1, 2, 4), (ideal, translated)):
        yield patch | _denser(scheme, times) | {"cutoff": None}


def _denser(scheme: Scheme, times: int) -> dict[str, Any]:
    """Lay out at least this many times the patches along each axis, in the same domain."""

    def count(axis: Axis) -> int:
        L = axis.length
        divisors = (P for d in range(1, isqrt(L) + 1) if L % d == 0 for P in (d, L // d))
        return min((P for P in divisors if times * axis.patches <= P), default=L)

    patches = tuple(map(count, scheme.axes))
    return {"patches": patches, "spacing": tuple(map(floordiv, scheme.lengths, patches))}

"""The ways in which a spectrum or a simulation that is past a limit can ask for less."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import lcm
from typing import Any

from patchsweep.errors import as_typed, options
from patchsweep.mends import Knob, choosing
from patchsweep.numeric.job import Initial, Job
from patchsweep.patches.geometry import Geometry
from patchsweep.patches.layout import PerAxis

#: Numbers of one significant digit.
_ROUND = [float(f"{digit}e{power}") for power in range(-99, 100) for digit in range(1, 10)]


def knobs_of(job: Job) -> Iterator[Knob[Job]]:
    """Yield the ways to ask for less, those that change the answer least first."""
    scheme, schedule, geometry = job.scheme, job.schedule, job.scheme.geometry

    def with_scheme(start: Job, **changes: Any) -> Job:
        return start._replace(scheme=replace(start.scheme, **changes))

    def setting(key: str) -> Callable[[Job, Any], Job]:
        def apply(start: Job, value: Any) -> Job:
            if start.schedule is not None and hasattr(start.schedule, key):
                return start._replace(schedule=replace(start.schedule, **{key: value}))
            return with_scheme(start, **{key: value})

        return apply

    def at_most(key: str, least: int, step: int, ending: str) -> Knob[Job]:
        def capped(most: int) -> PerAxis:
            return tuple(min(count, most) for count in getattr(scheme, key))

        values = range(-(-least // step) * step, min(max(getattr(scheme, key)), 10**15), step)
        apply, words = setting(key), choosing(key, ending)
        return Knob(
            values, lambda start, x: apply(start, capped(x)), lambda x: words(as_typed(capped(x)))
        )

    def patch_words(patch: Geometry) -> str:
        is_same_b = patch.b == geometry.b
        return (
            f"choose {options(**patch.size)} or less"
            if is_same_b
            else f"choose {options(**patch.keywords)}"
        )

    if job.ranks:
        fewer = range(2, job.listed_ranks)
        yield Knob(fewer, lambda start, x: start._replace(ranks=x), choosing("ranks", " or fewer"))
    if job.has_lattice:
        yield Knob(
            [True], lambda start, _: start._replace(has_lattice=False), choosing("no_lattice")
        )
    if schedule is not None and schedule.lag is not None:
        longer = [lag for lag in _ROUND[::-1] if schedule.lag < lag <= schedule.time]
        yield Knob(longer, setting("lag"), choosing("lagged", " or more"))
        yield Knob([None], setting("lag"), choosing("lagged"))
    if job.initial.name != "sine":
        yield Knob(
            ["sine"], lambda start, x: start._replace(initial=Initial(x)), choosing("initial")
        )
    stencil = geometry.stencil(scheme.cutoff) if scheme.cutoff else 2
    yield at_most("patches", stencil, scheme.patch_unit, " or fewer")
    if scheme.ensemble.is_translated:
        own, spacing = geometry.sample_ensemble, scheme.fitting_spacing()
        moved = {} if spacing == scheme.spacing else {"spacing": as_typed(spacing)}
        words = f"choose {options(ensemble=own, **moved)}"
        yield Knob(
            [own], lambda start, x: with_scheme(start, ensemble=x, spacing=spacing), lambda _: words
        )
    # Too wide a buffer leaves no room for a narrower patch, so the narrowest have none.
    narrowest = geometry.of(geometry.width, 0).narrower()[: geometry.b] if geometry.b else []
    yield Knob(narrowest + geometry.narrower(), setting("geometry"), patch_words)
    yield at_most("spacing", geometry.width + 1, lcm(*scheme.periods), " or less")
    if scheme.cutoff != 2:
        yield Knob([2], setting("cutoff"), choosing("cutoff"))
    if schedule is not None:
        frames = range(1, min(schedule.frames, 10**15))
        yield Knob(frames, setting("frames"), choosing("frames", " or fewer"))
        shorter = [time for time in _ROUND if time < schedule.time]
        yield Knob(shorter, setting("time"), choosing("time", " or less"))

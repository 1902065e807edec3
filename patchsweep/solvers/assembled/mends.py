"""Searches for the least changes that bring a job within its limits."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from patchsweep.errors import InputError
from patchsweep.solvers.assembled.job import Job
from patchsweep.solvers.assembled.scheme import size_option
from patchsweep.solvers.assembled.stepping.initial import Initial

#: Numbers of one significant digit.
_ROUND = [float(f"{digit}e{power}") for power in range(-99, 100) for digit in range(1, 10)]


class _Knob(NamedTuple):
    """An option, and values for it by rising cost."""

    name: str
    values: Sequence[Any]
    words: Callable[[Any], str]
    #: What is said of the other values that fit.
    others: str = ""
    is_last_resort: bool = False


def mends(job: Job, is_allowed: Callable[[Job], bool]) -> str:
    """Each option that is enough by itself, or failing that a set of them."""

    def best(start: Job, knob: _Knob) -> Any:
        def fails(value: Any) -> bool:
            try:
                return not is_allowed(_with(start, knob.name, value))
            except InputError:
                return True

        fitting = bisect_left(knob.values, True, key=fails)
        return knob.values[fitting - 1 : fitting]

    knobs = [knob for knob in _knobs(job) if knob.values]
    for tier in (False, True):
        tried = [knob for knob in knobs if knob.is_last_resort == tier]
        alone = [knob.words(value) + knob.others for knob in tried for value in best(job, knob)]
        if alone:
            return f"choose {', or '.join(alone)}"
    changes: list[str] = []
    for knob in knobs:
        if fitting := best(job, knob):
            return f"choose {' and '.join([*changes, knob.words(fitting[0])])}"
        try:
            job = _with(job, knob.name, knob.values[0])
            changes.append(knob.words(knob.values[0]))
        except InputError:
            continue
    return "choose a smaller run"


def _knobs(job: Job) -> Iterator[_Knob]:
    scheme, schedule, geometry = job.scheme, job.schedule, job.scheme.geometry
    if schedule is not None:
        if schedule.lag is not None:
            longer = [lag for lag in _ROUND[::-1] if schedule.lag < lag <= schedule.time]
            yield _Knob("lag", longer, "--lagged {:g}".format, " or more")
            yield _Knob("lag", [None], lambda _: "to leave out --lagged")
        if job.initial.name != "sine":
            yield _Knob("initial", [Initial("sine")], lambda _: "--initial sine")
    unit, stencil = scheme.patch_unit, 2 * scheme.cutoff + 1 if scheme.cutoff else 2
    patches = range(-(-stencil // unit) * unit, min(scheme.patches, 10**15), unit)
    yield _Knob("patches", patches, "--patches {}".format, " or fewer")
    yield _Knob("geometry", scheme.narrower(), size_option, " or less")
    if geometry.b:  # Too wide a buffer leaves no room for a narrower patch.
        narrower = replace(scheme, geometry=geometry.of(geometry.width, 0)).narrower()
        yield _Knob("geometry", narrower[: geometry.b], lambda g: g.options, is_last_resort=True)
    if scheme.ensemble.is_translated:
        ensemble = geometry.sample_ensemble
        yield _Knob("ensemble", [ensemble], "--ensemble {}".format)
    closest, step = scheme.spacing_past(geometry.width), scheme.spacing_past(0)
    spacings = range(closest, min(scheme.spacing, 10**15), step)
    yield _Knob("spacing", spacings, "--spacing {}".format, " or less")
    if scheme.cutoff != 2:
        yield _Knob("cutoff", [2], "--cutoff {}".format)
    if schedule is not None:
        yield _Knob(
            "frames", range(1, min(schedule.frames, 10**15)), "--frames {}".format, " or fewer"
        )
        shorter = [time for time in _ROUND if time < schedule.time]
        yield _Knob("time", shorter, "--time {:g}".format, " or less")


def _with(job: Job, name: str, value: Any) -> Job:
    if name == "initial":
        return job._replace(initial=value)
    if job.schedule is not None and hasattr(job.schedule, name):
        return job._replace(schedule=replace(job.schedule, **{name: value}))
    return job._replace(scheme=replace(job.scheme, **{name: value}))

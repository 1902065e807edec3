"""What is refused before any work: runs of more than minutes or of too much memory, and those that
rounding would spoil. A refusal names only changes after which the job is within every limit.
"""

from collections.abc import Iterator
from math import sqrt

import numpy as np

from patchsweep.errors import InputError
from patchsweep.solvers.assembled.cost import arnoldi_work, in_place_size, mode_work, unknowns
from patchsweep.solvers.assembled.job import Job
from patchsweep.solvers.assembled.mends import mends
from patchsweep.solvers.assembled.operator.couplings import system_of
from patchsweep.solvers.assembled.operator.sample import SampleLattice
from patchsweep.solvers.assembled.operator.system import System
from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.assembled.stepping.initial import Initial
from patchsweep.solvers.assembled.stepping.schedule import Schedule

MAX_PATCHES = 100_000
MAX_SPACING = 10**9
MAX_CONTRAST, MAX_SAMPLE_CONTRAST = 1e15, 1e10
MAX_UNKNOWNS = 2_500
MAX_PERIOD = 2_000
MAX_WORK = 2e11
MAX_BYTES = 3e9
MAX_FRAMES = 10_000
MAX_ROWS = 5_000_000
MAX_ROUGH_LENGTH = 10**7
#: Each lagged step, and each radian of a fast wave, adds a rounding error.
MAX_STEPS = 1e11
#: Diffusion's time, in units of 1 / max kappa, beyond which exponentials can overflow.
MAX_DECAY = 1e30
#: On a sample, in units of the slowest decay time, beyond which rounding moves the mean.
MAX_SAMPLE_DECAY = 1e6

_SLOW = "this run would take too long"


def check(job: Job) -> None:
    _check_medium(job.scheme)
    if (problem := next(_problems(job), None)) is not None:
        raise InputError(f"{problem}; {mends(job, is_allowed)}")


def is_allowed(job: Job) -> bool:
    return next(_problems(job), None) is None


def _check_medium(scheme: Scheme) -> None:
    contrast = scheme.bonds.max() / scheme.bonds.min()
    limit = MAX_SAMPLE_CONTRAST if scheme.is_sample else MAX_CONTRAST
    if contrast > limit:
        floor = f"--floor {1.1 * scheme.bonds.max() / limit:.2g}"
        exact = "" if scheme.is_sample else " (`patchsweep closure` has none)"
        raise InputError(
            f"{scheme.source}: a contrast of {contrast:.2g} is past the limit of {limit:.0e} for "
            f"floating point{exact}; choose {floor}, which raises the least values"
        )
    if scheme.K > MAX_PERIOD and not scheme.is_sample:
        raise InputError(
            f"--kappa: a period of {scheme.K:,} is past the limit of {MAX_PERIOD:,}; give values "
            "that do not repeat with --sample"
        )


def _problems(job: Job) -> Iterator[str]:
    scheme, schedule, system = job.scheme, job.schedule, system_of(job.scheme)
    yield from _past("--patches", scheme.patches, MAX_PATCHES)
    yield from _past("--spacing", scheme.spacing, MAX_SPACING)
    if unknowns(system) > MAX_UNKNOWNS:
        size = "-n" if scheme.geometry.has_buffers else "--width"
        yield (
            f"{size}: each patch would have {unknowns(system):,} unknowns, past the limit of "
            f"{MAX_UNKNOWNS:,}"
        )
    if schedule is not None:
        yield from _past(
            "--frames", schedule.frames, min(MAX_FRAMES, MAX_ROWS // scheme.patches - 1)
        )
        yield from _time_problems(system, schedule)
    yield from (_sample_problems if scheme.is_sample else _periodic_problems)(
        system, schedule, job.initial
    )


def _time_problems(system: System, schedule: Schedule) -> Iterator[str]:
    scheme, kappa = system.scheme, system.scheme.bonds.max()
    longest = MAX_STEPS / sqrt(kappa) if scheme.wave else MAX_DECAY / kappa
    if scheme.is_sample and not scheme.wave:
        longest = MAX_SAMPLE_DECAY / SampleLattice(scheme.bonds).slowest_rate
    if schedule.time > longest:
        yield f"--time: {schedule.time:g} is too long for floating point"
    if schedule.lag is not None and not system.can_lag:
        yield (
            f"--lagged: a lag holds the U that patches are coupled to, and "
            f"{scheme.geometry.coupling} coupling does not use U"
        )
    if schedule.lag is not None and schedule.time > MAX_STEPS * schedule.lag:
        yield f"--lagged: steps of {schedule.lag:g} are past the limit of {MAX_STEPS:.0e} in a run"


def _periodic_problems(
    system: System, schedule: Schedule | None, initial: Initial
) -> Iterator[str]:
    scheme, modes = system.scheme, len(system.scheme.modes)
    # A term of the stencil costs as much as this, in extended precision.
    if modes * (mode_work(system) + scheme.K**3 + 2000 * (scheme.cutoff or 0)) > MAX_WORK:
        yield f"--patches: {scheme.patches:,} patches of this size would take too long"
    if schedule is None:
        return
    order, terms = 1 + scheme.wave, initial.terms(scheme)
    size, work = order * unknowns(system) // system.groups, mode_work(system, order)
    # An exponential holds about a dozen matrices, which are complex unless mirror images fold.
    yield from _memory(scheme, size**2 * (100 if scheme.ensemble.is_mirrored else 200))
    longest = int(min(MAX_ROUGH_LENGTH, MAX_WORK / (scheme.K**2 + 100 * scheme.geometry.width)))
    if initial.is_rough(scheme) and scheme.length > longest:
        yield (
            f"--initial: this field needs all {scheme.length:,} points of the lattice, past the "
            f"limit of {longest:,}"
        )
    if 100 * terms * schedule.frames > MAX_WORK:  # The cost of each term of the lattice's field.
        yield f"--frames: {_SLOW}"
    if schedule.lag is not None and max(modes, schedule.frames) * work > MAX_WORK:
        yield f"--lagged: {_SLOW}"
    if min(terms, modes) * (work + schedule.frames * system.groups * size**2) > MAX_WORK:
        yield f"--patches: {_SLOW}"


def _sample_problems(system: System, schedule: Schedule | None, initial: Initial) -> Iterator[str]:
    scheme, size, P = system.scheme, in_place_size(system), system.scheme.patches
    # The entries of the matrix: a condition reaches the probes of every patch in the stencil.
    stencil = P if scheme.cutoff is None else 2 * scheme.cutoff + 1
    entries = 3 * size + 2 * P * system.blocks * stencil * int(np.count_nonzero(system.probes))
    largest = size if schedule else max(size, scheme.length)
    yield from _memory(scheme, 8 * largest * (3 * P + 100) + 100 * entries)
    if arnoldi_work(largest, P) + size * scheme.geometry.width**2 > MAX_WORK:
        yield f"--patches: {P:,} patches on {scheme.length:,} points would take too long"
    if schedule is None:
        return
    initial.terms(scheme)
    yield from _memory(scheme, 2000 * scheme.length)
    products = schedule.frames * 30 + schedule.time * sqrt(scheme.bonds.max()) * 2 * scheme.wave
    if products * (3 * scheme.length + entries + 30_000) > 2 * MAX_WORK:
        yield f"{'--time' if scheme.wave else '--frames'}: {_SLOW}"
    if schedule.lag is not None:
        dense = size * (1 + scheme.wave)
        if dense > MAX_UNKNOWNS or 8 * schedule.frames * dense * P > MAX_BYTES / 3:
            yield (
                f"--lagged: on a sample a step is one dense matrix, and with {dense:,} unknowns "
                f"{_SLOW}"
            )


def _past(option: str, value: int, limit: int) -> Iterator[str]:
    if value > limit:
        yield f"{option}: {value:,} is past the limit of {limit:,}"


def _memory(scheme: Scheme, size: float) -> Iterator[str]:
    if size > MAX_BYTES:
        yield (
            f"{scheme.source}: this run would need about {size / 1e9:,.1f} GB of memory, past the "
            f"limit of {MAX_BYTES / 1e9:g} GB"
        )

"""What is refused before any work: runs of more than minutes or of too much memory, and those that
rounding would spoil. A refusal names only changes after which the job is within every limit.

Work is counted so that decomposing a real matrix of size N is N^3.
"""

from collections.abc import Iterator
from math import prod, sqrt

import numpy as np

from patchsweep.errors import InputError, by, option, options
from patchsweep.inputs.boxes import crop_that_fits
from patchsweep.lattice.arrays import contrast
from patchsweep.lattice.definite import bytes_per_point
from patchsweep.lattice.medium import Medium, check_equal_cells, check_no_solids
from patchsweep.lattice.operator import slowest_rate
from patchsweep.lattice.stiffness import cause_and_mend, flatness
from patchsweep.mends import mends, refusal
from patchsweep.numeric.job import Initial, Job, Schedule
from patchsweep.numeric.knobs import knobs_of
from patchsweep.patches.geometry import MAX_PATCHES
from patchsweep.patches.layout import PerAxis
from patchsweep.patches.scheme import Scheme, runs_in_place

MAX_SPACING = 10**9
#: For the sparse operator, and for a coupling's own solver on a periodic line.
MAX_CONTRAST, MAX_LINE_CONTRAST = 1e10, 1e15
#: The values in one period: of a line, and of a field.
MAX_PERIOD, MAX_CELLS = 2_000, 512**2
#: The points of a sample that is solved in full, by its dimensions.
MAX_LATTICE = {1: 1_500_000, 2: 1_200_000, 3: 1_000_000}
MAX_UNKNOWNS = 2_500
MAX_WORK = 2e11
MAX_BYTES = 3e9
MAX_FRAMES = 10_000
MAX_ROWS = 5_000_000
MAX_ROUGH_LENGTH = 10**7
#: Each lagged step, and each radian of a fast wave, adds a rounding error.
MAX_STEPS = 1e11
#: Diffusion's time, in units of 1 / max kappa, beyond which exponentials can overflow.
MAX_DECAY = 1e30
#: On the whole domain, in units of the slowest decay time, beyond which rounding moves the mean.
MAX_DOMAIN_DECAY = 1e6
#: No bond is outside this range or its reciprocal, so that squares of rates fit in a double.
_LARGEST_BOND = 1e100

_SLOW = "this run would take too long"


def check_job(job: Job) -> None:
    """Raise InputError if a job is past a limit."""
    medium = job.scheme.medium
    if not (medium.repeats or runs_in_place(type(job.scheme.geometry), medium)):
        raise InputError(
            f"{option('coupling')}: only conservative patches can be run in place on a "
            f"{medium.kind}; choose {options(coupling='conservative')}"
        )
    check_medium(job.scheme)
    for problem in _problems(job):
        raise refusal(problem, mends(job, knobs_of(job), is_allowed))


def is_allowed(job: Job) -> bool:
    return not any(_problems(job))


def check_medium(scheme: Scheme) -> None:
    """Raise InputError if the values in the domain are past a limit."""
    medium, source = scheme.used_medium, scheme.source
    check_no_solids(medium, source, "a spectrum or a run")
    check_equal_cells(scheme.medium, source, "a spectrum or a run")
    if medium.repeats and medium.size > (limit := MAX_PERIOD if medium.is_line else MAX_CELLS):
        mend = "the whole to `patchsweep closure`"
        if medium.is_line:
            mend = f"values that do not repeat with {option('sample')}"
        raise InputError(
            f"{source}: a period of {by(medium.shape)} values is past the limit of {limit:,}; take "
            f"a part with {options(crop=crop_that_fits(medium.shape, limit))}, or give {mend}"
        )
    with np.errstate(all="ignore"):
        bonds = medium.bonds
    if not 1 / _LARGEST_BOND < np.min(bonds) <= np.max(bonds) < _LARGEST_BOND:
        raise InputError(f"{source}: these rates are out of range; give the values in other units")
    if contrast(bonds) > (most := MAX_LINE_CONTRAST if scheme.line_modes else MAX_CONTRAST):
        share = 1.1 * flatness(medium) / most
        floor = options(floor=float(f"{share * medium.extremes[1]:.2g}"))
        exact = " (`patchsweep closure` has none)" if medium.exact else ""
        raise InputError(
            f"{source}: a contrast of {contrast(bonds):.4g} between bonds is past the limit of "
            f"{most:.0e} for floating point{exact}: {cause_and_mend(medium, floor * (share < 1))}"
        )


def _problems(job: Job) -> Iterator[str]:
    scheme, schedule, initial, *_ = job
    yield from _past("patches", max(scheme.patches), MAX_PATCHES)
    yield from _past("spacing", max(scheme.spacing), MAX_SPACING)
    if not scheme.geometry.is_solved_by_patch and (size := _unknowns(scheme)) > MAX_UNKNOWNS:
        yield (
            f"{option(*scheme.geometry.size)}: with the {scheme.ensemble} ensemble a patch has "
            f"{size:,} unknowns, past the limit of {MAX_UNKNOWNS:,}"
        )
    if schedule is not None:
        yield from _schedule_problems(scheme, schedule)
    if scheme.medium.repeats and (prod(scheme.patches) // 2 + 1) * _mode_work(scheme) > MAX_WORK:
        yield f"{option('patches')}: {by(scheme.patches)} patches of this size would take too long"
    if schedule is not None and scheme.medium.repeats:
        yield from _bloch_problems(scheme, schedule, initial)
        yield from _line_mode_problems(scheme, schedule, initial)
    elif not scheme.medium.repeats:
        yield from _whole_domain_problems(job)


def _unknowns(scheme: Scheme) -> int:
    """Count the unknowns of one patch that are solved for together."""
    if scheme.line_modes:
        return scheme.line_modes.blocks * (scheme.geometry.width - 2)
    operator = scheme.geometry.operator(scheme, scheme.groups[0])
    return operator.blocks * prod(operator.interior)


def _mode_work(scheme: Scheme) -> int:
    """Estimate the work of finding every eigenvalue of one mode, and the lattice's."""
    size, groups, K = _unknowns(scheme), len(scheme.groups), scheme.medium.size
    # The last term is that of the interpolation, in extended precision.
    lattice = K**3 + 2000 * (scheme.cutoff or 0) if scheme.medium.is_line else int(200 * K**1.5)
    if scheme.line_modes:
        return groups * (size // groups) ** 3 + lattice
    is_complex = not (scheme.is_mirror_symmetric or scheme.is_self_adjoint)
    return groups * ((3 if is_complex else 1) * size**3 + 5 * 10**6) + lattice


def _schedule_problems(scheme: Scheme, schedule: Schedule) -> Iterator[str]:
    yield from _past("frames", schedule.frames, min(MAX_FRAMES, MAX_ROWS // scheme.patch_count - 1))
    medium = _thinned(scheme.used_medium)
    if scheme.wave:
        longest = MAX_STEPS / sqrt(np.max(medium.bonds))
    elif medium.repeats:
        longest = MAX_DECAY / np.max(medium.bonds)
    else:
        longest = MAX_DOMAIN_DECAY / slowest_rate(medium, scheme.lengths)
    if schedule.time > longest:
        yield f"{option('time')}: {schedule.time:g} is too long for floating point"
    if schedule.lag is not None and not scheme.geometry.can_lag:
        yield (
            f"{option('lagged')}: a lag holds the U that patches are coupled to, and "
            f"{scheme.geometry.coupling} coupling cannot hold it"
        )
    if schedule.lag is not None and schedule.time > MAX_STEPS * schedule.lag:
        yield (
            f"{option('lagged')}: steps of {schedule.lag:g} are past the limit of {MAX_STEPS:.0e} "
            "in a run"
        )


def _bloch_problems(scheme: Scheme, schedule: Schedule, initial: Initial) -> Iterator[str]:
    """Yield the problems of running a periodic lattice as a sum of its modes."""
    each = scheme.medium.size**2 + 100 * scheme.geometry.width
    if initial.is_rough(scheme) and scheme.length > (
        longest := int(min(MAX_ROUGH_LENGTH, MAX_WORK / each))
    ):
        yield (
            f"{option('initial')}: this state needs all {scheme.length:,} points of the lattice, "
            f"past the limit of {longest:,}"
        )
    if 100 * initial.terms(scheme) * schedule.frames > MAX_WORK:
        yield f"{option('frames')}: {_SLOW}"


def _line_mode_problems(scheme: Scheme, schedule: Schedule, initial: Initial) -> Iterator[str]:
    """Yield the problems of running patches one mode at a time. Waves have velocities too."""
    modes, groups = len(scheme.axes[0].modes), len(scheme.groups)
    size = (2 if scheme.wave else 1) * _unknowns(scheme) // (groups if scheme.line_modes else 1)
    # An exponential holds about a dozen matrices, which are complex unless mirror images fold.
    yield from _memory(scheme, size**2 * (100 if scheme.is_mirror_symmetric else 200))
    if schedule.lag is not None and max(modes, schedule.frames) * groups * size**3 > MAX_WORK:
        yield f"{option('lagged')}: {_SLOW}"
    if min(initial.terms(scheme), modes) * groups * (size + schedule.frames) * size**2 > MAX_WORK:
        yield f"{option('patches')}: {_SLOW}"


def _whole_domain_problems(job: Job) -> Iterator[str]:
    """Yield the problems of solving all the patches at once, and the lattice beside them."""
    scheme, schedule, initial, has_lattice, _ = job
    P, geometry = scheme.patch_count, scheme.geometry
    size, length = P * _unknowns(scheme) * len(scheme.groups), scheme.length * has_lattice
    if has_lattice and (schedule or not scheme.medium.is_line):
        yield from lattice_problems(scheme.lengths)
    if geometry.is_solved_by_patch:
        ranks, (entries, work) = 0 if schedule else job.listed_ranks, _condensed_cost(scheme)
    else:
        # Each edge reaches a few sums over the core, or its far points, of each patch in reach.
        stencil = max(scheme.patches) if scheme.cutoff is None else geometry.stencil(scheme.cutoff)
        probed = geometry.window if geometry.has_buffers else 3
        entries = 3 * size + 2 * size // (geometry.width - 2) * stencil * probed
        ranks, work = P, size * geometry.width**2
    largest = max(size, length) if scheme.medium.is_line and not schedule else size
    yield from _memory(scheme, 8 * largest * (3 * ranks + 100) + 100 * entries)
    if 6 * largest * (ranks + 10) ** 2 + work > MAX_WORK:
        yield (
            f"{option('patches')}: {by(scheme.patches)} patches on {by(scheme.lengths)} points "
            "would take too long"
        )
    if schedule is None:
        return
    initial.is_rough(scheme)  # This refuses values of the wrong shape.
    fastest = np.max(_thinned(scheme.used_medium).bonds) * len(scheme.axes)
    radians = schedule.time * sqrt(fastest) if scheme.wave else 0
    if (30 * schedule.frames + 2 * radians) * (3 * length + entries + 30_000) > 2 * MAX_WORK:
        yield f"{option('time' if scheme.wave else 'frames')}: {_SLOW}"
    dense = size * (2 if scheme.wave else 1)
    if schedule.lag is not None and (
        dense > MAX_UNKNOWNS or 8 * schedule.frames * dense * P > MAX_BYTES / 3
    ):
        yield (
            f"{option('lagged')}: on a sample a step is one dense matrix, and with {dense:,} "
            f"unknowns {_SLOW}"
        )


def lattice_problems(lengths: PerAxis) -> Iterator[str]:
    """Yield the problem of a full lattice that is too large to be run in time."""
    if prod(lengths) > (most := MAX_LATTICE[len(lengths)]):
        yield (
            f"{option('sample')}: a lattice of {by(lengths)} points is too large to solve, as the "
            f"limit is {most:,}"
        )


def _condensed_cost(scheme: Scheme) -> tuple[int, int]:
    """Estimate the entries and the work of factorising each patch, and then the system of U."""
    d, P, reach = len(scheme.axes), scheme.patch_count, 2 * (scheme.cutoff or 0)
    interior = (scheme.geometry.width - 2,) * d
    separator = 2 * reach * P // max(scheme.patches)
    between = P * (d * reach) ** 2 // 10 + separator**2
    return P * prod(interior) * bytes_per_point(interior) // 100 + between, 10 * separator**3


def _thinned(medium: Medium) -> Medium:
    """Take some evenly spaced cells of a field or a volume, which are enough for an estimate."""
    if medium.is_line:
        return medium
    steps = tuple(
        slice(None, None, -(-side // 2 ** (16 // medium.dimensions))) for side in medium.shape[::-1]
    )
    return medium.mapped(lambda kappa: kappa[steps])


def _past(keyword: str, value: int, limit: int) -> Iterator[str]:
    if value > limit:
        yield f"{option(keyword)}: {value:,} is past the limit of {limit:,}"


def _memory(scheme: Scheme, size: float) -> Iterator[str]:
    if size > MAX_BYTES:
        yield (
            f"{scheme.source}: this run would need about {size / 1e9:,.1f} GB of memory, past the "
            f"limit of {MAX_BYTES / 1e9:g} GB"
        )

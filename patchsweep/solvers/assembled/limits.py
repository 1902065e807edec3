"""What is refused before any work: runs of more than minutes, and those that rounding would spoil.

Work is counted as the cube of the size of each matrix that is decomposed or exponentiated.
"""

from math import sqrt

import numpy as np

from patchsweep.errors import InputError
from patchsweep.model.ensemble import Ensemble
from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.assembled.stepping.fourier import Field
from patchsweep.solvers.assembled.stepping.schedule import Schedule

MAX_PATCHES = 100_000
MAX_SPACING = 10**9
MAX_CONTRAST = 1e15
MAX_UNKNOWNS = 2_500
MAX_PERIOD = 2_000
MAX_WORK = 2e11
MAX_FRAMES = 10_000
MAX_ROWS = 5_000_000
MAX_ROUGH_LENGTH = 10**7
#: Each lagged step, and each radian of a fast wave, adds a rounding error.
MAX_STEPS = 1e11
#: Diffusion's time, in units of 1 / max kappa, beyond which exponentials can overflow.
MAX_DECAY = 1e30


def check_spectrum(scheme: Scheme) -> None:
    for option, value, limit in (
        ("--patches", scheme.patches, MAX_PATCHES),
        ("--spacing", scheme.spacing, MAX_SPACING),
    ):
        if value > limit:
            raise InputError(f"{option}: {value:,} is past the limit; choose {limit:,} or less")
    contrast, unknowns = max(scheme.kappa) / min(scheme.kappa), _unknowns(scheme)
    if contrast > MAX_CONTRAST:
        raise InputError(
            f"--kappa: a contrast of {contrast:.2g} is past the limit of {MAX_CONTRAST:.0e} for "
            "floating point; `patchsweep closure` is exact at any contrast"
        )
    if scheme.K > MAX_PERIOD:
        raise InputError(
            f"--kappa: a period of {scheme.K:,} is past the limit of {MAX_PERIOD:,}; use a shorter "
            "sample"
        )
    if unknowns > MAX_UNKNOWNS:
        widest = (MAX_UNKNOWNS // _blocks(scheme) + 1) // 2
        single = "" if scheme.ensemble is Ensemble.SINGLE else ", or --ensemble single"
        raise InputError(
            f"-n: each mode would have {unknowns:,} unknowns, past the limit of {MAX_UNKNOWNS:,}; "
            f"choose -n {widest} or less{single}"
        )
    _check_modes(scheme, unknowns**3 + scheme.K**3, "")


def check_simulation(scheme: Scheme, schedule: Schedule, initial: Field) -> None:
    check_spectrum(scheme)
    _check_times(scheme, schedule)
    size = _unknowns(scheme) * (2 if scheme.wave else 1)
    most_frames = min(MAX_FRAMES, MAX_ROWS // scheme.patches - 1)
    # Each term of the lattice's field costs, at each frame, as much as 100 units of work.
    most_frames = min(most_frames, int(MAX_WORK / (100 * len(initial.modes))))
    if schedule.lag is not None:
        _check_modes(scheme, size**3, ", or leave out --lagged")
        most_frames = min(most_frames, max(int(MAX_WORK / size**3), 1))
    if schedule.frames > most_frames:
        raise InputError(
            f"--frames: {schedule.frames:,} is past the limit for a run of this size; choose "
            f"{most_frames} or fewer"
        )
    excited = np.unique(initial.folded(scheme.patches).modes % scheme.patches)
    work = size**3 + schedule.frames * size**2
    if len(excited) * work > MAX_WORK:
        _check_modes(scheme, work, ", or --initial sine")


def check_rough_field(scheme: Scheme) -> None:
    """A field that is not smooth excites every mode of the lattice."""
    limit = int(min(MAX_ROUGH_LENGTH, MAX_WORK / (scheme.K**2 + 200 * scheme.geometry.n)))
    if scheme.length > limit:
        raise InputError(
            f"--initial: this field needs all {scheme.length:,} points of the lattice, past the "
            f"limit of {limit:,}; choose sine or gaussian, or a smaller --patches or --spacing"
        )


def _check_times(scheme: Scheme, schedule: Schedule) -> None:
    kappa = max(scheme.kappa)
    longest = MAX_STEPS / sqrt(kappa) if scheme.wave else MAX_DECAY / kappa
    if schedule.time > longest:
        raise InputError(
            f"--time: {schedule.time:g} is too long for floating point; choose less than "
            f"{longest:.3g}"
        )
    if schedule.lag is not None and schedule.time > MAX_STEPS * schedule.lag:
        raise InputError(
            f"--lagged: steps of {schedule.lag:g} are past the limit of {MAX_STEPS:.0e} in a run; "
            f"choose more than {schedule.time / MAX_STEPS:.3g}, or leave it out"
        )


def _check_modes(scheme: Scheme, work: int, alternative: str) -> None:
    modes = int(MAX_WORK // work)
    if len(scheme.modes) > modes:
        fewer = f"--patches {2 * modes - 1} or fewer, or " if modes > 1 else ""
        raise InputError(
            f"--patches: {scheme.patches:,} patches of this size would take too long; choose "
            f"{fewer}a smaller -n{alternative}"
        )


def _blocks(scheme: Scheme) -> int:
    """The full ensemble is folded to K means and one difference."""
    return min(scheme.ensemble.size(scheme.K), scheme.K + 1)


def _unknowns(scheme: Scheme) -> int:
    return _blocks(scheme) * (scheme.geometry.width - 2)

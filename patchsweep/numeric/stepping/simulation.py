"""The patch scheme in time beside the full lattice, with the checks that it can be trusted."""

from dataclasses import dataclass
from functools import cached_property
from math import floor, log10

import numpy as np

from patchsweep.errors import RunError, log, option, options, percent
from patchsweep.lattice.arrays import EPSILON, Array
from patchsweep.numeric.job import Initial, Job, Schedule
from patchsweep.numeric.limits import MAX_STEPS, check_job
from patchsweep.numeric.ratio_times import RESOLVED, is_measured
from patchsweep.numeric.spectrum.eigen import converging
from patchsweep.numeric.spectrum.result import Eigenvalues
from patchsweep.numeric.spectrum.solve import stability_of
from patchsweep.numeric.stepping.bloch import BlochRun
from patchsweep.numeric.stepping.by_mode import LineModeRun, OperatorModeRun
from patchsweep.numeric.stepping.run import LatticeSolution, Run
from patchsweep.numeric.stepping.whole_domain import LatticeRun, PatchRun
from patchsweep.patches.scheme import Scheme
from patchsweep.standards import ACCURATE

#: An error of this relative size is worth a warning.
_NOTICEABLE = 1e-4
#: A solution that has grown by this factor has blown up.
_BLOWN_UP = 10
#: A lag is too long if it alters the change in U by this share.
_INACCURATE = 0.05


class BlowUpError(RunError):
    """A run that cannot be followed to its end, because the scheme is unstable."""


@dataclass(frozen=True)
class Simulation:
    """A finished run of the patches, and how it compares with the lattice."""

    job: Job
    spectrum: Eigenvalues
    lattice_run: LatticeSolution | None
    #: U [time, patch] of the patch scheme and of the full lattice, which is NaN if it was not run.
    #: The frames come first, and then the times between them. Those before any change are NaN.
    patch_throughout: Array
    lattice_throughout: Array
    #: The patch scheme's last solution u [point, patch], in the first configuration.
    last_u: Array
    #: The largest growth rate of the scheme or of its lag, or 0 if that is lost in rounding.
    growth: float
    #: If the scheme grows, but too slowly to stop the run, a sentence that says so.
    slight_growth: str

    @property
    def scheme(self) -> Scheme:
        return self.job.scheme

    @property
    def schedule(self) -> Schedule:
        return schedule_of(self.job)

    @property
    def amplitude(self) -> float:
        return self.job.initial.amplitude

    @cached_property
    def times(self) -> Array:
        return np.append(self.schedule.times, self.job.between.times)

    @property
    def patch(self) -> Array:
        """The patches' U [frame, patch]."""
        return self.patch_throughout[: self.schedule.frames + 1]

    @property
    def lattice(self) -> Array:
        return self.lattice_throughout[: self.schedule.frames + 1]

    @cached_property
    def error(self) -> Array:
        return errors_in_time(self.job, self.patch_throughout, self.lattice_throughout)

    @property
    def worst(self) -> int:
        """The row of the largest error, or without a lattice the last frame."""
        is_known = self.job.has_lattice and np.nanmax(self.error) > 0
        return int(np.nanargmax(self.error)) if is_known else self.schedule.frames

    @property
    def relative_error(self) -> float:
        return float(self.error[self.worst]) / self.amplitude

    @property
    def mass_change(self) -> float:
        """The change in the mean of the patches' U. The full lattice's mean never changes."""
        return float(self.patch[-1].mean() - self.patch[0].mean())

    @property
    def is_accurate(self) -> bool | None:
        """Whether U follows the lattice's. Without that, only a change of mass can show a fault."""
        if self.job.has_lattice:
            return self.relative_error <= ACCURATE
        return False if abs(self.mass_change) > ACCURATE * self.amplitude else None

    @property
    def fault(self) -> str:
        """What is known to be wrong with the solution, as a phrase."""
        if self.job.has_lattice:
            return f"is off by {percent(self.relative_error, ACCURATE)} of its amplitude"
        return (
            f"moves its mean by {percent(abs(self.mass_change) / self.amplitude)} of its amplitude"
        )


@converging()
def solve_simulation(
    scheme: Scheme, schedule: Schedule, initial: Initial, has_lattice: bool = True
) -> Simulation:
    job = Job(scheme, schedule, initial, has_lattice)
    check_job(job)
    run = run_patches(job, stability_of(scheme))
    _warn_if_stiff(run)
    growth, slight_growth = float(run.spectrum.growth.max()), _check_growth(run, schedule.time)
    if schedule.lag is None:
        patches = run.continuous(job.between)
    else:
        growth = max(growth, _check_lagged_growth(run, schedule.lag))
        patches = run.lagged(schedule.lag, job.between)
    lattice_run = run_lattice(job) if has_lattice else None
    lattice = lattice_run.U if lattice_run else np.full_like(patches.U, np.nan)
    frames = slice(schedule.frames + 1)
    _check_size(run, patches.U[frames], lattice[frames])
    if schedule.lag is not None:
        _warn_if_lag_is_long(run, schedule.lag, patches.U[frames])
    return Simulation(
        job, run.spectrum, lattice_run, patches.U, lattice, patches.last_u, growth, slight_growth
    )


def run_patches(job: Job, spectrum: Eigenvalues) -> Run:
    on_period = LineModeRun if job.scheme.line_modes else OperatorModeRun
    kind = on_period if job.scheme.medium.repeats else PatchRun
    return kind(spectrum, job.initial, schedule_of(job).times)


def run_lattice(job: Job) -> LatticeSolution:
    scheme, times = job.scheme, schedule_of(job).times
    if scheme.medium.repeats:
        return BlochRun(scheme, job.initial.series(scheme), times, job.between)
    return LatticeRun(scheme, job.initial, times, job.between)


def errors_in_time(job: Job, patch: Array, lattice: Array) -> Array:
    """The largest |U_patch - U_lattice| at each time, or NaN where it is too small to resolve."""
    errors, is_exact = abs(patch - lattice).max(axis=1), job.scheme.medium.repeats
    resolution = 0 if is_exact or job.scheme.wave else RESOLVED * job.initial.amplitude
    return np.where(is_measured(errors, schedule_of(job).frames + 1, resolution), errors, np.nan)


def schedule_of(job: Job) -> Schedule:
    assert job.schedule is not None
    return job.schedule


def _warn_if_stiff(run: Run) -> None:
    scheme = run.scheme
    span = 4 * max(map(np.max, scheme.used_medium.bonds)) / run.spectrum.least_fast.min()
    if EPSILON * span > _NOTICEABLE:
        log.warning(
            f"the time scales within a patch span a factor of {span:.0e}, so rounding may spoil "
            f"the fast transients, and a lagged run; a lower contrast in {scheme.source} avoids it"
        )


def _check_growth(run: Run, time: float) -> str:
    """Refuse a scheme that would blow up, and describe any slighter growth."""
    if (rate := float(run.spectrum.growth.max())) > 0:
        return _slight_growth("the scheme", rate, time, BlowUpError)
    if not run.spectrum.is_complete:
        log.warning(
            "the scheme is too large for its stability to be confirmed; no growth was found in "
            f"{run.spectrum.examined}"
        )
    return ""


def _check_lagged_growth(run: Run, lag: float) -> float:
    rate, time = run.lagged_growth(lag), run.times[-1]
    if (rate - run.spectrum.growth.max()) * time < _NOTICEABLE:
        return 0
    mend = f" {_shorter_lag(run, lag, run.continuous().U)}"
    log.warning(_slight_growth("the lagged coupling", rate, time, RunError, mend))
    return rate


def _check_size(run: Run, patch: Array, lattice: Array) -> None:
    """Refuse a result that blew up. Eigenvalues miss resonances and transient growth."""
    size = np.fmax(abs(lattice).max(), abs(run.start).max())
    if not abs(patch).max() <= _BLOWN_UP * size:
        raise BlowUpError(
            f"the patch scheme blew up: |U| reached {abs(patch).max():.3g}, against "
            f"{size:.3g} at the start or on the lattice; nothing was written."
        )


def _warn_if_lag_is_long(run: Run, lag: float, lagged: Array) -> None:
    continuous = run.continuous().U
    error = _lag_error(run, lagged, continuous)
    if lag > run.times[-1]:
        finding = f"is longer than {options(time=run.times[-1])}, so the coupling is never updated"
    elif error > _INACCURATE:
        finding = f"is too long to be accurate: it alters the change in U by {error:.0%}"
    else:
        return
    log.warning(f"{options(lagged=lag)} {finding}. {_shorter_lag(run, lag, continuous)}")


def _slight_growth(
    cause: str, rate: float, time: float, refusal: type[RunError], mend: str = ""
) -> str:
    """Refuse a run in which some mode grows by more than a factor e, and describe less growth."""
    finding, exponent = f"{cause} is unstable, with growth rate {rate:.3g}", rate * time
    if exponent > 1:
        raise refusal(
            f"{finding}, and would grow by exp({exponent:.3g}); nothing was written. It can be "
            f"followed only to about {options(time=_rounded_down(1 / rate))}.{mend}"
        )
    return f"{finding}, and can grow by {np.expm1(exponent):.2%} in this run.{mend}"


def _shorter_lag(run: Run, lag: float, continuous: Array) -> str:
    """Advise a lag that has been run and draws no warning."""
    time = run.times[-1]
    lag, excess = min(lag, time), 5.0
    while (lag := _rounded_down(lag / (2 * excess))) * MAX_STEPS >= time:
        # Both faults are of first order in the lag.
        growth = (run.lagged_growth(lag) - run.spectrum.growth.max()) * time
        error = _lag_error(run, run.lagged(lag).U, continuous)
        excess = min(1e3, max(growth / _NOTICEABLE, error / _INACCURATE))
        if excess < 1:
            return f"Choose {options(lagged=lag)}, or leave it out."
    return f"Leave out {option('lagged')}."


def _lag_error(run: Run, lagged: Array, continuous: Array) -> float:
    # A solution that hardly changes would make rounding look like a large share.
    change = max(abs(continuous - continuous[0]).max(), _NOTICEABLE * abs(run.start).max())
    return float(np.nan_to_num(abs(lagged - continuous).max(), nan=np.inf)) / float(change or 1)


def _rounded_down(value: float) -> float:
    """Round down to one significant digit."""
    power = floor(log10(value))
    return float(f"{floor(value / 10.0**power * (1 + 1e-12))}e{power}")

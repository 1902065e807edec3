"""The patch scheme in time beside the full lattice, from the same initial field."""

from dataclasses import dataclass

import numpy as np

from patchsweep.solvers.assembled.arrays import Array
from patchsweep.solvers.assembled.job import Job
from patchsweep.solvers.assembled.limits import check
from patchsweep.solvers.assembled.operator.couplings import system_of
from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.assembled.spectrum.solve import eigenvalues_of
from patchsweep.solvers.assembled.stepping import checks
from patchsweep.solvers.assembled.stepping.in_place import InPlaceRun
from patchsweep.solvers.assembled.stepping.initial import Initial
from patchsweep.solvers.assembled.stepping.periodic import PeriodicRun
from patchsweep.solvers.assembled.stepping.run import Run
from patchsweep.solvers.assembled.stepping.schedule import Schedule


@dataclass(frozen=True)
class Simulation:
    method: Run
    schedule: Schedule
    #: U [time, patch] of the patch scheme and of the full lattice.
    patch: Array
    lattice: Array
    #: The patch scheme's last field u [point, patch], in the first configuration.
    fields: Array
    #: The largest growth rate of the scheme or of its lag, or 0 if that is lost in rounding.
    growth: float

    @property
    def scheme(self) -> Scheme:
        return self.method.scheme

    @property
    def error(self) -> Array:
        """The largest |U_patch - U_lattice| at each time."""
        return np.asarray(abs(self.patch - self.lattice).max(axis=1))


def solve_simulation(scheme: Scheme, schedule: Schedule, initial: Initial) -> Simulation:
    job = Job(scheme, schedule, initial)
    check(job)
    system, kind = system_of(scheme), InPlaceRun if scheme.is_sample else PeriodicRun
    run = kind(system, eigenvalues_of(system), initial.field(system), schedule.times)
    checks.warn_if_stiff(run)
    growth = checks.check_growth(run, job, schedule.time)
    if schedule.lag is None:
        patches = run.continuous()
    else:
        growth = max(growth, checks.check_lagged_growth(run, schedule.lag))
        patches = run.lagged(schedule.lag)
    lattice = run.lattice()
    checks.check_size(run, job, patches.U, lattice)
    if schedule.lag is not None:
        checks.warn_if_lag_is_long(run, schedule.lag, patches.U)
    return Simulation(run, schedule, patches.U, lattice, patches.fields, growth)

"""Refuses a simulation that blows up, and warns of one that cannot be trusted."""

from math import floor, log10

import numpy as np

from patchsweep.errors import RunError, log
from patchsweep.solvers.assembled.arrays import EPSILON, Array
from patchsweep.solvers.assembled.job import Job
from patchsweep.solvers.assembled.limits import MAX_STEPS
from patchsweep.solvers.assembled.spectrum.advice import advice
from patchsweep.solvers.assembled.stepping.run import Run

#: An error of this relative size is worth a warning.
_NOTICEABLE = 1e-4
#: A field that has grown by this factor has blown up.
_BLOWN_UP = 10
#: A lag is too long if it alters the change in U by this share.
_INACCURATE = 0.05


def warn_if_stiff(run: Run) -> None:
    scheme = run.scheme
    span = 4 * scheme.bonds.max() / run.spectrum.least_fast.min()
    if EPSILON * span > _NOTICEABLE:
        log.warning(
            f"the time scales within a patch span a factor of {span:.0e}, so rounding may spoil "
            f"the fast transients, and a lagged run; a lower contrast in {scheme.source} avoids it"
        )


def check_growth(run: Run, job: Job, time: float) -> float:
    rate = float(run.spectrum.growth.max())
    if rate > 0:
        _report_growth("the scheme", rate, time, advice(job))
    elif not run.spectrum.is_complete:
        log.warning(
            "the scheme is too large for its stability to be confirmed; no growth was found in "
            f"{run.spectrum.examined}"
        )
    return rate


def check_lagged_growth(run: Run, lag: float) -> float:
    rate, time = run.lagged_growth(lag), run.times[-1]
    if (rate - run.spectrum.growth.max()) * time < _NOTICEABLE:
        return 0
    _report_growth("the lagged coupling", rate, time, _shorter_lag(run, lag, run.continuous().U))
    return rate


def check_size(run: Run, job: Job, patch: Array, lattice: Array) -> None:
    """Eigenvalues miss resonances and transient growth, so the result itself is checked as well."""
    if not abs(patch).max() <= _BLOWN_UP * max(abs(lattice).max(), abs(run.start).max()):
        raise RunError(
            f"the patch scheme blew up: |U| reached {abs(patch).max():.3g}, against "
            f"{abs(lattice).max():.3g} on the lattice; nothing was written. {advice(job)}"
        )


def warn_if_lag_is_long(run: Run, lag: float, lagged: Array) -> None:
    continuous = run.continuous().U
    error = _lag_error(run, lagged, continuous)
    if lag > run.times[-1]:
        finding = f"is longer than --time {run.times[-1]:g}, so the coupling is never updated"
    elif error > _INACCURATE:
        finding = f"is too long to be accurate: it alters the change in U by {error:.0%}"
    else:
        return
    log.warning(f"--lagged {lag:g} {finding}. {_shorter_lag(run, lag, continuous)}")


def _report_growth(cause: str, rate: float, time: float, mend: str) -> None:
    """Refuse a run in which some mode grows by more than a factor e, and warn of less growth."""
    finding, exponent = f"{cause} is unstable, with growth rate {rate:.3g}", rate * time
    if exponent > 1:
        raise RunError(
            f"{finding}, and would grow by exp({exponent:.3g}); nothing was written. It can be "
            f"followed only to about --time {_rounded_down(1 / rate):g}. {mend}"
        )
    log.warning(f"{finding}, and can grow by {np.expm1(exponent):.2%} in this run. {mend}")


def _shorter_lag(run: Run, lag: float, continuous: Array) -> str:
    """Advice, with a lag that has been run and draws no warning."""
    time = run.times[-1]
    lag, excess = min(lag, time), 5.0
    while (lag := _rounded_down(lag / (2 * excess))) * MAX_STEPS >= time:
        # Both faults are of first order in the lag.
        growth = (run.lagged_growth(lag) - run.spectrum.growth.max()) * time
        error = _lag_error(run, run.lagged(lag).U, continuous)
        excess = min(1e3, max(growth / _NOTICEABLE, error / _INACCURATE))
        if excess < 1:
            return f"Choose --lagged {lag:g}, or leave it out."
    return "Leave out --lagged."


def _lag_error(run: Run, lagged: Array, continuous: Array) -> float:
    # A field that hardly changes would make rounding look like a large share.
    change = max(abs(continuous - continuous[0]).max(), _NOTICEABLE * abs(run.start).max())
    return float(np.nan_to_num(abs(lagged - continuous).max(), nan=np.inf)) / float(change or 1)


def _rounded_down(value: float) -> float:
    """To one digit."""
    power = floor(log10(value))
    return float(f"{floor(value / 10.0**power * (1 + 1e-12))}e{power}")

"""The patch scheme in time beside the full lattice, from the same initial field."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from patchsweep.errors import RunError, log
from patchsweep.solvers.assembled.arrays import EPSILON, Array
from patchsweep.solvers.assembled.limits import check_simulation
from patchsweep.solvers.assembled.operator.buffer.system import System
from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.assembled.spectrum.advice import advice
from patchsweep.solvers.assembled.spectrum.periodic import Spectrum, spectrum_of
from patchsweep.solvers.assembled.stepping.continuous import Continuous
from patchsweep.solvers.assembled.stepping.fourier import Field, at_patches
from patchsweep.solvers.assembled.stepping.lagged import Lagged
from patchsweep.solvers.assembled.stepping.lattice import lattice_fields, lattice_history
from patchsweep.solvers.assembled.stepping.schedule import Schedule

#: An error of this relative size is worth a warning.
_NOTICEABLE = 1e-4
#: A field that has grown by this factor has blown up.
_BLOWN_UP = 10


@dataclass(frozen=True)
class Simulation:
    scheme: Scheme
    schedule: Schedule
    initial: Field
    #: U [time, patch] of the patch scheme and of the full lattice.
    patch: Array
    lattice: Array
    #: The patch scheme's last field u [point, patch], in the first configuration.
    fields: Array

    @property
    def error(self) -> Array:
        """The largest |U_patch - U_lattice| at each time."""
        return np.asarray(abs(self.patch - self.lattice).max(axis=1))

    def lattice_fields(self, patches: Sequence[int]) -> Array:
        """The lattice's counterpart of `fields`, in these patches."""
        return lattice_fields(self.scheme, self.initial, self.schedule.time, patches)


def solve_simulation(scheme: Scheme, schedule: Schedule, initial: Field) -> Simulation:
    check_simulation(scheme, schedule, initial)
    times, n, P = schedule.times, scheme.geometry.n, scheme.patches
    system = System(scheme)
    spectrum = spectrum_of(system)
    _warn_if_stiff(system)
    rate = spectrum.growth.max()
    if schedule.lag is None:
        evolve = Continuous(system, spectrum, times).evolve
    else:
        lagged = Lagged(system, times, schedule.lag)
        evolve, rate = lagged.evolve, max(rate, lagged.growth())
    _check_growth(rate, spectrum, schedule.time)

    starts = initial.on_patches(P, range(1 - n, n))
    amplitudes = np.zeros((len(times), len(scheme.modes)), complex)
    fields = np.zeros((2 * n + 1, len(scheme.modes)), complex)
    with np.errstate(over="ignore", invalid="ignore"):  # The size of the result is checked below.
        for m in np.flatnonzero(starts.any(axis=0)).tolist():
            U, state, coupled = evolve(m, system.state(starts[:, m]))
            amplitudes[:, m], fields[:, m] = U, system.field(m, state, coupled)
        patch = at_patches(amplitudes, P)
    lattice = lattice_history(scheme, initial, times)

    # Eigenvalues miss resonances and transient growth, so the result itself is checked as well.
    size = max(abs(lattice).max(), abs(at_patches(starts, P)).max())
    if not abs(patch).max() <= _BLOWN_UP * size:
        raise RunError(
            f"the patch scheme blew up: |U| reached {abs(patch).max():.3g}, against "
            f"{abs(lattice).max():.3g} on the lattice; nothing was written. {advice(scheme)}"
        )
    return Simulation(scheme, schedule, initial, patch, lattice, at_patches(fields, P))


def _warn_if_stiff(system: System) -> None:
    if EPSILON * system.stiffness > _NOTICEABLE:
        log.warning(
            f"the time scales within a patch span a factor of {system.stiffness:.0e}, so rounding "
            "may spoil the fast transients, and a lagged run; a lower contrast in --kappa avoids it"
        )


def _check_growth(rate: float, spectrum: Spectrum, time: float) -> None:
    """Refuse a run in which some mode grows by more than a factor e, and warn of less growth."""
    exponent, is_scheme_unstable = rate * time, spectrum.growth.max() > 0
    if exponent < _NOTICEABLE and not is_scheme_unstable:
        return
    if is_scheme_unstable:
        cause, mend = "the scheme", advice(spectrum.scheme)
    else:
        cause, mend = "the lagged coupling", "Choose a smaller --lagged, or leave it out."
    finding = f"{cause} is unstable, with growth rate {rate:.3g}"
    if exponent > 1:
        raise RunError(
            f"{finding}, and would grow by exp({exponent:.3g}); nothing was written. It can be "
            f"followed only to about --time {1 / rate:.2g}. {mend}"
        )
    log.warning(f"{finding}, and can grow by {np.expm1(exponent):.2%} in this run. {mend}")

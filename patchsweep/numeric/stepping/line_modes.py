"""A simulation on a periodic medium, one macroscale mode at a time."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy.linalg import expm

from patchsweep.lattice.arrays import Array
from patchsweep.numeric.initial import at_patches
from patchsweep.numeric.spectrum.eigen import least_and_projector
from patchsweep.numeric.stepping.lagged import Lagged
from patchsweep.numeric.stepping.run import Motion, Patches, Run, at_rest, first_order
from patchsweep.patches.line_modes import LineModes, Mode
from patchsweep.progress import progress, stepwise

#: A transient that has decayed by exp(-this) is far below rounding.
_DEAD = 100


class LineModeRun(Run):
    """Patches on a periodic line, through the coupling's own solver for each mode."""

    @property
    def solver(self) -> LineModes:
        assert self.scheme.line_modes
        return self.scheme.line_modes

    @property
    def start(self) -> Array:
        return at_patches(self._starts, self.scheme.patch_count)

    def continuous(self) -> Patches:
        return self._patches(self._evolve)

    def lagged(self, lag: float) -> Patches:
        lagged, solver = self._lagged(lag), self.solver
        return self._patches(lambda m, start: lagged.evolve(solver.held(m).steady, start))

    def lagged_growth(self, lag: float) -> float:
        lagged, solver = self._lagged(lag), self.solver

        def growth(m: int) -> float:
            return lagged.growth(solver.held(m).steady)

        return max(stepwise("Checking the lag", "modes", growth, solver.axis.modes))

    @cached_property
    def _starts(self) -> Array:
        return self.initial.on_patches(self.scheme.patch_count, self.scheme.offsets[1:-1])

    def _lagged(self, lag: float) -> Lagged:
        with progress("Assembling a step"):
            return Lagged(self.solver.held(0), self.times, lag, self.scheme.wave)

    def _evolve(self, m: int, start: Array) -> Motion:
        decay, modes = -self.spectrum.fast[m].real.max(initial=-np.inf), self.solver.modes(m)
        advance = partial(evolve, times=self.times, wave=self.scheme.wave, decay=decay)
        U, states, coupled = zip(*map(advance, modes, np.split(start, len(modes))), strict=True)
        return Motion(np.sum(U, axis=0), np.concatenate(states), np.sum(coupled, axis=0))

    def _patches(self, move: Callable[[int, Array], Motion]) -> Patches:
        scheme, solver, starts = self.scheme, self.solver, self._starts

        def follow(m: int) -> Array:
            with np.errstate(over="ignore", invalid="ignore"):  # The caller checks the size.
                U, state, coupled = move(m, solver.state(starts[:, m]))
                return np.append(U, solver.field(m, state, coupled[0]))

        excited = np.flatnonzero(starts.any(axis=0)).tolist()
        modes = np.zeros((len(self.times) + scheme.geometry.width, len(solver.axis.modes)), complex)
        followed = stepwise("Running the patches", "modes", follow, excited)
        modes[:, excited] = np.reshape(followed, (-1, len(modes))).T
        with np.errstate(over="ignore", invalid="ignore"):
            return Patches(*np.split(at_patches(modes, scheme.patch_count), [len(self.times)]))


def evolve(mode: Mode, start: Array, times: Array, wave: bool, decay: float) -> Motion:
    """Run one mode, with the patches coupled to the present field.

    The slow part is advanced by its eigenvalue, which an exponential of M would lose in rounding
    over a long time. The rest is advanced by the exponential. `decay` is the least rate of a fast
    eigenvalue.
    """
    least, projector = least_and_projector(mode)
    slow = projector @ start
    factors = np.cosh(np.sqrt(least) * times) if wave else np.exp(least * times)
    U, state = factors * (mode.core @ slow), factors[-1] * slow
    U[0] = mode.core @ start

    interval = times[1]
    if wave or mode.rank or decay * interval < _DEAD:
        # Moving the slow eigenvalue among the fast ones stops rounding from reviving it.
        advance = expm(interval * first_order(mode.matrix - mode.high * projector, wave))
        fast = at_rest(start - slow, wave)
        for frame in range(1, len(U)):
            fast = advance @ fast
            U[frame] += mode.core @ fast[: len(start)]
        state += fast[: len(start)]
    return Motion(U[:, None], state, U[-1:])

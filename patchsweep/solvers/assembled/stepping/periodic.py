"""A simulation on a periodic medium, one macroscale mode at a time."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from patchsweep.progress import progress
from patchsweep.solvers.assembled.arrays import Array
from patchsweep.solvers.assembled.stepping.continuous import evolve
from patchsweep.solvers.assembled.stepping.fourier import at_patches
from patchsweep.solvers.assembled.stepping.lagged import Lagged
from patchsweep.solvers.assembled.stepping.lattice import lattice_fields, lattice_history
from patchsweep.solvers.assembled.stepping.motion import Motion
from patchsweep.solvers.assembled.stepping.run import Patches, Run
from patchsweep.solvers.assembled.steps import stepwise


class PeriodicRun(Run):
    @property
    def start(self) -> Array:
        return at_patches(self._starts, self.scheme.patches)

    def continuous(self) -> Patches:
        return self._patches(self._evolve)

    def lagged(self, lag: float) -> Patches:
        lagged, system = self._lagged(lag), self.system
        return self._patches(lambda m, start: lagged.evolve(system.held(m).steady, start))

    def lagged_growth(self, lag: float) -> float:
        lagged, system = self._lagged(lag), self.system

        def growth(m: int) -> float:
            return lagged.growth(system.held(m).steady)

        return max(stepwise("Checking the lag", "modes", growth, self.scheme.modes))

    def lattice(self) -> Array:
        return lattice_history(self.system, self.initial, self.times)

    def lattice_fields(self, patches: Sequence[int]) -> Array:
        return lattice_fields(self.scheme, self.initial, self.times[-1], patches)

    @cached_property
    def _starts(self) -> Array:
        return self.initial.on_patches(self.scheme.patches, self.scheme.offsets[1:-1])

    def _lagged(self, lag: float) -> Lagged:
        with progress("Assembling a step"):
            return Lagged(self.system.held(0), self.times, lag, self.scheme.wave)

    def _evolve(self, m: int, start: Array) -> Motion:
        decay, modes = -self.spectrum.fast[m].real.max(initial=-np.inf), self.system.modes(m)
        advance = partial(evolve, times=self.times, wave=self.scheme.wave, decay=decay)
        U, states, coupled = zip(*map(advance, modes, np.split(start, len(modes))), strict=True)
        return Motion(np.sum(U, axis=0), np.concatenate(states), np.sum(coupled, axis=0))

    def _patches(self, move: Callable[[int, Array], Motion]) -> Patches:
        scheme, system, starts = self.scheme, self.system, self._starts

        def follow(m: int) -> Array:
            with np.errstate(over="ignore", invalid="ignore"):  # The caller checks the size.
                U, state, coupled = move(m, system.state(starts[:, m]))
                return np.append(U, system.field(m, state, coupled[0]))

        excited = np.flatnonzero(starts.any(axis=0)).tolist()
        modes = np.zeros((len(self.times) + scheme.geometry.width, len(scheme.modes)), complex)
        followed = stepwise("Running the patches", "modes", follow, excited)
        modes[:, excited] = np.reshape(followed, (-1, len(modes))).T
        with np.errstate(over="ignore", invalid="ignore"):
            return Patches(*np.split(at_patches(modes, scheme.patches), [len(self.times)]))

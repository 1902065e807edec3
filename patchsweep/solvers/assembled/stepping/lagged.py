"""The paper's procedure: during each step the buffers are coupled to the U of the step before.

With U held, the field relaxes towards a steady one, y(t) = steady U + exp(Z t) (y - steady U),
where Z is that of an uncoupled patch. So one exponential serves every mode.
"""

import numpy as np
from scipy.linalg import expm

from patchsweep.solvers.assembled.arrays import Array
from patchsweep.solvers.assembled.operator.buffer.system import System
from patchsweep.solvers.assembled.stepping.motion import Motion, at_rest, first_order


class Lagged:
    def __init__(self, system: System, times: Array, dt: float) -> None:
        self._system, self._wave, self._dt = system, system.scheme.wave, min(dt, times[-1])
        # A frame on a step's boundary belongs to the step that ends there.
        self._steps = np.maximum(np.ceil(times / self._dt * (1 - 1e-14)) - 1, 0).astype(int)
        remainders = times - self._steps * self._dt

        Z = first_order(system.A, self._wave)
        self._core = at_rest(system.core, self._wave)
        self._relax, self._relax_last = expm(self._dt * Z), expm(remainders[-1] * Z)
        self._core_after = np.array([self._core @ expm(t * Z) for t in remainders])

    def growth(self) -> float:
        """The largest growth rate of any mode, from the eigenvalues of a step."""
        steps = (self._step(self._steady(m)) for m in self._system.scheme.modes)
        radius = max(abs(np.linalg.eigvals(step)).max() for step in steps)
        return float(np.log(radius) / self._dt)

    def evolve(self, m: int, start: Array) -> Motion:
        steady = self._steady(m)
        step, strides = self._step(steady), np.diff(self._steps, prepend=0)
        powers = {stride: np.linalg.matrix_power(step, stride) for stride in set(strides)}
        y, U = at_rest(start, self._wave), []
        for stride, core_after in zip(strides, self._core_after, strict=True):
            y = powers[stride] @ y
            held = self._core @ y
            U.append(self._core @ steady * held + core_after @ (y - steady * held))
        state = steady * held + self._relax_last @ (y - steady * held)
        return Motion(np.array(U), state[: len(start)], held)

    def _steady(self, m: int) -> Array:
        return at_rest(self._system.mode(m).steady, self._wave)

    def _step(self, steady: Array) -> Array:
        return np.asarray(self._relax + np.outer(steady - self._relax @ steady, self._core))

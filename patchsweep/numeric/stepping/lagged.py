"""The paper's procedure: during each step the buffers are coupled to the U of the step before.

With U held, the field relaxes towards a steady one, y(t) = steady U + exp(Z t) (y - steady U),
where Z is that of an uncoupled patch. So one exponential serves every mode.
"""

import numpy as np
from scipy.linalg import block_diag, expm

from patchsweep.lattice.arrays import Array
from patchsweep.numeric.stepping.run import Motion, at_rest, first_order
from patchsweep.patches.operator import Held


class Lagged:
    """Of `held` it keeps what all modes share. Their steady fields are given one at a time."""

    def __init__(self, held: Held, times: Array, dt: float, wave: bool) -> None:
        self._wave, self._dt = wave, min(dt, times[-1])
        # A frame on a step's boundary belongs to the step that ends there.
        self._steps = np.maximum(np.ceil(times / self._dt * (1 - 1e-14)) - 1, 0).astype(int)
        remainders = times - self._steps * self._dt

        Z = first_order(held.A, wave)
        self._core = at_rest(held.core.T, wave).T
        self._relax, self._relax_last = (
            self._joined(expm(t * Z)) for t in (self._dt, remainders[-1])
        )
        self._core_after = np.array([self._core @ self._joined(expm(t * Z)) for t in remainders])

    def growth(self, steady: Array) -> float:
        """The largest growth rate, from the eigenvalues of a step."""
        radius = abs(np.linalg.eigvals(self._step(at_rest(steady, self._wave)))).max()
        return float(np.log(max(radius, 1)) / self._dt)

    def evolve(self, steady: Array, start: Array) -> Motion:
        steady = at_rest(steady, self._wave)
        step, strides = self._step(steady), np.diff(self._steps, prepend=0)
        # Frames are equally spaced, so their strides differ by a step or two.
        shortest = strides[1:].min()
        leap = np.linalg.matrix_power(step, shortest)
        y, U = at_rest(start, self._wave), []
        for frame, core_after in enumerate(self._core_after):
            if frame:
                y = leap @ y
                for _ in range(strides[frame] - shortest):
                    y = step @ y
            held = self._core @ y
            U.append(self._core @ (steady @ held) + core_after @ (y - steady @ held))
        state = steady @ held + self._relax_last @ (y - steady @ held)
        return Motion(np.array(U), state[: len(start)], held)

    def _step(self, steady: Array) -> Array:
        return np.asarray(self._relax + (steady - self._relax @ steady) @ self._core)

    def _joined(self, blocks: Array) -> Array:
        """One matrix, in which all fields come before all velocities."""
        halves = np.split(np.arange(blocks.shape[1]), 1 + self._wave)
        return np.block([[block_diag(*blocks[:, i][..., j]) for j in halves] for i in halves])

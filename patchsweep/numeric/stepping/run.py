"""What the two ways to run a scheme share: their interface, waves, and lagged steps."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import block_diag, expm

from patchsweep.lattice.arrays import Array, norm
from patchsweep.numeric.job import Initial
from patchsweep.numeric.ratio_times import NO_TIMES, RatioTimes
from patchsweep.numeric.spectrum.result import Eigenvalues
from patchsweep.patches.operator import Held


class PatchSolution(NamedTuple):
    """The result of running the patches."""

    #: U [time, patch], in each frame and then at any times between them.
    U: Array
    #: The last solution u [point, patch], along the first row of the first configuration.
    last_u: Array


class Run(ABC):
    """A way to run the patches from one initial state. `times` are equally spaced from 0."""

    def __init__(self, spectrum: Eigenvalues, initial: Initial, times: Array) -> None:
        self.scheme, self.spectrum = spectrum.scheme, spectrum
        self.initial, self.times = initial, times

    @property
    @abstractmethod
    def start(self) -> Array:
        """The initial state u [interior point, patch]."""

    @abstractmethod
    def continuous(self, between: RatioTimes = NO_TIMES) -> PatchSolution:
        """Run the patches, coupled at every instant to the present U."""

    @abstractmethod
    def lagged(self, lag: float, between: RatioTimes = NO_TIMES) -> PatchSolution:
        """Run the patches in steps of this length, each coupled to the U of the step before.

        The unit of the times between the frames must be one step.
        """

    @abstractmethod
    def lagged_growth(self, lag: float) -> float:
        """The largest growth rate of any mode, whether or not the initial state excites it."""


class LatticeSolution(Protocol):
    """The solution of the full lattice, at the points that the patches cover."""

    @property
    def U(self) -> Array:
        """The mean over each patch's core, as [time, patch], at the times of the patches' U."""

    def last_u(self, patches: Sequence[int]) -> Array:
        """Return the last solution u [point, patch] across these patches of a line."""


class ModeSolution(NamedTuple):
    """The solution of one macroscale mode, or of all the patches on a sample."""

    #: [time, amplitude]
    U: Array
    #: The unknowns at the last frame, and the amplitudes that the patches are then coupled to.
    state: Array
    coupled: Array


def first_order(M: Array, wave: bool) -> Array:
    """Return the Z of dy/dt = Z y. For waves y is u and then du/dt, scaled to a like size."""
    if not wave:
        return M
    speed, zero = sqrt(norm(M)), np.zeros_like(M)
    return np.block([[zero, zero + speed * np.eye(M.shape[-1])], [M / speed, zero]])


def at_rest(u: Array, wave: bool) -> Array:
    """Return the y of a solution u, along the first axis, that has no velocity."""
    return np.concatenate([u, np.zeros_like(u)]) if wave else u


class LaggedSteps:
    """The paper's lagged steps. This keeps what all modes share, and is given each steady solution.

    With U held, u relaxes towards a steady state, y(t) = steady U + exp(Z t) (y - steady U),
    where Z is that of an uncoupled patch. So one exponential serves every mode.
    """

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

    def evolve(self, steady: Array, start: Array, between: RatioTimes) -> ModeSolution:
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
        U += (self._core @ y for y in between.stepped(step, at_rest(start, self._wave)))
        return ModeSolution(np.array(U), state[: len(start)], held)

    def _step(self, steady: Array) -> Array:
        return np.asarray(self._relax + (steady - self._relax @ steady) @ self._core)

    def _joined(self, blocks: Array) -> Array:
        """Join blocks into one matrix, in which every u comes before every du/dt."""
        halves = np.split(np.arange(blocks.shape[1]), 1 + self._wave)
        return np.block([[block_diag(*blocks[:, i][..., j]) for j in halves] for i in halves])

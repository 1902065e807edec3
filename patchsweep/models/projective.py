"""Projective integration, after Gear and Kevrekidis (SIAM J. Sci. Comput. 24, 2003).

Short bursts of a simulator let its fast modes die away. Their last slopes then serve as the stages
of a long step of a Runge-Kutta method.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from patchsweep.lattice.arrays import Array


class Tableau(NamedTuple):
    #: Where each stage after the first lies within a step.
    nodes: tuple[float, ...]
    weights: tuple[float, ...]
    #: The weights of an estimate of the error, which is of one order lower.
    doubts: tuple[float, ...]
    #: A step times a rate of decay must be below this.
    stable: float


TABLEAUS = {
    2: Tableau((1,), (1 / 2, 1 / 2), (-1 / 2, 1 / 2), 2),
    4: Tableau((0.5, 0.5, 1), (1 / 6, 1 / 3, 1 / 3, 1 / 6), (1 / 6, -1 / 6, -1 / 6, 1 / 6), 2.7),
}


@dataclass(frozen=True)
class Projector:
    """`step(t, y)` advances a simulator by `dt`, and a burst is `burst` such steps."""

    step: Callable[[float, Array], Array]
    dt: float
    burst: int
    tableau: Tableau

    @property
    def burst_time(self) -> float:
        return self.burst * self.dt

    @property
    def shortest_leap(self) -> float:
        """A step that is no longer than its bursts is just simulated."""
        return len(self.tableau.weights) * self.burst_time

    def simulated(self, t: float, y: Array, end: float) -> Array:
        """Take every step up to `end`. A last part of a step is interpolated."""
        steps, part = divmod((end - t) / self.dt + 1e-9, 1)
        for k in range(int(steps)):
            y = self.step(t + k * self.dt, y)
        return y if part < 2e-9 else y + (part - 1e-9) * (self.step(t + steps * self.dt, y) - y)

    def settled(self, t: float, y: Array, end: float) -> tuple[float, Array]:
        """Begin a run with one burst, or go only as far as `end` if that is sooner."""
        end = min(end, t + self.burst_time)
        return end, self.simulated(t, y, end)

    def leap(self, t: float, y: Array, end: float) -> tuple[Array, Array]:
        """Return the state at `end`, and an estimate of this step's error."""
        if end - t <= self.shortest_leap:
            return self.simulated(t, y, end), 0 * y
        z, slope = self._burst(t, y)
        gap, slopes = end - t - self.burst_time, [slope]
        for node in self.tableau.nodes:
            slopes.append(
                self._burst(t + node * gap, z + (node * gap - self.burst_time) * slopes[-1])[1]
            )
        mean, doubt = np.tensordot([self.tableau.weights, self.tableau.doubts], slopes, 1)
        return z + gap * mean, gap * doubt

    def _burst(self, t: float, y: Array) -> tuple[Array, Array]:
        for k in range(self.burst):
            before, y = y, self.step(t + k * self.dt, y)
        return y, (y - before) / self.dt

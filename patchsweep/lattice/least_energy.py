"""The effective tensor of any field or volume, periodic or between walls, by multigrid.

Along each axis the potential rises by one a cell, plus a corrector that makes the energy least.
The energy is a sum of squares of drops, so contrast costs it no digits. The corrector is refined
from the currents of those same drops until another round gains nothing.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from math import fsum, log, nan
from threading import Event

import numpy as np

from patchsweep.lattice.arrays import Array, Floats, allowed_threads, contrast, one_thread
from patchsweep.lattice.clusters import Clusters, Wall
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.multigrid import Multigrid, descend, levels_of
from patchsweep.progress import Advance

#: A solve ends when a step gains less than this share of the energy, by the dimensions.
_TOLERANCES = {2: 1e-13, 3: 1e-8}
_MAX_ROUNDS, _MAX_STEPS = 6, 200
#: Up to this contrast between bonds the multigrid, at this many steps, can still precondition.
_MOST_PRECONDITIONED, _ROUGH_STEPS = 1e19, 10
#: Below this share of the energy that it started from, a round has only rounding to work on.
_RESOLVED = 1e-18
#: Threads pay from this many nodes on. Past the second, the memory of each would be too much.
_THREADED = 10**5, 8 * 10**6
#: The per cent of the work that is done before any axis is solved.
_SET_UP = 40


def tensor_by_multigrid(
    medium: Medium, is_periodic: bool, advance: Advance, slack: float = 1
) -> Floats | None:
    """Return D2, or None if it does not converge. `advance` is told of each per cent that is done.

    Between walls, D2 is left at zero off the diagonal.
    """
    if is_periodic and min(medium.shape) < 3:
        # On a shorter ring the places of a bond's ends would not show which way round it runs.
        medium = medium.mapped(lambda kappa: np.tile(kappa, [-(-3 // n) for n in kappa.shape]))
    problem = _Problem(medium, is_periodic, advance, slack)
    axes, energies = problem.axes, np.zeros((medium.dimensions,) * 2)
    correctors = {}
    for axis, (corrector, energy) in zip(axes, problem.solve_each(), strict=True):
        energies[axis, axis] = energy
        if is_periodic:
            correctors[axis] = corrector
    if np.isnan(energies).any():
        return None
    for pieces in zip(*(problem.drops(*solved) for solved in correctors.items()), strict=True):
        drops = np.array([drops for *_, drops in pieces])
        energies[np.ix_(axes, axes)] += np.triu(drops * pieces[0][2] @ drops.T, 1)
    energies += np.triu(energies, 1).T
    return energies * np.outer(medium.cell_size, medium.cell_size) / medium.size


class _Problem:
    """The conducting part of a medium, numbered as its multigrid has it."""

    def __init__(self, medium: Medium, is_periodic: bool, advance: Advance, slack: float) -> None:
        self._shape, self._advance = medium.shape, advance
        self._tolerance = slack * _TOLERANCES[medium.dimensions]
        self._graph, carries, walls = Clusters(medium).conductor(is_periodic)
        advance(_SET_UP // 4)
        anchors = self._leaks([wall for two in walls for wall in two])
        self._level, numbers = levels_of(self._graph, anchors)
        self._walls = [[Wall(numbers[nodes], bonds) for nodes, bonds in two] for two in walls]
        #: The axes along which any flux is carried.
        self.axes = np.flatnonzero(carries.any(axis=1)).tolist()
        for x, is_driven in zip(self._graph.places, carries, strict=True):
            x[numbers[~is_driven]] = 0  # A cluster that leads nowhere is left with no drops at all.
        self._is_cancelled = Event()
        advance(_SET_UP - _SET_UP // 4)

    def solve_each(self) -> Iterator[tuple[Floats, float]]:
        """Solve the axes, side by side if that pays. The threads do not change a bit of them."""
        fewest, most = _THREADED
        if self._graph.size < fewest:
            yield from map(self._solve, self.axes)
            return
        is_threaded = self._graph.size <= most and allowed_threads() > 1
        with one_thread(), ThreadPoolExecutor(len(self.axes)) as pool:
            try:
                yield from (pool.map if is_threaded else map)(self._solve, self.axes)
            finally:
                self._is_cancelled.set()

    def drops(
        self, axis: int, corrector: Floats, gradient: int = 1
    ) -> Iterator[tuple[Array, Array, Floats, Floats]]:
        """Yield the graph's pieces, each with the drops of the potential from head to tail."""
        x, side = self._graph.places[axis], self._shape[axis]
        for tails, heads, bonds in self._graph.pieces():
            rises = x[heads] - x[tails]
            if not self._walls[axis]:
                rises[rises == side - 1], rises[rises == 1 - side] = -1, 1
            yield tails, heads, bonds, corrector[heads] - corrector[tails] + gradient * rises

    def _solve(self, axis: int) -> tuple[Floats, float]:
        """Return the corrector for a gradient along an axis, and its energy or else NaN."""
        corrector, tell = np.zeros(self._graph.size), self._meter()
        with np.errstate(all="ignore"):
            multigrid = Multigrid(self._level, self._leaks(self._walls[axis]))
            for _ in range(_MAX_ROUNDS):
                energy, currents = self._imbalance(axis, corrector)

                def is_enough(gain: float, gained: float, energy: float = energy) -> bool:
                    goal = max(self._tolerance * (energy - gained), _RESOLVED * energy)
                    tell(gain / goal)
                    return not gain > goal or self._is_cancelled.is_set()

                step, gained = multigrid.solve(currents, _MAX_STEPS, is_enough)
                corrector += step
                del step, currents
                if gained <= 10 * self._tolerance * energy:
                    return corrector, energy - gained
            return corrector, self._least_by_drops(axis, corrector, multigrid)

    def _least_by_drops(self, axis: int, corrector: Floats, multigrid: Multigrid) -> float:
        """Go on by conjugate gradients on the drops themselves, and return the energy or NaN.

        The multigrid sums the bonds at each node. Between flat cells of high contrast that rounds
        the weakest away, and it can then only precondition.
        """
        if not contrast([self._graph.bonds]) < _MOST_PRECONDITIONED:
            return nan

        def outflow(u: Floats) -> Floats:
            return -self._imbalance(axis, u, gradient=0)[1]

        def roughly(currents: Floats) -> Floats:
            return multigrid.solve(currents.copy(), _ROUGH_STEPS)[0]

        for _ in range(_MAX_ROUNDS):
            (energy, currents), gained = self._imbalance(axis, corrector), 0.0
            for gain in islice(descend(corrector, currents, outflow, roughly), _MAX_STEPS):
                gained += gain
                # The preconditioner may understate what is left by as much as it rounds.
                if not gain > 1e-4 * self._tolerance * energy or self._is_cancelled.is_set():
                    break
            else:
                return nan
            if gained <= 10 * self._tolerance * energy:
                return energy - gained
        return nan

    def _imbalance(self, axis: int, corrector: Floats, gradient: int = 1) -> tuple[float, Floats]:
        """Return the energy of a potential, and the net current that flows into each node."""
        energies, currents = [], np.zeros_like(corrector)
        for tails, heads, bonds, drops in self.drops(axis, corrector, gradient):
            flows = bonds * drops
            energies.append((flows * drops).sum())
            np.add.at(currents, tails, flows)
            np.subtract.at(currents, heads, flows)
        for (nodes, bonds), half_a_cell in zip(self._walls[axis], (-0.5, 0.5), strict=False):
            drops = gradient * half_a_cell - corrector[nodes]
            energies.append((bonds * drops**2).sum())
            currents[nodes] += bonds * drops
        return fsum(energies), currents

    def _leaks(self, walls: list[Wall]) -> Floats:
        leaks = np.zeros(self._graph.size)
        for nodes, bonds in walls:
            leaks[nodes] += bonds
        return leaks

    def _meter(self) -> Callable[[float], None]:
        """Make a function that tells of one axis' progress, given its gain over the goal."""
        share, told = (100 - _SET_UP) // len(self._shape), 0

        def tell(excess: float) -> None:
            nonlocal told
            done = int(share * (1 + log(min(max(1, excess), 1e99), self._tolerance)))
            self._advance(max(done - told, 0))
            told = max(done, told)

        return tell

"""The patches on a periodic line, run one macroscale mode at a time."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from patchsweep.lattice.arrays import Array
from patchsweep.numeric.job import at_patches
from patchsweep.numeric.ratio_times import NO_TIMES, RatioTimes
from patchsweep.numeric.spectrum.by_mode import ModeMatrix
from patchsweep.numeric.spectrum.eigen import least_and_projector
from patchsweep.numeric.stepping.run import (
    LaggedSteps,
    ModeSolution,
    PatchSolution,
    Run,
    at_rest,
    first_order,
)
from patchsweep.patches.operator import Held, PatchOperator
from patchsweep.patches.routes import LineModes
from patchsweep.progress import progress, stepwise

#: A transient that has decayed by exp(-this) is far below rounding.
_DEAD = 100


class SplitMode(NamedTuple):
    """The equations du/dt = M u of one group of members, with their least eigenvalue set apart."""

    matrix: Array
    #: This group's share of U is core . u.
    core: Array
    #: A bound on the size of every eigenvalue.
    high: float
    least: complex
    projector: Array


class ModeRun(Run):
    """A run that is a sum of macroscale modes. A subclass gives the equations of each."""

    @abstractmethod
    def state(self, u: Array) -> Array:
        """Return the unknowns when every member has the interior solution u."""

    @abstractmethod
    def split(self, m: int) -> list[SplitMode]:
        """Return mode m of each group. Their unknowns, in turn, are those of `state`."""

    @abstractmethod
    def held(self, m: int) -> Held: ...

    @abstractmethod
    def first_row(self, m: int, state: Array, U: complex) -> Array:
        """Return the first member's u from edge to edge, when the patches are coupled to U."""

    @property
    def start(self) -> Array:
        return at_patches(self._starts, self.scheme.patch_count)

    def continuous(self, between: RatioTimes = NO_TIMES) -> PatchSolution:
        return self._patches(partial(self._evolve, between=between), between)

    def lagged(self, lag: float, between: RatioTimes = NO_TIMES) -> PatchSolution:
        lagged = self._lagged(lag)
        return self._patches(lambda m, y: lagged.evolve(self.held(m).steady, y, between), between)

    def lagged_growth(self, lag: float) -> float:
        lagged = self._lagged(lag)

        def growth(m: int) -> float:
            return lagged.growth(self.held(m).steady)

        return max(stepwise("Checking the lag", "modes", growth, self.scheme.axes[0].modes))

    @cached_property
    def _starts(self) -> Array:
        scheme = self.scheme
        return self.initial.series(scheme).on_patches(scheme.patch_count, scheme.offsets[1:-1])

    def _lagged(self, lag: float) -> LaggedSteps:
        with progress("Assembling a step"):
            return LaggedSteps(self.held(0), self.times, lag, self.scheme.wave)

    def _evolve(self, m: int, start: Array, between: RatioTimes) -> ModeSolution:
        modes, others = self.split(m), self.spectrum.fast[m]
        # In a higher band the least eigenvalue is not the wave's, which must then be followed.
        if abs(others).min(initial=np.inf) < 2 * abs(self.spectrum.groups[m]).max():
            others = np.append(others, self.spectrum.groups[m])
        decay = -others.real.max(initial=-np.inf)
        advance = partial(
            evolve, times=self.times, between=between, wave=self.scheme.wave, decay=decay
        )
        U, states, coupled = zip(*map(advance, modes, np.split(start, len(modes))), strict=True)
        return ModeSolution(np.sum(U, axis=0), np.concatenate(states), np.sum(coupled, axis=0))

    def _patches(
        self, solve_mode: Callable[[int, Array], ModeSolution], between: RatioTimes
    ) -> PatchSolution:
        scheme, starts, rows = self.scheme, self._starts, len(self.times) + between.size

        def follow(m: int) -> Array:
            with np.errstate(over="ignore", invalid="ignore"):  # The caller checks the size.
                U, state, coupled = solve_mode(m, self.state(starts[:, m]))
                return np.append(U, self.first_row(m, state, coupled[0]))

        excited = np.flatnonzero(starts.any(axis=0)).tolist()
        modes = np.zeros((rows + scheme.geometry.width, starts.shape[1]), complex)
        followed = stepwise("Running the patches", "modes", follow, excited)
        modes[:, excited] = np.reshape(followed, (-1, len(modes))).T
        with np.errstate(over="ignore", invalid="ignore"):
            return PatchSolution(*np.split(at_patches(modes, scheme.patch_count), [rows]))


class OperatorModeRun(ModeRun):
    """Takes each mode from the sparse operator, which every coupling has."""

    def state(self, u: Array) -> Array:
        return np.tile(self._first_group(0).state(u[None]), len(self.scheme.groups))

    def split(self, m: int) -> list[SplitMode]:
        scheme = self.scheme
        operators = (scheme.geometry.operator(scheme, group, (m,)) for group in scheme.groups)
        return [
            SplitMode(
                operator.matrix.toarray(),
                operator.core.toarray()[0] / len(scheme.groups),
                operator.fastest_rate,
                *ModeMatrix(operator).least_and_projector(),
            )
            for operator in operators
        ]

    def held(self, m: int) -> Held:
        return self._first_group(m).held()

    def first_row(self, m: int, state: Array, U: complex) -> Array:
        operator, can_lag = self._first_group(m), self.scheme.geometry.can_lag
        state = state[: operator.size]
        rises = operator.held_rises(state, np.array([U])) if can_lag else None
        return operator.first_row(state, rises)[:, 0]

    def _first_group(self, m: int) -> PatchOperator:
        return self.scheme.geometry.operator(self.scheme, self.scheme.groups[0], (m,))


class LineModeRun(ModeRun):
    """Takes each mode from the coupling's own solver, which keeps more digits."""

    @property
    def solver(self) -> LineModes:
        assert self.scheme.line_modes
        return self.scheme.line_modes

    def state(self, u: Array) -> Array:
        return self.solver.state(u)

    def split(self, m: int) -> list[SplitMode]:
        return [
            SplitMode(mode.matrix, mode.core, mode.high, *least_and_projector(mode))
            for mode in self.solver.modes(m)
        ]

    def held(self, m: int) -> Held:
        return self.solver.held(m)

    def first_row(self, m: int, state: Array, U: complex) -> Array:
        return self.solver.first_row(m, state, U)


def evolve(
    mode: SplitMode, start: Array, times: Array, between: RatioTimes, wave: bool, decay: float
) -> ModeSolution:
    """Run one mode, with the patches coupled to the present solution.

    The slow part is advanced by its eigenvalue, which an exponential of M would lose in rounding
    over a long time. The rest is advanced by the exponential. `decay` is the least rate of any
    other eigenvalue.
    """
    least, projector = mode.least, mode.projector
    slow, frames, every = projector @ start, len(times), np.append(times, between.times)
    factors = np.cosh(np.sqrt(least) * every) if wave else np.exp(least * every)
    U, state = factors * (mode.core @ slow), factors[frames - 1] * slow
    U[0] = mode.core @ start

    # Moving the slow eigenvalue among the fast ones stops rounding from reviving it.
    Z, fast = first_order(mode.matrix - mode.high * projector, wave), at_rest(start - slow, wave)
    is_alive = wave | (decay * every < _DEAD)
    if alive := int(is_alive[frames:].sum()):
        early = between._replace(size=alive).stepped(expm(between.unit * Z), fast)
        U[frames : frames + alive] += [mode.core @ y[: len(start)] for y in early]
    if is_alive[1]:
        advance = expm(times[1] * Z)
        for frame in range(1, frames):
            fast = advance @ fast
            U[frame] += mode.core @ fast[: len(start)]
        state += fast[: len(start)]
    return ModeSolution(U[:, None], state, U[frames - 1 : frames])

"""The patches, or the full lattice, run all at once from their sparse operator."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from patchsweep.lattice.arrays import Array
from patchsweep.lattice.multigrid import Solve
from patchsweep.lattice.operator import Lattice, Operator
from patchsweep.numeric.job import Initial
from patchsweep.numeric.ratio_times import NO_TIMES, RESOLVED, RatioTimes
from patchsweep.numeric.stepping.chebyshev import oscillate
from patchsweep.numeric.stepping.krylov import Diffusion, History, Read
from patchsweep.numeric.stepping.run import LaggedSteps, PatchSolution, Run
from patchsweep.patches.operator import PatchOperator
from patchsweep.patches.scheme import Scheme
from patchsweep.progress import Advance, progress

Answer = TypeVar("Answer")

#: Diffusion is followed through the frames until this many digits no longer change.
DIGITS = 11
#: An operator of up to this many unknowns keeps all its factors. A larger one has room for one.
_MOST_KEPT = 2**16


class PatchRun(Run):
    """The patches of any coupling, in place on any sample."""

    @cached_property
    def start(self) -> Array:
        interiors = self.scheme.points_at(self.scheme.offsets[1:-1])
        return self.initial.on_lattice(self.scheme).take(interiors.T)

    def continuous(self, between: RatioTimes = NO_TIMES) -> PatchSolution:
        operator = self._operator
        stepper = Stepper(operator, self.scheme.wave, "Running the patches")
        followed = stepper.follow(self._state, self.times, between, operator.core.dot)
        return PatchSolution(followed.rows, operator.first_row(followed.last))

    def lagged(self, lag: float, between: RatioTimes = NO_TIMES) -> PatchSolution:
        verb, operator = "Running the patches", self._operator
        U, state, coupled = self._with_lag(verb, lag, LaggedSteps.evolve, self._state, between)
        return PatchSolution(U, operator.first_row(state, operator.held_rises(state, coupled)))

    def lagged_growth(self, lag: float) -> float:
        return self._with_lag("Checking the lag", lag, LaggedSteps.growth)

    @cached_property
    def _operator(self) -> PatchOperator:
        return self.scheme.geometry.operator(self.scheme)

    @property
    def _state(self) -> Array:
        return self._operator.state(self.start.T)

    def _with_lag(
        self, verb: str, lag: float, method: Callable[..., Answer], *rest: object
    ) -> Answer:
        held, times, wave = self._operator.held(), self.times, self.scheme.wave
        # The caller checks the size of the result.
        with progress(verb), np.errstate(over="ignore", invalid="ignore"):
            return method(LaggedSteps(held, times, lag, wave), held.steady, *rest)


class LatticeRun:
    """The full lattice of a sample, from one initial state."""

    def __init__(self, scheme: Scheme, initial: Initial, times: Array, between: RatioTimes) -> None:
        self._scheme, cores = scheme, scheme.points_at(scheme.core)
        stepper = Stepper(Lattice(scheme.used_medium), scheme.wave, "Running the lattice")
        start = initial.on_lattice(scheme).ravel()
        followed = stepper.follow(start, times, between, lambda u: u[cores].mean(axis=1))
        self.U, self._last = followed.rows, followed.last

    def last_u(self, patches: Sequence[int]) -> Array:
        return self._last.take(self._scheme.points_at(self._scheme.offsets).T[:, patches])


class Followed(NamedTuple):
    """What was read from a solution: in each frame, and at the times between them."""

    frames: Array
    between: list[History]
    #: The whole solution in the last frame.
    last: Array

    @property
    def rows(self) -> Array:
        return np.concatenate([self.frames, *(part.values() for part in self.between)])


class Stepper:
    """Runs one operator in time. Runs over the same times share their factorisation."""

    def __init__(
        self,
        operator: Operator,
        wave: bool = False,
        verb: str = "Running",
        digits: int = DIGITS,
        negligible: float = RESOLVED,
    ) -> None:
        """Diffusion takes `digits` and `negligible`, which are as in `Diffusion`."""
        self._negligible = negligible
        self._operator, self._wave, self._verb, self._digits = operator, wave, verb, digits
        self._factors: dict[float, Solve] = {}

    def follow(
        self, u: Array, times: Array, between: RatioTimes, read: Read = np.asarray
    ) -> Followed:
        """Run from u through equally spaced times, and keep what `read` makes of the solution."""
        return (self._oscillate if self._wave else self._diffuse)(u, times, between, read)

    def _diffuse(self, u: Array, times: Array, between: RatioTimes, read: Read) -> Followed:
        with progress(self._verb, unit="solves") as advance:
            run = Diffusion(
                partial(self._solve, advance), u, times[1], len(times) - 1, self._digits
            )
            frames = [read(u), *(read(u := each) for each in run.frames())]
            return Followed(np.array(frames), run.early(between.times, read, self._negligible), u)

    def _oscillate(self, u: Array, times: Array, between: RatioTimes, read: Read) -> Followed:
        intervals, done = np.full(len(times) - 1, times[1]), 0.0
        one_percent = (times[-1] + between.intervals.sum()) / 100
        with progress(self._verb, 100, "percent") as advance:

            def on_step(length: float) -> None:
                nonlocal done
                advance(round((done + length) / one_percent) - round(done / one_percent))
                done += length

            wave = partial(oscillate, self._operator, u, on_step=on_step)
            frames = [read(u), *(read(u := each) for each in wave(intervals))]
            rows = np.array(list(map(read, wave(between.intervals))))
        return Followed(np.array(frames), [History.of_rows(rows)] if len(rows) else [], u)

    def _solve(self, advance: Advance, shift: float, f: Array) -> Array:
        if shift not in self._factors:
            if self._operator.size > _MOST_KEPT:
                self._factors.clear()
            self._factors[shift] = self._operator.resolvent(shift)
        advance(1)
        return self._factors[shift](f)

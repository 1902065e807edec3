"""A simulation on a sample, where each patch keeps its own stretch of the medium."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from patchsweep.progress import progress
from patchsweep.solvers.assembled.arrays import Array
from patchsweep.solvers.assembled.operator.in_place import InPlace
from patchsweep.solvers.assembled.operator.sample import SampleLattice
from patchsweep.solvers.assembled.stepping.lagged import Lagged
from patchsweep.solvers.assembled.stepping.run import Patches, Run
from patchsweep.solvers.assembled.stepping.sparse import diffuse, oscillate

Answer = TypeVar("Answer")


class InPlaceRun(Run):
    @property
    def start(self) -> Array:
        return self._at(self._field, self.scheme.offsets[1:-1])

    def continuous(self) -> Patches:
        core = self._operator.core
        U, state = self._follow("patches", self._operator, self._state, lambda u: core @ u)
        return Patches(U, self._operator.fields(state))

    def lagged(self, lag: float) -> Patches:
        U, state, coupled = self._with_lag("Running the patches", lag, Lagged.evolve, self._state)
        return Patches(U, self._operator.fields(state, coupled))

    def lagged_growth(self, lag: float) -> float:
        return self._with_lag("Checking the lag", lag, Lagged.growth)

    def lattice(self) -> Array:
        return self._lattice[0]

    def lattice_fields(self, patches: Sequence[int]) -> Array:
        return self._at(self._lattice[1], self.scheme.offsets)[:, patches]

    @cached_property
    def _operator(self) -> InPlace:
        return InPlace(self.system)

    @cached_property
    def _field(self) -> Array:
        return self.initial.values()

    @property
    def _state(self) -> Array:
        return self.system.state(self.start.T).ravel()

    @cached_property
    def _lattice(self) -> tuple[Array, Array]:
        lattice = SampleLattice(np.roll(self.scheme.bonds, self.scheme.offsets[0]))
        core = self.system.core
        return self._follow(
            "lattice", lattice, self._field, lambda u: self._at(u, core).mean(axis=0)
        )

    def _at(self, u: Array, offsets: range) -> Array:
        """[offset, patch]"""
        centres = self.scheme.spacing * np.arange(self.scheme.patches)
        return np.asarray(u[np.array(offsets)[:, None] + centres])

    def _follow(
        self, name: str, operator: InPlace | SampleLattice, u: Array, read: Callable[[Array], Array]
    ) -> tuple[Array, Array]:
        """U [time, patch], and the last field."""
        U, interval, frames = [read(u)], self.times[1], len(self.times) - 1
        with progress(f"Running the {name}", 100, "percent") as advance:
            if self.scheme.wave:
                fields = oscillate(operator.matrix, u, interval, frames, advance)
            else:
                fields = diffuse(operator.mixed, u, interval, frames)
            for frame, u in enumerate(fields, 1):
                U.append(read(u))
                if not self.scheme.wave:
                    advance(100 * frame // frames - 100 * (frame - 1) // frames)
        return np.array(U), u

    def _with_lag(
        self, verb: str, lag: float, method: Callable[..., Answer], *rest: Array
    ) -> Answer:
        held, times, wave = self._operator.held(), self.times, self.scheme.wave
        # The caller checks the size of the result.
        with progress(verb), np.errstate(over="ignore", invalid="ignore"):
            return method(Lagged(held, times, lag, wave), held.steady, *rest)

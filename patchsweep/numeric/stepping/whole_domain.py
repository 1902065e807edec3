"""The patches, or the full lattice, run all at once from their sparse operator."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from patchsweep.lattice.arrays import Array
from patchsweep.lattice.operator import Lattice, Operator
from patchsweep.numeric.initial import FourierSeries
from patchsweep.numeric.stepping.lagged import Lagged
from patchsweep.numeric.stepping.run import Patches, Run
from patchsweep.numeric.stepping.sparse import diffuse, oscillate
from patchsweep.patches.operator import PatchOperator
from patchsweep.patches.scheme import Scheme
from patchsweep.progress import Advance, progress

Answer = TypeVar("Answer")


class OperatorRun(Run):
    """The patches of any coupling on any line."""

    @cached_property
    def start(self) -> Array:
        return _around_centres(self.scheme, self.initial.values(), self.scheme.offsets[1:-1])

    def continuous(self) -> Patches:
        operator = self._operator
        with progress("Running the patches", 100, "percent") as advance:
            U, state = _follow(
                operator, self._state, self.times, self.scheme.wave, operator.core.dot, advance
            )
        return Patches(U, operator.fields(state))

    def lagged(self, lag: float) -> Patches:
        U, state, coupled = self._with_lag("Running the patches", lag, Lagged.evolve, self._state)
        return Patches(U, self._operator.fields(state, self._operator.held_rises(state, coupled)))

    def lagged_growth(self, lag: float) -> float:
        return self._with_lag("Checking the lag", lag, Lagged.growth)

    @cached_property
    def _operator(self) -> PatchOperator:
        return self.scheme.geometry.operator(self.scheme)

    @property
    def _state(self) -> Array:
        return self._operator.state(self.start.T)

    def _with_lag(
        self, verb: str, lag: float, method: Callable[..., Answer], *rest: Array
    ) -> Answer:
        held, times, wave = self._operator.held(), self.times, self.scheme.wave
        # The caller checks the size of the result.
        with progress(verb), np.errstate(over="ignore", invalid="ignore"):
            return method(Lagged(held, times, lag, wave), held.steady, *rest)


class SampleRun:
    """The full lattice of a sample, from one initial field."""

    def __init__(self, scheme: Scheme, initial: FourierSeries, times: Array) -> None:
        self._scheme, medium = scheme, scheme.used_medium
        # The field is measured from the centre of patch 0, and the medium from its edge.
        lattice = Lattice(medium.with_values(np.roll(medium.values, scheme.offsets[0])))

        def read(u: Array) -> Array:
            return np.asarray(_around_centres(scheme, u, scheme.core).mean(axis=0))

        with progress("Running the lattice", 100, "percent") as advance:
            self.U, self._last = _follow(
                lattice, initial.values(), times, scheme.wave, read, advance
            )

    def fields(self, patches: Sequence[int]) -> Array:
        return _around_centres(self._scheme, self._last, self._scheme.offsets)[:, patches]


def _around_centres(scheme: Scheme, u: Array, offsets: range) -> Array:
    """Pick from a field the values [offset, patch] at these offsets from each patch's centre."""
    [axis] = scheme.axes
    return np.asarray(u[np.array(offsets)[:, None] + axis.spacing * np.arange(axis.patches)])


def _follow(
    operator: Operator,
    u: Array,
    times: Array,
    wave: bool,
    read: Callable[[Array], Array],
    advance: Advance,
) -> tuple[Array, Array]:
    """Return what `read` makes of the field at each time, and the last field."""
    U, interval, frames = [read(u)], times[1], len(times) - 1
    if wave:
        fields = oscillate(operator.matrix, u, interval, frames, advance)
    else:
        fields = diffuse(operator, u, interval, frames)
    for frame, u in enumerate(fields, 1):
        U.append(read(u))
        if not wave:
            advance(100 * frame // frames - 100 * (frame - 1) // frames)
    return np.array(U), u

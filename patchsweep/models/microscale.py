"""A user's model: its rate function, its lattice, its walls and its initial state."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from patchsweep.by_axis import AXES
from patchsweep.errors import InputError, joined
from patchsweep.expression import Expression, Points
from patchsweep.lattice.arrays import Array, Floats
from patchsweep.problems.box import Face


class LatticeAxis(NamedTuple):
    """The points i h along one axis. With walls, points 0 and `intervals` lie on them."""

    name: str
    intervals: int
    size: float
    period: int
    has_walls: bool

    @property
    def points(self) -> int:
        return self.intervals + self.has_walls

    def coordinates(self, points: Array) -> Floats:
        return np.asarray(points / self.intervals * self.size)


@dataclass(frozen=True, eq=False)
class Microscale:
    """A model that has been checked. Here its arrays always have a first axis of fields."""

    function: Callable[..., Any]
    axes: tuple[LatticeAxis, ...]
    #: One for each field.
    initial: Sequence[Expression]
    #: For each face that has a wall, each field's value there, or None where it is closed.
    walls: Mapping[Face, Sequence[Expression | None]]

    @property
    def fields(self) -> int:
        return len(self.initial)

    @property
    def dimensions(self) -> int:
        return len(self.axes)

    @property
    def intervals(self) -> int:
        """The most along any axis."""
        return max(axis.intervals for axis in self.axes)

    @property
    def inner(self) -> tuple[Any, ...]:
        """The index that takes the edges off an array."""
        return ..., *[slice(1, -1)] * self.dimensions

    def rates(self, t: float, u: Floats, points: Points) -> Floats:
        """Call the user's function, which may change `u`, and check the form of its answer."""
        given = u if self.fields > 1 else u[0]
        shape, expected = u[self.inner].shape, given[self.inner].shape
        try:
            with np.errstate(all="ignore"):  # A solver's trial steps may overflow harmlessly.
                answer = self.function(t, given, *points)
        except Exception as error:
            shapes = (f"{name} of shape {x.shape}" for name, x in zip(AXES, points, strict=False))
            error.add_note(
                f"The rate was given t = {t:g}, {joined([f'u of shape {given.shape}', *shapes])}."
            )
            raise
        if isinstance(answer, list | tuple) and len(set(map(np.shape, answer))) > 1:
            found = f"arrays of the shapes {joined(str(np.shape(part)) for part in answer)}"
        elif (rates := np.asarray(answer)).dtype.kind not in "iuf":
            found = "None" if answer is None else f"values of type {rates.dtype}, not real numbers"
        elif rates.shape != expected:
            found = f"an array of shape {rates.shape}"
        else:
            return rates.astype(float).reshape(shape)
        raise InputError(
            f"the rate returned {found}; expected the shape {expected}. It is given u with its "
            f"edges, of shape {given.shape}, and must return du/dt at the points inside them"
        )

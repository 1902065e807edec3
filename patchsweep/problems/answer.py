"""What solving a problem gives: frames on the cells of the lattice, or on the nodes of blocks."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from patchsweep.expression import Expression, Points
from patchsweep.lattice.arrays import Array, Floats
from patchsweep.problems.blocks import Blocks
from patchsweep.problems.box import Face
from patchsweep.problems.elements import Elements
from patchsweep.problems.equations import Frame
from patchsweep.problems.lattice import LatticeEquations
from patchsweep.problems.macroscale import MacroscaleEquations
from patchsweep.problems.statement import Statement
from patchsweep.problems.stepping import states_at
from patchsweep.progress import progress

#: The times that are reported, or None for the steady state.
Times = Sequence[float] | None


@dataclass(frozen=True)
class Answer(ABC):
    statement: Statement
    times: Times
    #: One for each time, or else the steady state alone.
    frames: list[Frame]

    method: ClassVar[str]

    @property
    @abstractmethod
    def axes(self) -> list[Floats]:
        """The coordinates of the frames' points along each axis."""

    @property
    @abstractmethod
    def edges(self) -> list[Floats]:
        """The edges of the cells whose values the frames hold, or else those points again."""

    @abstractmethod
    def at(self, frame: Frame, points: Points) -> Floats:
        """Return the solution at any points in the box."""

    def shown(self, values: Floats) -> Floats:
        """Put NaN in a frame's values wherever there is no u."""
        return values

    @property
    def last_time(self) -> float:
        return 0.0 if self.times is None else self.times[-1]

    @abstractmethod
    def zoom(self, corner: Sequence[int], shape: Sequence[int]) -> "LatticeAnswer":
        """Return the fine solution in a part of the box, at the last time."""


@dataclass(frozen=True)
class LatticeAnswer(Answer):
    method = "lattice"

    @classmethod
    def of(cls, statement: Statement, times: Times) -> "LatticeAnswer":
        if times is None:
            with progress(f"Solving the {statement.medium.kind}"):
                equations = LatticeEquations(statement, is_steady=True)
                u, rest = equations.steady_state()
                return cls(statement, None, [equations.frame(u, 0, rest)])
        equations = LatticeEquations(statement, is_steady=False)
        return cls(statement, times, list(map(equations.frame, states_at(equations, times), times)))

    @property
    def axes(self) -> list[Floats]:
        return [self.statement.box.centres(axis) for axis in self.statement.box.axes]

    @property
    def edges(self) -> list[Floats]:
        return [self.statement.box.edges(axis) for axis in self.statement.box.axes]

    def at(self, frame: Frame, points: Points) -> Floats:
        box = self.statement.box
        return np.asarray(frame.u[tuple(map(box.cells_at, box.axes, points))[::-1]])

    def zoom(self, corner: Sequence[int], shape: Sequence[int]) -> "LatticeAnswer":
        whole, u = self.statement, np.nan_to_num(self.frames[-1].u)
        cells = tuple(slice(first, first + n) for first, n in zip(corner, shape, strict=True))[::-1]
        equations = LatticeEquations(whole, is_steady=self.times is None)
        part = replace(
            whole, medium=whole.medium.part(corner, shape), box=whole.box.part(corner, shape)
        )
        return LatticeAnswer(part, None, [equations.frame(u, self.last_time, cells=cells)])


@dataclass(frozen=True)
class BlockAnswer(Answer):
    blocks: Blocks
    elements: Elements
    #: The porosity of the blocks that have a U, and 0 in the others.
    porosity: Floats
    #: dU/dt at the nodes, at the last time.
    rates: Floats
    #: The cells that were read on the faces, beside those of the patches.
    face_cells: int

    method = "blocks"

    @classmethod
    def of(cls, statement: Statement, times: Times, blocks: Blocks) -> "BlockAnswer":
        equations = MacroscaleEquations(statement, blocks, is_steady=times is None)
        if times is None:
            u, rest = equations.steady_state()
            frames = [equations.frame(u, 0, rest)]
        else:
            frames = []
            for u, t in zip(states_at(equations, times), times, strict=True):
                frames.append(equations.frame(u, t))
        rates = equations.rates(u, times[-1] if times else 0)
        found = equations.elements, equations.porosity, rates, equations.face_cells
        return cls(statement, times, frames, blocks, *found)

    @property
    def axes(self) -> list[Floats]:
        return self.elements.nodes

    @property
    def edges(self) -> list[Floats]:
        return self.elements.nodes

    def at(self, frame: Frame, points: Points) -> Floats:
        return self.elements.at(frame.u, points)

    def shown(self, values: Floats) -> Floats:
        return np.where(self._has_u, values, np.nan)

    @cached_property
    def _has_u(self) -> Array:
        return self.elements.shares(self.porosity) > 0

    def zoom(self, corner: Sequence[int], shape: Sequence[int]) -> LatticeAnswer:
        return LatticeAnswer.of(self.window(corner, shape), None)

    def window(self, corner: Sequence[int], shape: Sequence[int]) -> Statement:
        """State the steady problem in a part of the box, with the last frame on the cut faces.

        A face that is one of the box's own keeps its condition. In time, the rate at which the
        solution is changing counts as a sink.
        """
        whole, dimensions, last = self.statement, len(shape), self.frames[-1]

        def of_place(function: Callable[[Points], Any], source: str) -> Expression:
            return Expression(lambda *points: function(points), dimensions, source)

        def frozen(term: Expression) -> Expression:
            return of_place(lambda points: term.unchecked(points, self.last_time), term.source)

        def net_source(points: Points) -> Floats:
            given = whole.source.unchecked(points, self.last_time)
            return given if self.times is None else given - self.elements.at(self.rates, points)

        def is_cut(face: Face) -> bool:
            place = corner[face.axis] + face.end * shape[face.axis]
            return 0 < place < whole.box.shape[face.axis]

        cut = list(filter(is_cut, whole.faces)) or ([] if whole.values else whole.faces)
        values, fluxes = (
            {face: frozen(term) for face, term in terms.items() if face not in cut}
            for terms in (whole.values, whole.fluxes)
        )
        values |= dict.fromkeys(cut, of_place(lambda points: self.at(last, points), "the solution"))
        wells = []
        for well in whole.wells:
            cell = tuple(np.subtract(well.cell, corner).tolist())
            if all(0 <= place < side for place, side in zip(cell, shape, strict=True)):
                wells.append(well._replace(cell=cell, rate=frozen(well.rate)))
        source = of_place(net_source, whole.source.source)
        medium, box = whole.medium.part(corner, shape), whole.box.part(corner, shape)
        return Statement(medium, box, values, fluxes, source, wells, whole.initial)

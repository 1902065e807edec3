"""The solution of a user's problem."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from math import prod
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from patchsweep.api.keywords import checked_keywords
from patchsweep.by_axis import AXES, finite_number, items_of
from patchsweep.errors import InputError, by, joined, percent
from patchsweep.lattice.arrays import Floats
from patchsweep.limits import MAX_VALUES
from patchsweep.problems.answer import BlockAnswer
from patchsweep.problems.outcome import Outcome
from patchsweep.report.solution.facts import facts_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Stretch: TypeAlias = tuple[float, float] | None


class Solution:
    """What `Problem.solve` returns. After a run in time, what varies has a first axis of time.

    Attributes:
        method: "lattice" or "blocks".
        t: The times, or None for the steady state.
        x, y, z: The coordinates of `u`: the centres of the cells, or from blocks the edges and the
            middles of the blocks. An axis that the medium lacks is None.
        u: The solution, as [z, y, x]. It is NaN in solids, and at a steady state in the cells that
            reach no face with a value.
        flux: By the name of each axis, the flow along it for each unit of area, shaped as `u`.
        inflow: By the name of each face, the total flow in through it.
        mean: The mean of `u` over the volume that has one.
        blocks, width, share: From blocks, their counts, the patches' width, and the share
            of the cells that were read.
        error_estimate, inflow_error_estimate: At the last time, estimates of the rms error of `u`
            over its range, and of the largest error of an inflow over the largest inflow. They
            cannot see what no patch touches. The whole lattice has 0, and a zoom those of the
            solution that it is from.
        error, inflow_error: The same errors as measured by `compare`, and otherwise None.

    Its constructor and its `outcome` are internal.
    """

    def __init__(self, outcome: Outcome) -> None:
        self.outcome, self._answer = outcome, outcome.answer
        answer, facts = self._answer, facts_of(outcome)
        self.method: str = answer.method
        self.t = None if answer.times is None else np.array(answer.times)
        self.x, self.y, self.z = [*answer.axes, None, None][:3]
        self.inflow = {
            str(face): self._by_time(lambda frame, face=face: frame.inflow[face])
            for face in answer.statement.faces
        }
        self.mean = self._by_time(lambda frame: frame.mean)
        self.blocks: tuple[int, ...] | None = tuple(facts.get("blocks", ())) or None
        self.width: int | None = facts.get("width")
        self.share = outcome.share
        self.error_estimate: float = facts.get("error_estimate", 0.0)
        self.inflow_error_estimate: float = facts.get("inflow_error_estimate", 0.0)
        self.error: float | None = facts.get("error")
        self.inflow_error: float | None = facts.get("inflow_error")

    def __repr__(self) -> str:
        answer = self._answer
        when = "steady" if answer.times is None else f"up to t = {answer.last_time:g}"
        how = f"on {by(answer.statement.box.shape)} cells"
        if isinstance(answer, BlockAnswer):
            how += f", from {by(answer.blocks.layout.counts)} blocks"
            how += f", with an estimated error of {percent(self.error_estimate)}"
        return f"<Solution: {when}, {how}>"

    @cached_property
    def u(self) -> Floats:
        return np.asarray(self._by_time(lambda frame: self._answer.shown(frame.u)))

    @cached_property
    def flux(self) -> dict[str, Floats]:
        return {
            AXES[axis]: self._by_time(lambda frame, axis=axis: self._answer.shown(frame.flux[axis]))
            for axis in self._answer.statement.box.axes
        }

    def at(self, x: ArrayLike, y: ArrayLike | None = None, z: ArrayLike | None = None) -> Any:
        """Return the solution at a point, or at arrays of points that broadcast together.

        On the lattice that is the value of the cell that holds the point, which is NaN in a solid.
        From blocks it is the large-scale solution U, which is continued through solids.
        """
        box = self._answer.statement.box
        given = [each for each in (x, y, z) if each is not None]
        if len(given) != len(box.shape) or any(each is None for each in (x, y, z)[: len(given)]):
            raise InputError(f"a point of this solution has {joined(AXES[: len(box.shape)])}")
        try:
            points = [np.asarray(each, float) for each in given]
            np.broadcast(*points)
        except (TypeError, ValueError):
            raise InputError("give numbers, or arrays that broadcast together") from None
        box.check_inside(points, "the point")
        return self._by_time(lambda frame: self._answer.at(frame, points)[()])

    @checked_keywords
    def zoom(self, x: Stretch = None, y: Stretch = None, z: Stretch = None) -> Solution:
        """Return the fine solution in a window, at the last time.

        From blocks, that is the steady lattice in the window with U on its faces, so it shares the
        error of U, and its outer few cells are too smooth. A face of the box keeps its condition.

        Args:
            x: The first and the last coordinate along x. By default, all of the box.
            y: The same along y.
            z: The same along z.
        """
        box = self._answer.statement.box
        if any(stretch is not None for stretch in (x, y, z)[len(box.shape) :]):
            raise InputError(f"this solution has only {joined(AXES[: len(box.shape)])}")
        corner, shape = [], []
        ends = [
            _ends(s or box.extent(axis), axis) for axis, s in zip(box.axes, (x, y, z), strict=False)
        ]
        box.check_inside(ends, "the window's corner")
        for axis, (first, last) in enumerate(ends):
            corner.append(int(box.cells_at(axis, first)))
            shape.append(max(int(box.cells_at(axis, last, is_end=True)) + 1 - corner[-1], 1))
        if prod(shape) > MAX_VALUES:
            raise InputError(
                f"the window has {by(shape)} cells, which is past the limit of {MAX_VALUES:,}; "
                "narrow it along each axis"
            )
        window = Solution(self.outcome.zoomed(corner, shape))
        window.error_estimate = self.error_estimate
        window.inflow_error_estimate = self.inflow_error_estimate
        return window

    def plot(self) -> Figure:
        """Draw the medium, the solution and the flow at the last time, and any inflows in time."""
        from patchsweep.report.solution.figure import solution_figure

        return solution_figure(self._answer)

    def save(self, path: str | PathLike[str]) -> None:
        """Write `u` and its flux, in the format that the ending of the name gives.

        The endings are .npz for numpy, .csv for a spreadsheet, and .vti or .vtr for ParaView. Only
        the last keeps unequal cells. A file for ParaView has the last time, and the others all.
        """
        from patchsweep.report.grid_file import save_grid
        from patchsweep.report.solution.files import grid_of

        save_grid(grid_of(self._answer), Path(path))

    def _by_time(self, value_in: Callable[..., Any]) -> Any:
        values = list(map(value_in, self._answer.frames))
        return values[0] if self._answer.times is None else np.array(values)


def _ends(stretch: object, axis: int) -> Floats:
    ends = np.array([finite_number(end, AXES[axis]) for end in items_of(stretch)])
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"{AXES[axis]}: give the first and the last coordinate, as in (0.4, 0.41)")
    return ends

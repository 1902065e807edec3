"""Solves a problem from blocks, with an estimate of the error. Nothing is measured twice."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

from patchsweep.errors import InputError, by, option
from patchsweep.limits import MAX_VALUES
from patchsweep.problems.answer import BlockAnswer, Times
from patchsweep.problems.blocks import Blocks, Measure
from patchsweep.problems.estimate import Estimate, estimated, rivals_of
from patchsweep.problems.layout import BlockLayout
from patchsweep.problems.ripple import ripple_of
from patchsweep.problems.statement import Statement
from patchsweep.progress import progress

#: The most blocks, by the dimensions; and the most cells in their patches.
MAX_BLOCKS, MAX_CELLS = {1: 2**14, 2: 256**2, 3: 32**3}, 2048**3


class Estimated(NamedTuple):
    answer: BlockAnswer
    estimate: Estimate

    @property
    def error(self) -> float:
        """The estimate at the last time."""
        return float(self.estimate.errors.u[-1])


class BlockSolver:
    """With no `is_periodic`, patches are made periodic until one is found to have a solid."""

    def __init__(
        self, statement: Statement, times: Times, measure: Measure, is_periodic: bool | None
    ) -> None:
        self.statement, self._times, self._measure = statement, times, measure
        medium = statement.medium
        self._looks_for_solids = is_periodic is None and not medium.is_held
        if is_periodic is None:
            is_periodic = not (medium.is_held and medium.has_zeros)
        self._is_periodic = is_periodic
        self._answers: dict[BlockLayout, BlockAnswer] = {}
        #: Counts the cells of every patch and window, as often as each was asked for.
        self.cells_read = 0

    def solve(self, layout: BlockLayout) -> Estimated:
        check_limits(layout)
        layouts = [layout, *rivals_of(layout)]
        if self._looks_for_solids:  # A look at the smallest layout may spare doing all twice.
            self._solve_each([min(layouts, key=lambda each: each.cells)])
        self._solve_each(layouts)
        answer, *rivals = (self._answers[each] for each in layouts)
        ripple = ripple_of(answer)
        self.cells_read += ripple.cells
        return Estimated(answer, estimated(answer, rivals, ripple))

    def _solve_each(self, layouts: Sequence[BlockLayout]) -> None:
        blocks = self._blocks_of(layouts)
        with progress("Solving on the blocks", len(blocks), "layouts") as advance:
            for each in blocks:
                self._answers[each.layout] = BlockAnswer.of(self.statement, self._times, each)
                self.cells_read += self._answers[each.layout].face_cells
                advance(1)

    def _blocks_of(self, layouts: Sequence[BlockLayout]) -> list[Blocks]:
        """Measure those of some layouts that have not been solved."""
        new = [layout for layout in dict.fromkeys(layouts) if layout not in self._answers]
        found = self._measure(new, self._is_periodic)
        self.cells_read += sum(layout.cells for layout in new)
        if self._looks_for_solids and any(blocks.porosity.min() < 1 for blocks in found):
            self._is_periodic = self._looks_for_solids = False
            self._answers.clear()
            return self._blocks_of(layouts)
        return found


def check_limits(layout: BlockLayout) -> None:
    """Refuse too many blocks, and patches that are too large, counting those of the estimate."""
    smaller = f"give smaller patches with {option('width')}"
    if len(layout) > (most := MAX_BLOCKS[len(layout.shape)]):
        raise InputError(
            f"{option('blocks')}: {by(layout.counts)} blocks are past the limit of {most:,} in all"
        )
    if layout.cells > MAX_CELLS:
        raise InputError(
            f"{option('blocks')}: the patches hold {layout.cells:,} cells, which is past the limit "
            f"of {MAX_CELLS:,}; {smaller}"
        )
    largest = max((each.sides for each in (layout, *rivals_of(layout))), key=prod)
    if prod(largest) > MAX_VALUES:
        raise InputError(
            f"{option('blocks')}: the estimate of the error needs patches of {by(largest)} cells, "
            f"which is past the limit of {MAX_VALUES:,}; {smaller}, or more blocks"
        )

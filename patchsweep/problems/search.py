"""Finds blocks and patches whose estimate of the error is within a tolerance."""

from collections.abc import Iterator
from math import ceil, sqrt

from patchsweep.errors import percent
from patchsweep.limits import MAX_VALUES
from patchsweep.problems.from_blocks import BlockSolver, Estimated
from patchsweep.problems.layout import BlockLayout
from patchsweep.problems.macroscale import CutOffError
from patchsweep.problems.period import period_of
from patchsweep.problems.rivals import MAX_BLOCKS
from patchsweep.progress import note

#: By the dimensions, the blocks along an axis and the side of a patch that are tried first.
_FIRST_COUNT, _FIRST_SIDE = {1: 16, 2: 8, 3: 6}, {1: 32, 2: 8, 3: 6}
#: A patch narrower than this is hardly coarser than the lattice.
_LEAST_SIDE = 4
#: No try has more cells than this in its own patches, or in one of them.
MOST_CELLS, _MOST_IN_A_PATCH = 2**24, 2**18
#: Where the lattice fits, the search reads at most this many times its cells, and this many more.
_MOST_TIMES_READ, _FEW_CELLS = 3, 3 * 10**6
#: The search has stalled if this many tries in a row do not cut the best estimate by this factor.
_PATIENCE, _PROGRESS = 2, 0.85


class Search:
    """A `side` that is given is kept. Otherwise it is a multiple of any period that is found."""

    def __init__(self, solver: BlockSolver, tolerance: float, side: int | None) -> None:
        self._solver, self._tolerance, self._is_free = solver, tolerance, side is None
        self._medium = medium = solver.statement.medium
        self.period: int | None = None
        if side is None:
            self.period, cells = period_of(medium)
            solver.other_cells += cells
            side = _FIRST_SIDE[medium.dimensions]
        if self.period:
            note(f"The medium repeats every {self.period} cells.")
            side = self.period * ceil(_LEAST_SIDE / self.period)
        self._first_side = side
        self._tries: dict[BlockLayout, Estimated] = {}

    def best(self) -> Estimated:
        """Return the first try that is within the tolerance, or else the nearest.

        Raises:
            CutOffError: If no patches that were tried let the flow through.
        """
        layout: BlockLayout | None
        layout = self._layout(_FIRST_COUNT[self._medium.dimensions], self._first_side)
        cut_off = set()
        while layout is not None:
            try:
                self._tries[layout] = tried = self._solver.solve(layout)
            except CutOffError:
                cut_off.add(layout)
                layout = self._layout(max(layout.counts), 2 * max(layout.sides))
                if self._is_free and layout not in cut_off and self._is_allowed(layout):
                    continue
                if self._tries:
                    break
                raise
            note(f"Tried {layout}: the estimate of the error is {percent(tried.error)}.")
            if tried.error <= self._tolerance or self._is_in_vain():
                break
            layout = next(filter(self._is_allowed, self._next_after(layout, tried)), None)
        return min(self._tries.values(), key=lambda tried: tried.error)

    def _next_after(self, layout: BlockLayout, tried: Estimated) -> Iterator[BlockLayout]:
        """Yield what to try next, the most promising first."""
        count, side = max(layout.counts), max(layout.sides)
        can_widen = self._is_free and not layout.is_filled
        if can_widen and tried.estimate.by_width > tried.error / 2:
            yield self._layout(count, 2 * side)
        # On a smooth trend the error falls as the square of a block's size.
        growth = min(max(1.1 * sqrt(tried.error / self._tolerance), 1.3), 2)
        more = 2 * ceil(count * growth / 2)
        yield self._layout(more, side)
        if self._is_free and (narrower := self._medium.shape[layout.counts.index(count)] // more):
            narrower -= narrower % (self.period or 1)
            if _LEAST_SIDE <= narrower < side:
                yield self._layout(more, narrower)
        if can_widen:
            yield self._layout(count, 2 * side)

    def _layout(self, count: int, side: int) -> BlockLayout:
        """Make at most `count` blocks along each axis, but no more than have room for a patch."""
        shape = self._medium.shape
        most = round(MAX_BLOCKS[len(shape)] ** (1 / len(shape)))
        counts = [min(count, most, cells // side or 1) for cells in shape]
        is_nearly_filled = all(n < 1.5 * side * k for n, k in zip(shape, counts, strict=True))
        fills = self._is_free and not self.period and is_nearly_filled
        return BlockLayout.of(shape, counts, shape if fills else [side] * len(shape))

    def _is_allowed(self, layout: BlockLayout) -> bool:
        most = MOST_CELLS
        if self._medium.size <= MAX_VALUES:
            budget = _MOST_TIMES_READ * self._medium.size + _FEW_CELLS
            most = (budget - self._solver.cells_read) // 2
        is_small = layout.cells <= min(most, _MOST_IN_A_PATCH * len(layout))
        return is_small and layout not in self._tries

    def _is_in_vain(self) -> bool:
        """Whether the estimate has stalled, or would not get there even at the best of rates."""
        errors, last = [tried.error for tried in self._tries.values()], list(self._tries)[-1]
        if len(errors) <= _PATIENCE:
            return False
        room = (MAX_BLOCKS[len(last.shape)] / len(last)) ** (2 / len(last.shape))
        is_out_of_reach = min(errors) > 2 * self._tolerance * max(
            room, sqrt(MOST_CELLS / last.cells)
        )
        return is_out_of_reach or min(errors[-_PATIENCE:]) > _PROGRESS * min(errors[:-_PATIENCE])

"""The blocks of a layout, beside the others that its estimate of the error compares it with."""

from collections.abc import Sequence
from math import prod
from typing import TypeAlias

from patchsweep.errors import InputError, by, option
from patchsweep.lattice.medium import Medium
from patchsweep.limits import MAX_VALUES
from patchsweep.problems.blocks import Blocks, Measure
from patchsweep.problems.layout import BlockLayout

#: The most blocks, by the dimensions; and the most cells in their patches.
MAX_BLOCKS, MAX_CELLS = {1: 2**14, 2: 256**2, 3: 32**3}, 2048**3
#: A rival's patches are halved, and not doubled, if they would then hold more cells than this.
_MOST_DOUBLED = 2**20


#: Two sets of blocks, whose solutions differ by about the error of one of them.
Pair: TypeAlias = tuple[Blocks, Blocks]


def rivals_of(layout: BlockLayout) -> list[BlockLayout]:
    """List the layouts that a solution is compared with. Any may equal another.

    The first two have half the blocks, with twice the side and with the same side. The others move
    the patches to opposite corners of adjacent blocks, so that a trend does not shift with them.
    """
    shape, counts, sides = layout.shape, layout.counts, layout.sides
    halved = [count // 2 or min(3, cells) for count, cells in zip(counts, shape, strict=True)]
    resized = BlockLayout.of(shape, halved, shape if layout.is_filled else [2 * x for x in sides])
    if prod(resized.sides) > _MOST_DOUBLED:
        resized = BlockLayout.of(shape, counts, [-(-side // 2) for side in sides])
    rivals = [resized, BlockLayout.of(shape, halved, sides)]
    # So few blocks could agree with half as many by chance.
    if layout.is_filled and max(counts) < 4:
        finer = [min(2 * count + 1, cells) for count, cells in zip(counts, shape, strict=True)]
        return [*rivals, BlockLayout.of(shape, finer, shape)]
    return rivals + [BlockLayout.of(shape, counts, sides, stagger) for stagger in (1, -1)]


class BlockSurvey:
    """Measures layouts on one medium, each only once.

    With no `is_periodic`, patches are made periodic until one is found to have a solid.
    """

    def __init__(self, medium: Medium, measure: Measure, is_periodic: bool | None) -> None:
        self._measure, self._looks_for_solids = measure, is_periodic is None and not medium.is_held
        if is_periodic is None:
            is_periodic = not (medium.is_held and medium.extremes[0] == 0)
        self._is_periodic = is_periodic
        self._found: dict[tuple[BlockLayout, bool], Blocks] = {}

    @property
    def cells_read(self) -> int:
        return sum(layout.cells for layout, _ in self._found)

    def pairs(self, layout: BlockLayout) -> list[Pair]:
        """Pair the layout's blocks with each rival's, in the order of `rivals_of`.

        Between walls, a last pair is the second rival without and with the turning of the flow.
        """
        check_limits(layout)
        layouts = [layout, *rivals_of(layout)]
        # A look at the layout with half the blocks may spare doing all of them twice.
        for some in (layouts[2:3], layouts) if self._looks_for_solids else ():
            if any(blocks.porosity.min() < 1 for blocks in self._blocks(some, True)):
                self._is_periodic = self._looks_for_solids = False
                break
        own, *rivals = self._blocks(layouts, self._is_periodic)
        pairs = [(own, rival) for rival in rivals]
        if not self._is_periodic and len(layout.shape) > 1:
            pairs.append((rivals[1], rivals[1].turned_as(*self._blocks(layouts[2:3], True))))
        return pairs

    def _blocks(self, layouts: Sequence[BlockLayout], is_periodic: bool) -> list[Blocks]:
        new = [each for each in dict.fromkeys(layouts) if (each, is_periodic) not in self._found]
        for blocks in self._measure(new, is_periodic) if new else ():
            self._found[blocks.layout, is_periodic] = blocks
        return [self._found[layout, is_periodic] for layout in layouts]


def check_limits(layout: BlockLayout) -> None:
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
    if prod(layout.sides) > MAX_VALUES:
        raise InputError(
            f"{option('blocks')}: a patch of {by(layout.sides)} cells is past the limit of "
            f"{MAX_VALUES:,}; {smaller}, or more blocks"
        )

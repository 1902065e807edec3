"""A medium's blocks as a coarse grid, with the diffusivity that they give it between walls."""

from dataclasses import dataclass
from functools import partial
from math import prod

import numpy as np

from patchsweep.lattice.arrays import Floats
from patchsweep.lattice.medium import Medium
from patchsweep.problems.answer import BlockAnswer
from patchsweep.problems.blocks import Blocks, Measure, measured_patches, tensors_of
from patchsweep.problems.box import Face, meshed
from patchsweep.problems.estimate import inflow_estimate, relative
from patchsweep.problems.given import box_of, statement_of
from patchsweep.problems.layout import BlockLayout
from patchsweep.problems.rivals import BlockSurvey
from patchsweep.progress import stepwise

#: A rough diffusivity takes up to this many patches along an axis, of this side by the dimensions.
_ROUGH_COUNT, _ROUGH_SIDE = 3, {2: 512, 3: 80}


@dataclass(frozen=True)
class CoarseGrid:
    """Its diffusivities and their relative errors are listed by axis."""

    medium: Medium
    blocks: Blocks
    effective: Floats
    error_estimate: Floats
    #: What a simulator with two-point fluxes finds on these blocks.
    two_point: Floats
    #: That of the whole lattice, if it was solved.
    lattice: Floats | None
    #: Those of the blocks and of the estimate, as often as each was read.
    cells_read: int

    @classmethod
    def of(
        cls,
        medium: Medium,
        layout: BlockLayout,
        is_periodic: bool | None,
        measure: Measure,
        has_lattice: bool,
    ) -> "CoarseGrid":
        survey = BlockSurvey(medium, measure, is_periodic)
        pairs = survey.pairs(layout)
        distinct = {blocks.key: blocks for pair in pairs for blocks in pair}
        solve = partial(effective_of, medium)
        solved = stepwise("Solving on the blocks", "layouts", solve, list(distinct.values()))
        found, own = dict(zip(distinct, solved, strict=True)), pairs[0][0]
        effective = found[own.key]
        compared = ((found[first.key], found[second.key]) for first, second in pairs)
        differences = [relative(a - b, np.minimum(a, b)) for a, b in compared]
        # Blocks can lose a path that turns, so they cannot vouch for a zero.
        estimate = np.where(effective > 0, inflow_estimate(np.max(differences, axis=0)), 1)
        lattice = None
        if has_lattice:  # As one block, so that it is cached too.
            whole = BlockLayout.of(medium.shape, [1] * medium.dimensions, medium.shape)
            lattice = np.ravel(measure([whole], False)[0].diagonals)
        two_point = _two_point(medium, own)
        return cls(medium, own, effective, estimate, two_point, lattice, survey.cells_read)

    @property
    def edges(self) -> list[Floats]:
        return _edges(self.medium, self.blocks)

    @property
    def volumes(self) -> Floats:
        return np.asarray(prod(meshed([np.diff(x) for x in self.edges])))

    @property
    def turning(self) -> float:
        """The largest term off a block's diagonal, over the geometric mean of its two on it."""
        diagonals = np.stack(self.blocks.diagonals, -1)
        scales = np.sqrt(diagonals[..., None] * diagonals[..., None, :])
        shares = abs(np.triu(self.blocks.tensors, 1)) / np.where(scales, scales, np.inf)
        return round(float(shares.max()), 9)

    def mean(self, by_block: Floats) -> float:
        return float(np.average(by_block, weights=self.volumes))


def effective_of(medium: Medium, blocks: Blocks) -> Floats:
    """Hold each pair of opposite faces at two values, and find the diffusivity from the flow."""
    sides = [np.ptp(x) for x in _edges(medium, blocks)]
    effective = np.zeros(medium.dimensions)
    for axis in np.flatnonzero(_two_point(medium, blocks)).tolist():  # The others have no path.
        first, last = Face(axis, 0), Face(axis, 1)
        statement = statement_of(medium, {str(first): 1, str(last): 0}, None, 0, None, 0)
        [frame] = BlockAnswer.of(statement, None, blocks).frames
        effective[axis] = frame.inflow[first] * sides[axis] ** 2 / prod(sides)
    return effective


def rough_effective(medium: Medium) -> Floats:
    """Estimate the diffusivity between walls from a few large patches, in this process."""
    side = _ROUGH_SIDE[medium.dimensions]
    counts = [min(cells // side, _ROUGH_COUNT) or 1 for cells in medium.shape]
    layout = BlockLayout.of(medium.shape, counts, [side] * len(counts))
    measured = [measured_patches(medium, layout, [number], False) for number in range(len(layout))]
    return effective_of(medium, Blocks.gathered(layout, False, measured))


def _two_point(medium: Medium, blocks: Blocks) -> Floats:
    lengths = [tuple(np.diff(x)) for x in _edges(medium, blocks)]
    [tensor] = tensors_of([Medium(blocks.diagonals, lengths)], is_periodic=False)
    return np.array(tensor.diagonal())


def _edges(medium: Medium, blocks: Blocks) -> list[Floats]:
    box = box_of(medium)
    return [box.edges(axis, blocks.layout.cuts(axis)) for axis in box.axes]

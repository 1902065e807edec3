"""Solves a problem from blocks, with an estimate of the error. Nothing is solved twice."""

from contextlib import suppress
from typing import NamedTuple

from patchsweep.problems.answer import BlockAnswer, Times
from patchsweep.problems.blocks import Blocks
from patchsweep.problems.estimate import Estimate, estimated
from patchsweep.problems.layout import BlockLayout
from patchsweep.problems.macroscale import CutOffError
from patchsweep.problems.ripple import ripple_of
from patchsweep.problems.rivals import BlockSurvey
from patchsweep.problems.statement import Statement
from patchsweep.progress import progress


class Estimated(NamedTuple):
    answer: BlockAnswer
    estimate: Estimate

    @property
    def error(self) -> float:
        """The estimate at the last time."""
        return float(self.estimate.errors.u[-1])


class BlockSolver:
    def __init__(self, statement: Statement, times: Times, survey: BlockSurvey) -> None:
        self.statement, self._times, self._survey = statement, times, survey
        self._answers: dict[tuple[BlockLayout, bytes], BlockAnswer] = {}
        #: The cells that were read beside those of the patches.
        self.other_cells = 0

    @property
    def cells_read(self) -> int:
        """Count the cells of every patch, face and window, as often as each was asked for."""
        return self._survey.cells_read + self.other_cells

    def solve(self, layout: BlockLayout) -> Estimated:
        pairs, solved = self._survey.pairs(layout), []
        with progress("Solving on the blocks", 1 + len(pairs), "layouts") as advance:
            answer = self._answer(pairs[0][0])
            for first, second in pairs:
                advance(1)
                with suppress(CutOffError):
                    other = self._answer(second)
                    solved.append((self._answer(first), other))
        if len(solved) < len(pairs):  # Whether anything flows at all depends on the patches.
            return Estimated(answer, Estimate.unknown(len(answer.frames)))
        ripple = ripple_of(answer)
        self.other_cells += ripple.cells
        return Estimated(answer, estimated(solved, ripple))

    def _answer(self, blocks: Blocks) -> BlockAnswer:
        if (key := blocks.key) not in self._answers:
            self._answers[key] = BlockAnswer.of(self.statement, self._times, blocks)
            self.other_cells += self._answers[key].face_cells
        return self._answers[key]

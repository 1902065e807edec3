"""An answer, with all that is known of its error and its cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from patchsweep.problems.answer import Answer, BlockAnswer, LatticeAnswer
from patchsweep.problems.estimate import Errors, Estimate, measured


@dataclass(frozen=True)
class Outcome:
    answer: Answer
    #: From blocks: the estimate, and the cells that were read for it, the solution and any search.
    estimate: Estimate | None = None
    cells_read: int = 0
    tolerance: float | None = None
    #: The true errors, if the whole lattice was solved too.
    errors: Errors | None = None

    @property
    def share(self) -> float:
        """The cells that were read over all of them. One that was read twice counts twice."""
        size = self.answer.statement.medium.size
        return min(self.cells_read / size, 1.0) if self.estimate else 1.0

    def zoomed(self, corner: Sequence[int], shape: Sequence[int]) -> "Outcome":
        return Outcome(self.answer.zoom(corner, shape))

    def compared(self) -> "Outcome":
        """Measure the error against the whole lattice. That of the lattice itself is zero."""
        answer = self.answer
        if not isinstance(answer, BlockAnswer):
            return replace(self, errors=Errors.none(len(answer.frames)))
        return replace(
            self, errors=measured(answer, LatticeAnswer.of(answer.statement, answer.times))
        )

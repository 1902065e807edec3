"""The sample that a medium makes."""

from patchsweep.model.field import CellField
from patchsweep.solvers.placed.line import Line
from patchsweep.solvers.placed.sample import Floats, Sample


def as_sample(medium: Floats | CellField) -> Sample:
    if isinstance(medium, CellField):
        from patchsweep.solvers.placed.field import Field  # Loads scipy, which a line does without.

        return Field(medium)
    return Line(medium)

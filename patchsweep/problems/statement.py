"""What is to be solved: du/dt = div(kappa grad u) + f in a box, with a condition on each face."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from patchsweep.errors import InputError, log, option
from patchsweep.expression import Expression
from patchsweep.lattice.medium import Medium
from patchsweep.problems.box import Box, Face, faces_of


class Well(NamedTuple):
    point: tuple[float, ...]
    #: The cell that holds the point.
    cell: tuple[int, ...]
    rate: Expression


class NoSteadyStateError(InputError):
    """Something flows into cells that no face with a value drains."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            f"{cause}, so there is no steady state; hold a face that it reaches with "
            f"{option('value')}, or solve it in time"
        )

    def __reduce__(self) -> tuple[type[InputError], tuple[str]]:
        return InputError, (str(self),)


@dataclass(frozen=True)
class Statement:
    """A problem whose parts have been checked. A face with no value and no flux is closed."""

    medium: Medium
    box: Box
    values: Mapping[Face, Expression]
    #: The inflow for each unit of area.
    fluxes: Mapping[Face, Expression]
    source: Expression
    wells: Sequence[Well]
    initial: Expression

    @property
    def faces(self) -> list[Face]:
        return faces_of(self.medium.dimensions)

    @property
    def loads(self) -> list[Expression]:
        """All that adds to u or takes from it at a given rate."""
        each = *self.fluxes.values(), self.source, *(well.rate for well in self.wells)
        return [load for load in each if not load.is_zero]

    @property
    def varying(self) -> list[Expression]:
        """All that depends on the time."""
        return [term for term in (*self.values.values(), *self.loads) if term.depends_on_time]

    def are_held(self, axis: int) -> list[bool]:
        """Say whether each end of an axis has a value."""
        return [Face(axis, end) in self.values for end in (0, 1)]

    def check_for(self, times: Sequence[float] | None) -> None:
        """Refuse a steady state if something varies in time, or if nothing decides it."""
        if times is not None:
            return
        for term in self.varying:
            raise InputError(
                f"{term.source} depends on t, so there is no steady state; solve it in time, or "
                "take t out"
            )
        if not (self.values or self.loads) and self.initial.is_zero:
            raise InputError(
                f"every face is closed and nothing flows in, so there is nothing to solve; hold "
                f"some faces with {option('value')}, or give a {option('flux')} or wells"
            )
        if self.values and not self.initial.is_zero:
            log.warning(f"{option('initial')} is not used, as the steady state is asked for")

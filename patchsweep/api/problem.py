"""A user's own problem, with walls, sources and wells, and the choice of how to solve it."""

from collections.abc import Iterable, Sequence
from functools import partial
from math import inf
from os import PathLike

from patchsweep.api.blocks import as_medium, layout_of, periodic_if, side_of
from patchsweep.api.keywords import checked_keywords, real
from patchsweep.api.solution import Solution as Solution
from patchsweep.api.sweep import resources_of
from patchsweep.errors import InputError, by, counted, joined, log, option, percent
from patchsweep.expression import Given
from patchsweep.inputs.reading import Values
from patchsweep.lattice.medium import Medium
from patchsweep.limits import MAX_STORED, MAX_TIMES, MAX_VALUES
from patchsweep.problems.answer import LatticeAnswer, Times
from patchsweep.problems.from_blocks import BlockSolver
from patchsweep.problems.given import ByFace, Wells, rising_times, statement_of
from patchsweep.problems.macroscale import CutOffError
from patchsweep.problems.outcome import Outcome
from patchsweep.problems.rivals import BlockSurvey
from patchsweep.problems.search import Search
from patchsweep.studies.blocks import measure_blocks

#: The tolerance for a lattice that does not fit, if none is given.
USUAL_TOLERANCE = 0.01


class Problem:
    """du/dt = div(kappa grad u) + source, in a box that starts at 0.

    A value, a flux, a source, a rate or an initial state is a number, a formula, or a function of
    the coordinates that works on arrays. A function that has a parameter `t` is given the time.

    Args:
        medium: A Medium, or a path or an array for `read_medium`.
        value: u on some faces, which are xmin, xmax, ymin and so on. "all" stands for those that
            are not named. A face with no value and no flux is closed.
        flux: The inflow for each unit of area, on some faces.
        source: What is added to u in each unit of time, in the cells that conduct.
        wells: The rate of each point, as in {(0.3, 0.6): -2}. A positive one flows in.
        initial: u at t = 0.

    >>> Problem([1, 3], value={"xmin": 1, "xmax": 0}).solve().u
    array([0.625, 0.125])
    """

    @checked_keywords
    def __init__(
        self,
        medium: Values,
        *,
        value: ByFace | None = None,
        flux: ByFace | None = None,
        source: Given = 0,
        wells: Wells | None = None,
        initial: Given = 0,
    ) -> None:
        self.medium = as_medium(medium)
        self._statement = statement_of(self.medium, value, flux, source, wells, initial)

    def __repr__(self) -> str:
        given = self._statement
        parts = [
            f"a {noun} on {joined(map(str, faces))}"
            for noun, faces in (("value", given.values), ("flux", given.fluxes))
            if faces
        ]
        parts += ["a source"] * (not given.source.is_zero)
        parts += [counted(len(given.wells), "well")] * bool(given.wells)
        return (
            f"<Problem: {by(self.medium.shape)} cells, with {'; '.join(parts) or 'closed faces'}>"
        )

    @checked_keywords
    def solve(
        self,
        *,
        times: float | Iterable[float] | None = None,
        blocks: int | str | Sequence[int] | None = None,
        width: int | None = None,
        tolerance: float | None = None,
        boundary: str | None = None,
        compare: bool = False,
        jobs: int | None = None,
        cache: str | PathLike[str] | bool = True,
        dask: str | None = None,
    ) -> Solution:
        """Solve it: on the whole lattice if that fits and no blocks or tolerance are asked for.

        Args:
            times: The rising times to report, in a run from t = 0. None gives the steady state.
            blocks: The number of blocks along each axis.
            width: The width W of the patch in each block, which has W - 2 cells along each side.
                By default `blocks` are filled, and `tolerance` chooses it.
            tolerance: Choose blocks until the estimate of the error is below this. It is 0.01 for
                a lattice that does not fit. If none will do, a lattice that fits is solved whole.
            boundary: Whether each patch is made "periodic", or lies between "fixed" walls. The
                default is "fixed" for a medium that has solids.
            compare: Solve the whole lattice too, and measure the error.
            jobs: Worker processes for the patches. By default, the CPUs allowed.
            cache: A folder for the patches, True for the usual one, or False. Those of a Python
                function are never cached.
            dask: The address of a Dask scheduler, to solve the patches on.
        """
        statement, medium = self._statement, self.medium
        due = None if times is None else rising_times(times)
        statement.check_for(due)
        resources, side = resources_of(jobs, cache, dask), side_of(width)
        is_periodic = periodic_if(boundary)
        if blocks is not None and tolerance is not None:
            raise InputError(f"give {option('blocks')} or {option('tolerance')}, and not both")
        if blocks is None and tolerance is None and medium.size <= MAX_VALUES:
            for name, given in ("width", width), ("boundary", boundary):
                if given is not None:
                    raise InputError(
                        f"{option(name)} is for the patches of blocks; give {option('blocks')} or "
                        f"{option('tolerance')} too, or leave it out"
                    )
            self._check_lattice(due)
            outcome = Outcome(LatticeAnswer.of(statement, due))
            return Solution(outcome.compared() if compare else outcome)
        if compare:
            self._check_lattice(due, f"{option('compare')}: ")
        survey = BlockSurvey(medium, partial(measure_blocks, medium, resources), is_periodic)
        solver = BlockSolver(statement, due, survey)
        if blocks is not None:
            answer, estimate = solver.solve(layout_of(medium, blocks, side))
            outcome = Outcome(answer, estimate, solver.cells_read)
        else:
            outcome = self._within(_tolerance(tolerance), solver, side, due)
        return Solution(outcome.compared() if compare else outcome)

    def _within(
        self, tolerance: float, solver: BlockSolver, side: int | None, times: Times
    ) -> Outcome:
        try:
            best = Search(solver, tolerance, side).best()
        except CutOffError:
            if not _fits(self.medium, times):
                raise
            nearest = "no patches that were tried let the flow through"
        else:
            outcome = Outcome(*best, solver.cells_read, tolerance)
            if best.error <= tolerance:
                return outcome
            layout = best.answer.blocks.layout
            nearest = f"the least estimate was {percent(best.error)}, on {layout}"
        if _fits(self.medium, times):
            log.warning(
                f"the medium has no separation of scales to within {percent(tolerance)}: "
                f"{nearest}; so the whole lattice is solved"
            )
            return Outcome(LatticeAnswer.of(self._statement, times), tolerance=tolerance)
        log.warning(
            f"could not reach the tolerance of {percent(tolerance)}, as the medium has no "
            f"separation of scales to within it that the search could find: {nearest}; that "
            "solution is given, since the whole lattice is too large"
        )
        return outcome

    def _check_lattice(self, times: Times, where: str = "") -> None:
        if self.medium.size > MAX_VALUES:
            raise InputError(
                f"{where}the lattice of {by(self.medium.shape)} cells is past the limit of "
                f"{MAX_VALUES:,}; leave it out"
            )
        if not _fits(self.medium, times):
            most = MAX_STORED // self.medium.size
            raise InputError(
                f"{where}{len(times or ()):,} times of {self.medium.size:,} cells are past the "
                f"limit of {MAX_STORED:,} values; report at most {most:,}, with t = 0 among them"
            )


def even_times(time: float | None, frames: int | None, medium: Medium) -> Times:
    """List the ends of equal intervals. By default there are ten, or as many as can be held."""
    if time is None:
        if frames is not None:
            raise InputError(f"{option('frames')} is for a run in time; give {option('time')} too")
        return None
    if not 0 < time < inf:
        raise InputError(f"{option('time')}: {time:g} is not a positive time")
    if frames is None:
        frames = min(MAX_STORED // medium.size - 1, 10) if medium.size <= MAX_VALUES else 10
    if not 0 < frames < MAX_TIMES:
        raise InputError(f"{option('frames')}: give from 1 to {MAX_TIMES - 1:,}, not {frames:,}")
    return [time * frame / frames for frame in range(frames)] + [time]


def _fits(medium: Medium, times: Times) -> bool:
    return medium.size <= MAX_VALUES and medium.size * len(times or [0]) <= MAX_STORED


def _tolerance(given: float | None) -> float:
    tolerance = USUAL_TOLERANCE if given is None else real(given, "tolerance")
    if not 0 < tolerance < 1:
        raise InputError(
            f"{option('tolerance')}: {tolerance:g} is not between 0 and 1; give a share of the "
            "range of u, such as 0.01"
        )
    return tolerance

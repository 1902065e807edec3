"""Finds when `solve`, on the whole lattice or on blocks, does better on a sample than patches."""

from contextlib import suppress
from typing import Any

from patchsweep.advice.sample import BetterTool, SampleAdvice
from patchsweep.errors import (
    InputError,
    RunError,
    as_typed,
    is_command_line,
    options,
    warnings_held,
)
from patchsweep.inputs.reading import Reading, Values
from patchsweep.lattice.medium import Medium
from patchsweep.limits import MAX_VALUES

#: Blocks are tried on a sample of up to this many cells, whose lattice is solved beside them.
_MOST_COMPARED = 2**20
#: The blocks along each axis by dimensions, and the least cells along the side of one.
_BLOCKS, _LEAST_SIDE = {1: 30, 2: 16, 3: 8}, 4
#: Their error is an rms, and that of patches is the largest. So it must be less by this factor.
_MARGIN = 4
#: The problems that are offered. A uniform source sets up the longest wave between walls.
_SOURCE: dict[str, Any] = {"value": {"all": 0}, "source": 1}
_THROUGH: dict[str, Any] = {"value": {"xmin": 1, "xmax": 0}}


def better_tool(advice: SampleAdvice, given: Values, reading: Reading) -> BetterTool | None:
    """Offer blocks on a trend, if a trial shows them better; or the lattice, if no patch serves."""
    medium, trial = advice.sample.medium, advice.trial
    if trial and advice.has_trend and medium.size <= _MOST_COMPARED:
        most = _BLOCKS[medium.dimensions]
        blocks = tuple(max(min(most, side // _LEAST_SIDE), 1) for side in medium.shape)
        error = _error_of_blocks(medium, blocks)
        if error is not None and _MARGIN * error < min(trial.worst, advice.goal):
            method = {"blocks": as_typed(blocks), "compare": True}
            # The cells are those that were tried, and not any that the file declares.
            cells: Reading = {} if medium.is_line else {"cell_size": 1}
            command = _command(given, cells | reading, _SOURCE, method)
            return BetterTool(command, blocks, error)
    if advice.serves or medium.size > MAX_VALUES:
        return None
    return BetterTool(_command(given, reading, _THROUGH, {}))


def _error_of_blocks(medium: Medium, blocks: tuple[int, ...]) -> float | None:
    from patchsweep.api.problem import Problem

    with suppress(InputError, RunError), warnings_held(are_wanted=False):
        problem = Problem(medium, **_SOURCE)
        return problem.solve(blocks=blocks, compare=True, jobs=1, cache=False).error
    return None


def _command(
    given: Values, reading: Reading, problem: dict[str, Any], method: dict[str, Any]
) -> str:
    if not is_command_line():
        medium = ", ".join(filter(None, ["sample", options(**reading)]))
        stated = ", ".join(f"{key}={value}" for key, value in problem.items())
        return f"Problem(read_medium({medium}), {stated}).solve({options(**method)})"
    walls = (options(value=f"{face}={value}") for face, value in problem["value"].items())
    rest = {key: value for key, value in problem.items() if key != "value"} | method
    words = ["patchsweep solve", options(kappa=given, **reading), *walls, options(**rest)]
    return " ".join(words).rstrip()

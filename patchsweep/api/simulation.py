"""A patch scheme in time, beside the full lattice."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from patchsweep.api.keywords import for_python, real, whole
from patchsweep.api.scheme import SchemeKeywords, choose_scheme
from patchsweep.errors import InputError, quoted
from patchsweep.inputs.reading import Values

if TYPE_CHECKING:
    from pandas import DataFrame

    from patchsweep.solvers.assembled.stepping.initial import Initial
    from patchsweep.solvers.assembled.stepping.simulation import Simulation


def simulation(
    *,
    time: float,
    initial: Values,
    initial_column: str | int | None,
    frames: int,
    lagged: float | None,
    **keywords: Unpack[SchemeKeywords],
) -> Simulation:
    from patchsweep.solvers.assembled.stepping.schedule import Schedule
    from patchsweep.solvers.assembled.stepping.simulation import solve_simulation

    lag = None if lagged is None else real(lagged, "--lagged")
    schedule = Schedule(real(time, "--time"), whole(frames, "--frames"), lag)
    return solve_simulation(choose_scheme(**keywords), schedule, _initial(initial, initial_column))


@for_python
def run_simulation(
    *,
    time: float,
    initial: Values = "sine",
    initial_column: str | int | None = None,
    frames: int = 50,
    lagged: float | None = None,
    **keywords: Unpack[SchemeKeywords],
) -> DataFrame:
    """The table of `patchsweep simulate`: U in each patch and on the lattice, at each frame.

    `initial` is "sine", "step", "gaussian", a path, or a value for each lattice point or patch.
    The other keywords are those of `solve_spectrum`. Raises RunError if the run would blow up.

    `attrs` holds the scheme, the largest `error`, and the verdict: `stable`, `growth`, `examined`.

    >>> table = run_simulation(kappa=[1, 7, 0.3], n=5, b=2, patches=8, spacing=30, time=2000)
    >>> len(table), table.attrs["error"] < 0.01
    (408, True)
    """
    from pandas import DataFrame

    from patchsweep.report.dynamics.simulation import columns, facts

    run = simulation(
        time=time,
        initial=initial,
        initial_column=initial_column,
        frames=frames,
        lagged=lagged,
        **keywords,
    )
    table = DataFrame(columns(run))
    table.attrs = dict(facts(run).items())
    return table


def _initial(given: Values, column: str | int | None) -> Initial:
    import numpy as np

    from patchsweep.inputs.measured import read_field
    from patchsweep.inputs.numbers import to_float
    from patchsweep.solvers.assembled.stepping.initial import SHAPES, Initial

    name = os.fspath(given) if isinstance(given, str | os.PathLike) else None
    is_shape = isinstance(given, str) and given in SHAPES
    if name is not None and not is_shape:
        if not os.path.exists(name):  # noqa: PTH110 (pathlib's raises on a name that is too long)
            raise InputError(
                f"--initial: there is no file {quoted(name, 200)}; check the path, or choose one "
                f"of {', '.join(SHAPES)}"
            )
        values = read_field(Path(name), None if column is None else str(column), "--initial-column")
        return Initial(name, np.array([to_float(value) for value in values]))
    if column is not None:
        raise InputError(
            f"--initial-column: {name or 'a list'} is not a file; give one with --initial"
        )
    if name is not None:
        return Initial(name)
    if not np.iterable(given):
        raise InputError(
            f"--initial: {quoted(given)} is not a field; give a name, a path or values"
        )
    return Initial("the list", np.array([real(value, "--initial") for value in given]))

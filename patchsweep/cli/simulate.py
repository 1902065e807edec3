"""patchsweep simulate"""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

import click

from patchsweep.cli.options import out_option, table_options
from patchsweep.cli.scheme_options import scheme_options
from patchsweep.errors import InputError, quoted

if TYPE_CHECKING:
    from patchsweep.solvers.assembled.scheme import Scheme
    from patchsweep.solvers.assembled.stepping.fourier import Field

DEFAULT_OUT = "results/simulate"


@click.command()
@scheme_options
@click.option("--time", type=float, required=True, metavar="T", help="How long to simulate.")
@click.option(
    "--initial",
    default="sine",
    show_default=True,
    metavar="sine|step|gaussian|FILE",
    help="The initial field. A file has one value for each lattice point, or for each patch.",
)
@click.option("--initial-column", metavar="NAME", help="That file's column, by name or number.")
@click.option("--frames", default=50, show_default=True, help="Intervals between reported times.")
@click.option(
    "--lagged",
    type=float,
    metavar="DT",
    help="Take steps of DT, each coupled to the U of the step before, as the paper does.",
)
@out_option(DEFAULT_OUT)
@table_options
def simulate(
    scheme: Scheme,
    time: float,
    initial: str,
    initial_column: str | None,
    frames: int,
    lagged: float | None,
    out: Path | None,
    no_plots: bool,
    decimal_comma: bool,
) -> None:
    """The patch scheme in time, beside the full lattice.

    \b
    For example:
      patchsweep simulate --kappa 1,7,0.3 -n 5 -b 2 --patches 8 --spacing 30 --time 2000
    """
    from patchsweep.report.dynamics.simulation import MARKS, TABLE, summary, write_simulation
    from patchsweep.report.folder import OutputFolder
    from patchsweep.solvers.assembled.stepping.schedule import Schedule
    from patchsweep.solvers.assembled.stepping.simulation import solve_simulation

    schedule = Schedule(time, frames, lagged)
    folder = OutputFolder(out or Path(DEFAULT_OUT), MARKS)
    names = [TABLE] if no_plots else list(MARKS)
    folder.check(names)
    result = solve_simulation(scheme, schedule, _initial_field(scheme, initial, initial_column))
    with folder.replacing() as stage:
        write_simulation(stage(TABLE), result, decimal_comma)
        if not no_plots:
            from patchsweep.report.dynamics.simulation_figure import draw_simulation

            draw_simulation(stage, result)
    click.echo(f"{summary(result)}\nWrote {', '.join(reversed(names))} in {folder.path}")


def _initial_field(scheme: Scheme, name: str, column: str | None) -> Field:
    from patchsweep.inputs.measured import read_field
    from patchsweep.inputs.numbers import to_float
    from patchsweep.solvers.assembled.stepping.initial import SHAPES, given

    if name in SHAPES:
        if column is not None:
            raise InputError(f"--initial-column: {name} is not a file; give one with --initial")
        return SHAPES[name](scheme)
    if not os.path.exists(name):  # noqa: PTH110 (pathlib's raises on a name that is too long)
        raise InputError(
            f"--initial: there is no file {quoted(name, 200)}; check the path, or choose one of "
            + ", ".join(SHAPES)
        )
    values = read_field(Path(name), column, "--initial-column")
    return given(scheme, [to_float(value) for value in values], name)

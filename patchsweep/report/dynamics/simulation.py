"""The table and the summary of a simulation."""

from pathlib import Path

from patchsweep.errors import counted
from patchsweep.report.dynamics.scheme import described
from patchsweep.report.folder import figure_marks, table_mark
from patchsweep.report.spreadsheet import write_table
from patchsweep.solvers.assembled.stepping.simulation import Simulation

TABLE, FIGURE = "simulation.csv", "simulation"
COLUMNS = "time,patch,x,U_patch,U_lattice"
MARKS = {**figure_marks(FIGURE), **table_mark(TABLE, COLUMNS)}


def write_simulation(path: Path, run: Simulation, decimal_comma: bool) -> None:
    rows = (
        (time, j, j * run.scheme.spacing, *U)
        for time, patch, lattice in zip(run.schedule.times, run.patch, run.lattice, strict=True)
        for j, U in enumerate(zip(patch.tolist(), lattice.tolist(), strict=True))
    )
    write_table(path, COLUMNS, rows, decimal_comma)


def heading(run: Simulation) -> str:
    lag = run.schedule.lag
    return described(run.scheme) + ("" if lag is None else f", lagged by {lag:g}")


def summary(run: Simulation) -> str:
    scheme, error, size = run.scheme, run.error, abs(run.lattice).max(axis=1)
    worst, configurations = error.argmax(), scheme.ensemble.size(scheme.K)
    return (
        f"{heading(run)}\n\n"
        f"Largest error |U_patch - U_lattice|: {error[worst]:.3g}, at time "
        f"{run.schedule.times[worst]:g}, when |U_lattice| reaches {size[worst]:.3g}.\n"
        f"Error at the end, time {run.schedule.time:g}: {error[-1]:.3g}, when |U_lattice| reaches "
        f"{size[-1]:.3g}.\n"
        f"Fraction of the lattice simulated: {100 * scheme.fraction:.3g}% "
        f"({scheme.patches * scheme.geometry.width:,} of {scheme.length:,} points), in "
        f"{counted(configurations, 'configuration')}."
    )

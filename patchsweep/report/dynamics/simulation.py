"""The table and the summary of a simulation."""

from pathlib import Path
from typing import Any

import numpy as np

from patchsweep.numeric.stepping.simulation import Simulation
from patchsweep.progress import progress
from patchsweep.report.dynamics.output import (
    SIMULATION,
    cost,
    described,
    geometry_columns,
    scheme_facts,
)
from patchsweep.report.folder import Stage
from patchsweep.report.spreadsheet import number_text, warn_if_too_long, with_decimal_commas


def columns(run: Simulation) -> dict[str, Any]:
    time, patch = np.meshgrid(run.schedule.times, np.arange(run.scheme.patch_count), indexing="ij")
    arrays = time, patch, patch * run.scheme.spacing[0], run.patch, run.lattice
    named = zip(SIMULATION.header.split(","), map(np.ravel, arrays), strict=True)
    return dict(named) | geometry_columns(run.scheme)


def write_simulation(run: Simulation, path: Path, decimal_comma: bool) -> None:
    """Write simulation.csv. It can have millions of rows, so what repeats is formatted once."""
    constants, times = geometry_columns(run.scheme), run.schedule.times
    places = [f"{j},{j * run.scheme.spacing[0]}" for j in range(run.scheme.patch_count)]
    ending = ",".join(map(str, constants.values()))
    with path.open("wb") as file, progress("Writing", len(times), "frames") as advance:

        def write(text: str) -> None:
            file.write(with_decimal_commas(text.encode()) if decimal_comma else text.encode())

        write(",".join([SIMULATION.header, *constants]) + "\n")
        for time, *U in zip(map(number_text, times), run.patch, run.lattice, strict=True):
            cells = zip(places, *(map(number_text, values.tolist()) for values in U), strict=True)
            write("".join([f"{time},{place},{u},{v},{ending}\n" for place, u, v in cells]))
            advance(1)
    warn_if_too_long(f"{SIMULATION.stem}.csv", run.patch.size)


def facts(run: Simulation) -> dict[str, Any]:
    spectrum = run.spectrum
    return scheme_facts(run.scheme) | {
        "stable": False if run.growth > 0 else spectrum.is_stable,
        "growth": run.growth + 0,
        "examined": spectrum.examined,
        "error": float(run.error.max()),
    }


def draw(run: Simulation, stage: Stage) -> None:
    from patchsweep.report.dynamics.simulation_figure import draw_simulation

    draw_simulation(stage, run, _heading(run))


def summary(run: Simulation) -> str:
    error, size = run.error, abs(run.lattice).max(axis=1)
    worst, known = error.argmax(), facts(run)
    verdict = {True: "Stable", False: "Unstable", None: "Undecided"}[known["stable"]]
    return (
        f"{_heading(run)}\n\n"
        f"Largest error |U_patch - U_lattice|: {error[worst]:.3g}, at time "
        f"{run.schedule.times[worst]:g}, when |U_lattice| reaches {size[worst]:.3g}.\n"
        f"Error at the end, time {run.schedule.time:g}: {error[-1]:.3g}, when |U_lattice| reaches "
        f"{size[-1]:.3g}.\n"
        f"{cost(run.scheme)}\n"
        f"{verdict}: the largest growth rate found is {known['growth']:.3g}.\n"
        f"Examined: {known['examined']}."
    )


def _heading(run: Simulation) -> str:
    lag = run.schedule.lag
    return described(run.scheme) + ("" if lag is None else f", lagged by {lag:g}")

"""The table and the summary of a simulation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from patchsweep.errors import option, percent
from patchsweep.lattice.arrays import Array
from patchsweep.numeric.stepping.simulation import Simulation
from patchsweep.patches.scheme import Scheme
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
from patchsweep.standards import ACCURATE


@dataclass(frozen=True)
class SimulationReport:
    run: Simulation
    #: What to do about a run that is not accurate.
    advice: str | None

    @property
    def columns(self) -> dict[str, Any]:
        run = self.run
        along_x, further = (
            {name: np.tile(column, len(run.patch)) for name, column in places.items()}
            for places in _places(run.scheme)
        )
        time = {"time": np.repeat(run.schedule.times, run.scheme.patch_count)}
        U = {"U_patch": run.patch.ravel(), "U_lattice": run.lattice.ravel()}
        return time | along_x | U | geometry_columns(run.scheme) | further

    @property
    def facts(self) -> dict[str, Any]:
        run, spectrum = self.run, self.run.spectrum
        return scheme_facts(run.scheme) | {
            "stable": False if run.growth > 0 else spectrum.is_stable,
            "growth": run.growth + 0,
            "examined": spectrum.examined,
            "error": float(run.error[run.worst]),
            "mass_change": run.mass_change,
            "accurate": run.is_accurate,
            "advice": self.advice,
        }

    @property
    def summary(self) -> str:
        run, known = self.run, self.facts
        verdict = {True: "Stable", False: "Unstable", None: "Undecided"}[known["stable"]]
        lines = [
            f"{verdict}: the largest growth rate found is {known['growth']:.3g}.",
            _accuracy(run, self.advice),
            "",
            *(_errors(run) if run.job.has_lattice else []),
            f"Change of mass, the mean of U: {run.mass_change + 0:.3g}.",
            cost(run.scheme),
            f"Examined: {known['examined']}.",
        ]
        return "\n".join([_heading(run), "", *lines])

    def write_table(self, path: Path, decimal_comma: bool) -> None:
        """Write simulation.csv. It can have millions of rows, so repeats are formatted once."""
        run = self.run
        constants, times = geometry_columns(run.scheme), run.schedule.times
        along_x, further = _places(run.scheme)
        places = _as_text(along_x)
        endings = _as_text({key: [x] * len(places) for key, x in constants.items()} | further)
        with path.open("wb") as file, progress("Writing", len(times), "frames") as advance:

            def write(text: str) -> None:
                file.write(with_decimal_commas(text.encode()) if decimal_comma else text.encode())

            write(",".join([SIMULATION.header, *constants, *further]) + "\n")
            for time, *U in zip(map(number_text, times), run.patch, run.lattice, strict=True):
                numbers = (map(number_text, values.tolist()) for values in U)
                cells = zip(places, *numbers, endings, strict=True)
                write("".join([f"{time},{place},{u},{v},{end}\n" for place, u, v, end in cells]))
                advance(1)
        warn_if_too_long(f"{SIMULATION.stem}.csv", run.patch.size)

    def draw(self, stage: Stage) -> None:
        from patchsweep.report.dynamics import field_figure, simulation_figure

        drawing = simulation_figure if self.run.scheme.medium.is_line else field_figure
        drawing.draw_simulation(stage, self.run, _heading(self.run))


def _places(scheme: Scheme) -> tuple[dict[str, Array], dict[str, Array]]:
    """Give the columns that place each patch: along x, and along any further axes."""
    indices = scheme.patch_indices
    medium = scheme.medium
    steps = np.multiply(scheme.spacing, medium.cell_size if medium.stated_lengths else 1)
    further: dict[str, Array] = {}
    for axis, name in enumerate("yz"[: len(steps) - 1], 1):
        further |= {f"patch_{name}": indices[:, axis], name: indices[:, axis] * steps[axis]}
    return {"patch": indices[:, 0], "x": indices[:, 0] * steps[0]}, further


def _as_text(columns: Mapping[str, Iterable[Any]]) -> list[str]:
    """Join the cells of each row. The only text among them is the name of a coupling."""
    rows = zip(*columns.values(), strict=True)
    return [",".join(x if isinstance(x, str) else number_text(x) for x in row) for row in rows]


def _errors(run: Simulation) -> list[str]:
    error, size = run.error, abs(run.lattice_throughout).max(axis=1)
    worst, end = run.worst, run.schedule.frames
    where = "" if worst <= end else " That is between the frames of the table."
    return [
        f"Largest error |U_patch - U_lattice|: {error[worst]:.3g}, at time "
        f"{run.times[worst]:g}, when |U_lattice| reaches {size[worst]:.3g}.{where}",
        f"Error at the end, time {run.schedule.time:g}: {error[end]:.3g}, when |U_lattice| reaches "
        f"{size[end]:.3g}.",
    ]


def _accuracy(run: Simulation, advice: str | None) -> str:
    if run.is_accurate is None:
        return f"Not checked: with {option('no_lattice')} the error of this solution is not known."
    if run.is_accurate:
        return f"Accurate: the solution is off by {percent(run.relative_error)} of its amplitude."
    return f"Not accurate: the solution {run.fault}, past {percent(ACCURATE)}.\n{advice}"


def _heading(run: Simulation) -> str:
    lag = run.schedule.lag
    return described(run.scheme) + ("" if lag is None else f", lagged by {lag:g}")

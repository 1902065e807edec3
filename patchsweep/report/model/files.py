"""A run of a model as a table and as files."""

from pathlib import Path

import numpy as np

from patchsweep.by_axis import AXES
from patchsweep.lattice.arrays import Array
from patchsweep.models.trajectory import Trajectory
from patchsweep.report.grid_file import WRITERS, Grid, save_grid, write_arrays
from patchsweep.report.spreadsheet import write_table


def columns_of(run: Trajectory) -> dict[str, Array]:
    """List a value for each time and point, in the order of `u`."""
    placing, columns = run.placing, dict[str, Array]()
    d = len(placing.rows)
    if run.times is not None:
        columns["time"] = run.times.reshape(-1, *[1] * 2 * d)
    numbers = placing.spread([np.arange(row.patches)[:, None] for row in placing.rows])
    for name, number, x in zip(AXES, numbers, placing.coordinates(), strict=False):
        columns |= {"patch" if name == "x" else f"patch_{name}": number, name: x}
    cores = run.cores[..., *[None] * d]
    for field, name in enumerate(run.names):
        columns |= {name: run.u[:, field], name.upper(): cores[:, field]}
    return dict(zip(columns, map(np.ravel, np.broadcast_arrays(*columns.values())), strict=True))


def save_run(run: Trajectory, path: Path) -> None:
    placing = run.placing

    def write_npz(_: Grid, staged: Path) -> None:
        arrays = {"u": run.u[run.shown], "U": run.cores[run.shown]}
        arrays |= zip(AXES, placing.coordinates(), strict=False)
        write_arrays(arrays if run.times is None else arrays | {"t": run.times}, staged)

    def write_csv(_: Grid, staged: Path) -> None:
        columns = columns_of(run)
        rows = np.column_stack(list(columns.values()))
        write_table(staged, ",".join(columns), map(np.ndarray.tolist, rows))

    axes = [x.ravel() for x in placing.coordinates()]
    last = dict(zip(run.names, placing.as_grid(run.u[-1]), strict=True))
    save_grid(Grid(axes, axes, [last]), path, {**WRITERS, ".npz": write_npz, ".csv": write_csv})

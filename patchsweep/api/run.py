"""The solution of a user's own model."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from patchsweep.errors import InputError
from patchsweep.lattice.arrays import Floats
from patchsweep.models.trajectory import Trajectory

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Run:
    """What a `System` returns: a run in time, or a steady state.

    Attributes:
        t: The times, or None for a steady state.
        u: The values inside the patches, as [time, field, patch z, patch y, patch x, z, y, x].
            A steady state has no axis of time, and a model of one field none of fields.
        U: The mean over the core of each patch, or with edge coupling over all its inside. It has
            the axes of `u`, up to those of the patches.
        x, y, z: The coordinates, which broadcast against `u`. An axis that the model lacks is None.
        evaluations: How often the solver called the rate, for its Jacobians too.

    Its constructor and its `trajectory` are internal.
    """

    def __init__(self, trajectory: Trajectory, evaluations: int) -> None:
        self.trajectory, self.t, self.evaluations = trajectory, trajectory.times, evaluations
        self.u: Floats = trajectory.u[trajectory.shown]
        self.U: Floats = trajectory.cores[trajectory.shown]
        self.x, self.y, self.z = [*trajectory.placing.coordinates(), None, None][:3]

    def __repr__(self) -> str:
        when = "steady" if self.t is None else f"up to t = {self.t[-1]:g}"
        return f"<Run: {when}, on {self.trajectory.placing}>"

    def error_against(self, lattice: Run) -> float:
        """Return the largest difference from the whole lattice, over that lattice's largest |u|.

        Args:
            lattice: A run of the same model `on_lattice`, at the same times. Both largest values
                are taken over all of those times, and over all the fields.
        """
        return self.trajectory.error_against(_trajectory_of(lattice))

    def plot(self, lattice: Run | None = None) -> Figure:
        """Draw each field: on a line at up to six times, and otherwise at the last.

        Args:
            lattice: A run of the whole lattice, as for `error_against`, to draw beside this one.
        """
        from patchsweep.report.model.figure import run_figure

        return run_figure(self.trajectory, None if lattice is None else _trajectory_of(lattice))

    def to_frame(self) -> DataFrame:
        """Return a table with a row for each time and point.

        Its columns are `time`, which a steady state lacks; `patch` and `x`, and likewise `patch_y`,
        `y`, `patch_z` and `z`; and `u` and the patch's `U`, or for several fields `u0`, `U0`, `u1`…
        """
        from pandas import DataFrame

        from patchsweep.report.model.files import columns_of

        return DataFrame(columns_of(self.trajectory))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the run, in the format that the ending of the name gives.

        The endings are .npz, for the arrays `t`, `u`, `U`, `x`, `y` and `z`; .csv, for the table of
        `to_frame`; and .vtr or .vti, for the last time in ParaView. Only .vtr keeps the gaps
        between patches.
        """
        from patchsweep.report.model.files import save_run

        save_run(self.trajectory, Path(path))


def _trajectory_of(lattice: object) -> Trajectory:
    if not isinstance(lattice, Run):
        raise InputError(
            f"lattice: a {type(lattice).__name__} is not a run; give one such as "
            "model.on_lattice().integrate(run.t)"
        )
    return lattice.trajectory

"""The figure of a run of a model, with the whole lattice beside it if that is given."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.figure import Figure

from patchsweep.errors import percent
from patchsweep.lattice.arrays import Floats
from patchsweep.models.placing import Row
from patchsweep.models.trajectory import Trajectory
from patchsweep.report.planes import Plane
from patchsweep.report.style import styled_figure

_MOST_TIMES = 6
_PLANE = Plane(0, 1)


def run_figure(run: Trajectory, lattice: Trajectory | None) -> Figure:
    """Draw a row of panels for each field."""
    placing, is_line = run.placing, len(run.placing.rows) == 1
    columns = 1 if lattice is None else 2 if is_line else 3
    title, difference = f"On {placing}", None
    if lattice is not None:
        difference = run.u - lattice.seen_by(run)
        title += f"\nThe largest error is {percent(run.error_against(lattice))} of the largest |u|"
    if not is_line and not placing.is_whole:
        title += "\nEach patch is enlarged to meet its neighbours"
    width = max(6.0, columns * (4.4 if is_line else 3.4))
    with styled_figure(width, 0.7 + 2.8 * placing.fields) as figure:
        figure.suptitle(title, fontsize=9)
        for field, panels in enumerate(figure.subplots(placing.fields, columns, squeeze=False)):
            (_draw_line if is_line else _draw_plane)(panels, field, run, lattice, difference)
    return figure


def _draw_line(
    panels: Sequence[Axes],
    field: int,
    run: Trajectory,
    lattice: Trajectory | None,
    difference: Floats | None,
) -> None:
    name, [x] = run.names[field], run.placing.coordinates()
    frames = np.unique(np.linspace(0, len(run.u) - 1, _MOST_TIMES).round().astype(int))
    look = "-" if run.placing.is_whole else "."
    if lattice is not None:
        [everywhere] = lattice.placing.coordinates()
        lines = panels[0].plot(everywhere[0], lattice.u[frames, field, 0].T, color="0.7", lw=0.8)
        lines[0].set_label("whole lattice")
        panels[1].set(xlabel="x", ylabel=f"{name} on patches, less the lattice's")
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(frames)))
    for frame, colour in zip(frames, colours, strict=True):
        label = "steady state" if run.times is None else f"t = {run.times[frame]:.4g}"
        panels[0].plot(x.ravel(), run.u[frame, field].ravel(), look, color=colour, label=label)
        if difference is not None:
            panels[1].plot(x.ravel(), difference[frame, field].ravel(), look, color=colour)
    panels[0].set(xlabel="x", ylabel=name)
    if field == 0:
        panels[-1].figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")


def _draw_plane(
    panels: Sequence[Axes],
    field: int,
    run: Trajectory,
    lattice: Trajectory | None,
    difference: Floats | None,
) -> None:
    name = run.names[field] + ("" if run.times is None else f" at t = {run.times[-1]:.4g}")
    shown = [(run, run.u, name)] + ([(lattice, lattice.u, "whole lattice")] if lattice else [])
    last = [u[-1, field] for _, u, _ in shown]
    scale = Normalize(min(map(np.min, last)), max(map(np.max, last)))
    shown += [] if difference is None else [(run, difference, "patches less the lattice")]
    looks = ("viridis", scale), ("viridis", scale), ("RdBu_r", CenteredNorm())
    for panel, (each, u, title), look in zip(panels, shown, looks, strict=False):
        edges = list(map(_enlarged, each.placing.rows))
        values = each.placing.as_grid(u[-1, field])
        if values.ndim == 3:  # All the panels cut the volume where the run has its middle point.
            heights, own = each.placing.rows[2].inner.ravel(), run.placing.rows[2].inner.ravel()
            layer = int(np.searchsorted(heights, own[len(own) // 2]))
            values = values[layer]
            title += f", z = {run.placing.rows[2].axis.coordinates(heights)[layer]:.3g}"
        _PLANE.draw(panel, edges, values, title, *look)
        panel.invert_yaxis()  # A model is a function of y, and not a picture with a first row.


def _enlarged(row: Row) -> Floats:
    """Share the space up to the neighbouring patches among the points of each, as their edges."""
    middles, inner = row.inner.mean(axis=1), row.inner.shape[1]
    ends = np.array([0, row.axis.intervals], float)
    if not row.axis.has_walls:
        ends += middles[0] - row.axis.intervals / row.patches / 2
    borders = np.r_[ends[0], (middles[1:] + middles[:-1]) / 2, ends[1]]
    edges = np.interp(np.arange(row.inner.size + 1) / inner, np.arange(row.patches + 1), borders)
    return row.axis.coordinates(edges)

"""The figure of a run on a field: the medium with its patches, U of both, and the error.

A volume is shown in the plane through one layer of patches: that with the largest error, or else
the middle one.
"""

from math import prod

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Rectangle

from patchsweep.lattice.arrays import Array
from patchsweep.numeric.stepping.simulation import Simulation
from patchsweep.patches.scheme import Scheme
from patchsweep.report.dynamics.output import SIMULATION
from patchsweep.report.dynamics.simulation_figure import draw_error
from patchsweep.report.folder import Stage
from patchsweep.report.picture import Sketch, picture
from patchsweep.report.style import coupling_colour, save_figure, styled_figure
from patchsweep.report.sweep.figures.field import draw_planes


def draw_simulation(stage: Stage, run: Simulation, heading: str) -> None:
    has_lattice = run.job.has_lattice
    patch, lattice = (
        U[run.worst].reshape(-1, *run.scheme.patches[1::-1])
        for U in (run.patch_throughout, run.lattice_throughout)
    )
    layer = int(abs(patch - lattice).max(axis=(1, 2)).argmax()) if has_lattice else len(patch) // 2
    patch, lattice = patch[layer], lattice[layer]
    limits = float(np.nanmin([patch, lattice])), float(np.nanmax([patch, lattice]))
    when = f"$t$ = {run.times[run.worst]:.5g}"
    with styled_figure(width=10.5, height=6.2 if has_lattice else 3.6) as figure:
        axes = figure.subplot_mosaic("abc\ndee" if has_lattice else "abe")
        _draw_medium(axes["a"], run.scheme, layer)
        _draw_map(axes["b"], run.scheme, patch, f"(b) $U$ of the patches, {when}", limits)
        if has_lattice:
            _draw_map(axes["c"], run.scheme, lattice, f"(c) $U$ of the lattice, {when}", limits)
            error = patch - lattice
            most = float(abs(error).max()) or 1.0
            title = "(d) Patches less lattice, at its largest"
            _draw_map(axes["d"], run.scheme, error, title, (-most, most), "RdBu_r")
        draw_error(axes["e"], run, "e" if has_lattice else "c")
        figure.suptitle(heading, fontsize="medium")
    save_figure(figure, stage, SIMULATION.stem)


def _draw_medium(axes: Axes, scheme: Scheme, layer: int) -> None:
    medium, W, title = scheme.used_medium, scheme.geometry.width, "(a) The medium and its patches"
    cells, size = medium.values, medium.cell_size[:2]
    if medium.dimensions == 3:
        z = layer * scheme.spacing[2] + W // 2
        cells, title = cells[z], f"{title}, in plane z={z + 1}"
    draw_planes([axes], Sketch(medium.shape[:2], size, [picture(cells)]), None)
    first_layer = scheme.patch_indices[: prod(scheme.patches[:2]), :2]
    corners = first_layer * scheme.spacing[:2] * np.array(size)
    outlines = [Rectangle(corner, W * size[0], W * size[1]) for corner in corners]
    line = min(0.8, 16 / max(scheme.patches))
    colour = coupling_colour(type(scheme.geometry))
    axes.add_collection(PatchCollection(outlines, facecolor="none", edgecolor=colour, lw=line))
    axes.set_title(title, loc="left")


def _draw_map(
    axes: Axes,
    scheme: Scheme,
    U: Array,
    title: str,
    limits: tuple[float, float],
    colours: str = "viridis",
) -> None:
    """Draw a value for each patch as a tile around it, in the medium's coordinates."""
    medium = scheme.used_medium
    x, y = (
        (scheme.geometry.width / 2 + axis.spacing * (np.arange(axis.patches + 1) - 0.5)) * size
        for axis, size in zip(scheme.axes[:2], medium.cell_size, strict=False)
    )
    tiles = axes.pcolormesh(x, y, U, cmap=colours, clim=limits, rasterized=True)
    axes.figure.colorbar(tiles, cax=axes.inset_axes((1.03, 0, 0.04, 1)))
    axes.set(xlabel="x", ylabel="y", aspect=axes.figure.axes[0].get_aspect())
    axes.invert_yaxis()
    axes.set_title(title, loc="left")

"""The figure of a coarse grid: the medium beside its blocks, and their profiles along each axis."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from patchsweep.by_axis import AXES
from patchsweep.lattice.arrays import Floats
from patchsweep.problems.coarse import CoarseGrid
from patchsweep.problems.given import box_of
from patchsweep.report.coarse.text import heading
from patchsweep.report.planes import MOST_CELLS, Plane, positive_scale
from patchsweep.report.style import COLOURS, styled_figure

_PLANE = Plane(0, 1)


def coarse_figure(grid: CoarseGrid) -> Figure:
    dimensions = grid.medium.dimensions
    height = 0.8 + 3.4 * (0.4 if dimensions == 1 else min(_PLANE.aspect(grid.edges), 1.2))
    with styled_figure(9.5, height + 3.9) as figure:
        above, below = figure.subfigures(2, squeeze=False, height_ratios=(height, 3.6)).flat
        _draw_media(list(above.subplots(1, 2)), grid)
        profiles = below.subplots(2, dimensions, sharex="col", sharey="row", squeeze=False)
        for axis in range(dimensions):
            _draw_profiles(profiles[:, axis], grid, axis)
        profiles[0, 0].set(ylabel="porosity", ylim=(0, 1.05))
        profiles[1, 0].set(ylabel="mean D₂ along the axis")
        below.suptitle("Each layer of blocks", fontsize="medium")
        figure.suptitle(heading(grid) + (_PLANE.caption(grid.edges) if dimensions == 3 else ""))
    return figure


def _draw_media(panels: Sequence[Axes], grid: CoarseGrid) -> None:
    edges, fine = _shown_cells(grid)
    coarse = np.mean(grid.blocks.diagonals, axis=0)
    fine, coarse = (np.where(x > 0, x, np.nan) for x in (fine, coarse))
    scale = positive_scale(np.concatenate([fine, coarse], axis=None))
    titles = "Diffusivity of the cells", "Mean of each block's diagonal"
    for panel, at, kappa, title in zip(
        panels, (edges, grid.edges), (fine, coarse), titles, strict=True
    ):
        if kappa.ndim > 1:
            _PLANE.draw(panel, at, kappa, title, "cividis", scale)
        else:
            panel.stairs(kappa, at[0], baseline=None, color="0.2")
            panel.set(
                title=title, xlabel="x", yscale="log" if isinstance(scale, LogNorm) else "linear"
            )


def _shown_cells(grid: CoarseGrid) -> tuple[list[Floats], Floats]:
    """Return the edges and the values of evenly spaced cells, in a volume's middle plane."""
    shape, box = grid.medium.shape, box_of(grid.medium)
    stretches = [slice(0, side, -(-side // MOST_CELLS)) for side in shape[:2]]
    edges = [box.edges(a, [*range(x.stop)[x], x.stop]) for a, x in enumerate(stretches)]
    middle = [slice(side // 2, side // 2 + 1) for side in shape[2:]]
    return edges, grid.medium.cells_in(stretches + middle)


def _draw_profiles(panels: Sequence[Axes], grid: CoarseGrid, axis: int) -> None:
    others = tuple(-1 - other for other in range(grid.medium.dimensions) if other != axis)
    edges = grid.edges[axis]
    for panel, values in zip(
        panels, (grid.blocks.porosity, grid.blocks.diagonals[axis]), strict=True
    ):
        means = (values * grid.volumes).sum(others) / grid.volumes.sum(others)
        panel.stairs(means, edges, baseline=None, color=COLOURS[axis], linewidth=1.5)
    panels[1].axhline(0, color="0.8", linewidth=0.5)
    panels[1].set(xlabel=AXES[axis], xlim=(edges[0], edges[-1]))

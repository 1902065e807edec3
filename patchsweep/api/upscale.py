"""A medium as a coarse grid of blocks, and how wrong that grid is."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from patchsweep.api.blocks import as_medium, layout_of, periodic_if, side_of
from patchsweep.api.keywords import checked_keywords
from patchsweep.api.sweep import resources_of
from patchsweep.errors import percent
from patchsweep.inputs.reading import Values
from patchsweep.limits import MAX_VALUES
from patchsweep.problems.coarse import CoarseGrid
from patchsweep.report.coarse.files import grid_of, writers
from patchsweep.report.coarse.text import facts_of, heading, warn_of_faults
from patchsweep.report.grid_file import save_grid
from patchsweep.studies.blocks import measure_blocks

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Upscaled:
    """What `upscale` returns. A list has an item for each axis, x first, and errors are relative.

    Attributes:
        tensors: Each block's effective diffusivity, as an array [z, y, x, axis, axis]. Between
            walls, the terms off the diagonal are left at 0.
        edges: The edges of the blocks along each axis.
        porosity: The share of the patches' volume that conducts.
        effective: The whole medium's diffusivity between walls, from the blocks.
        tortuosity: The mean diffusivity of the cells over that, or None if it is 0.
        error_estimate: An estimate of the error of both. It cannot see what no patch resolves.
        two_point: What a simulator with two-point fluxes finds on the blocks.
        lattice: What the whole lattice gives, or None if it was not solved.
        error, two_point_error: The errors of `effective` and `two_point` against it, or None.
        blocks, width, boundary, share: The counts of the blocks, their patches, and the share of
            the cells that were read.

    Its constructor and its `grid` are internal.
    """

    def __init__(self, grid: CoarseGrid) -> None:
        self.grid, facts = grid, facts_of(grid)
        self.tensors, self.edges = grid.blocks.tensors, grid.edges
        self.porosity: float = facts["porosity"]
        self.effective: list[float] = facts["effective"]
        self.tortuosity: list[float | None] = facts["tortuosity"]
        self.error_estimate: list[float] = facts["error_estimate"]
        self.two_point: list[float] = facts["two_point"]
        self.lattice: list[float] | None = facts.get("lattice")
        self.error: list[float] | None = facts.get("error")
        self.two_point_error: list[float] | None = facts.get("two_point_error")
        self.blocks = grid.blocks.layout.counts
        self.width: int = facts["width"]
        self.boundary: str = facts["boundary"]
        self.share: float = facts["share"]

    def __repr__(self) -> str:
        estimate = percent(max(self.error_estimate))
        return f"<Upscaled: {heading(self.grid)}, with an estimated error of up to {estimate}>"

    def plot(self) -> Figure:
        """Draw the medium beside its blocks, and their porosity and diffusivity along each axis."""
        from patchsweep.report.coarse.figure import coarse_figure

        return coarse_figure(self.grid)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the blocks, in the format that the ending of the name gives.

        The endings are .npz, .csv, .vti, .vtr and .grdecl. A deck holds only the diagonal.
        """
        save_grid(grid_of(self.grid), Path(path), writers())


@checked_keywords
def upscale(
    medium: Values,
    blocks: int | str | Sequence[int],
    *,
    width: int | None = None,
    boundary: str | None = None,
    no_lattice: bool = False,
    jobs: int | None = None,
    cache: str | PathLike[str] | bool = True,
    dask: str | None = None,
) -> Upscaled:
    """Find the tensor of each block of a medium, as `patchsweep upscale` does.

    Args:
        medium: A Medium of any size, or a path or an array for `read_medium`.
        blocks: The number of blocks along each axis. They need not divide the cells.
        width: The width W of the patch in each block, which has W - 2 cells along each side. By
            default it fills the block.
        boundary: Whether each patch is made "periodic", or lies between "fixed" walls. The default
            is "fixed" for a medium that has solids.
        no_lattice: Do not solve the whole lattice for comparison, even if it fits.
        jobs: Worker processes for the patches. By default, the CPUs allowed.
        cache: A folder for the patches, True for the usual one, or False. Those of a Python
            function are never cached.
        dask: The address of a Dask scheduler, to solve the patches on.

    Returns:
        The blocks' tensors, with the diffusivity that they give the whole medium and its errors.

    >>> upscale([[1, 3, 2, 2]] * 2, blocks=(2, 1)).tensors[..., 0, 0].round(9)
    array([[1.5, 2. ]])
    """
    resources, side, is_periodic = (
        resources_of(jobs, cache, dask),
        side_of(width),
        periodic_if(boundary),
    )
    medium = as_medium(medium)
    has_lattice = not no_lattice and medium.size <= MAX_VALUES
    measure = partial(measure_blocks, medium, resources)
    grid = CoarseGrid.of(medium, layout_of(medium, blocks, side), is_periodic, measure, has_lattice)
    warn_of_faults(grid)
    return Upscaled(grid)

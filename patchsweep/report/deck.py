"""A grid of diagonal tensors as the keywords of an Eclipse deck, with its cells' corners."""

from collections.abc import Collection, Iterator
from itertools import groupby
from pathlib import Path

import numpy as np

from patchsweep.by_axis import AXES
from patchsweep.errors import joined
from patchsweep.lattice.arrays import Floats
from patchsweep.report.grid_file import FORMAT, MARK, Grid

#: With this many doubles, a line stays within Eclipse's limit of 132 characters.
_IN_A_LINE = 4


def write_deck(grid: Grid, path: Path) -> None:
    """Write the arrays xx, yy and zz as permeabilities. An axis that the grid lacks is given xx."""
    [arrays] = grid.frames
    own = _own_axes(len(grid.edges), grid.dropped)
    edges = [np.array([0, grid.dropped.get(axis, 1.0)]) for axis in range(3)]
    permeabilities = [arrays["xx"]] * 3
    for axis, name, x in zip(own, AXES, grid.edges, strict=False):
        edges[axis], permeabilities[axis] = x, arrays[name * 2]
    nx, ny, nz = (len(x) - 1 for x in edges)
    x, y = np.meshgrid(*edges[:2])
    keywords = {
        "COORD": np.stack(np.broadcast_arrays(x, y, edges[2][0], x, y, edges[2][-1]), -1),
        "ZCORN": edges[2].repeat(2)[1:-1].repeat(4 * nx * ny),
        **{f"PERM{name.upper()}": k for name, k in zip(AXES, permeabilities, strict=True)},
    }
    with path.open("w", encoding="ascii", newline="") as file:
        file.write(
            f"-- A coarse grid, in the units of the fine one. {MARK.decode()} {FORMAT}\n"
            "-- Its first corner is at 0, and it has no porosity.\n"
            f"-- {about_copies(len(own), grid.dropped)}\n\n"
            f"SPECGRID\n {nx} {ny} {nz} 1 F /\n"
        )
        for keyword, values in keywords.items():
            file.writelines(["\n", keyword, *_lines(values), " /\n"])


def about_copies(dimensions: int, dropped: Collection[int]) -> str:
    """Say which keywords of a deck were not upscaled, if any."""
    first, *_ = own = _own_axes(dimensions, dropped)
    copies = [f"PERM{name.upper()}" for axis, name in enumerate(AXES) if axis not in own]
    copied = f"PERM{AXES[first].upper()} is copied to {joined(copies)}" if copies else ""
    return copied and f"{copied}: a direction with one cell is not upscaled."


def _own_axes(dimensions: int, dropped: Collection[int]) -> list[int]:
    return [axis for axis in range(3) if axis not in dropped][:dimensions]


def _lines(values: Floats) -> Iterator[str]:
    for index, (value, run) in enumerate(groupby(values.ravel().tolist())):
        count = sum(1 for _ in run)
        yield ("\n " if index % _IN_A_LINE == 0 else " ") + f"{count}*" * (count > 1) + repr(value)

"""The file of a coarse grid, and the figure beside it."""

from pathlib import Path

import numpy as np

from patchsweep.by_axis import AXES
from patchsweep.errors import joined, option
from patchsweep.lattice.medium import components_of
from patchsweep.problems.box import meshed
from patchsweep.problems.coarse import CoarseGrid
from patchsweep.progress import progress
from patchsweep.report.deck import write_deck
from patchsweep.report.folder import OutputFolder, figure_marks
from patchsweep.report.grid_file import MARK, WRITERS, Grid, Writers, write_csv, writer_for

_DECK = ".grdecl"
_TABLE_MARK = rb'\A(\xef\xbb\xbf)?["xyz,;]+xx["xyz,;]+porosity'


def grid_of(coarse: CoarseGrid) -> Grid:
    blocks, edges = coarse.blocks, coarse.edges
    arrays = {name: blocks.tensors[..., i, j] for name, (i, j) in components_of(len(edges)).items()}
    arrays["porosity"] = blocks.porosity
    for name, lengths in zip(AXES, meshed([np.diff(x) for x in edges]), strict=False):
        arrays[f"d{name}"] = np.broadcast_to(lengths, blocks.porosity.shape)
    return Grid(
        [(x[:-1] + x[1:]) / 2 for x in edges], edges, [arrays], dropped=coarse.medium.dropped
    )


def writers(decimal_comma: bool = False) -> Writers:
    return {
        **WRITERS,
        ".csv": lambda grid, path: write_csv(grid, path, decimal_comma),
        _DECK: write_deck,
    }


class CoarseFiles:
    """A path that cannot take them, or that holds a file of the user's own, is refused at once."""

    def __init__(self, path: Path, no_plots: bool, decimal_comma: bool) -> None:
        self._path, self._no_plots = path, no_plots
        self._write = writer_for(path, writers(decimal_comma), option("out"))
        self.is_deck = path.suffix.lower() == _DECK
        marks = {path.name: _TABLE_MARK if path.suffix.lower() == ".csv" else MARK}
        self._marks = marks if no_plots else {**marks, **figure_marks(path.stem)}
        self._folder = OutputFolder(path.parent, self._marks)
        self._folder.check(self._marks)

    def write(self, coarse: CoarseGrid) -> str:
        """Write the files, and return a line that says which."""
        with progress("Writing"), self._folder.replacing() as stage:
            self._write(grid_of(coarse), stage(self._path.name))
            if not self._no_plots:
                from patchsweep.report.coarse.figure import coarse_figure
                from patchsweep.report.style import save_figure

                save_figure(coarse_figure(coarse), stage, self._path.stem)
        return f"Wrote {joined(str(self._path.with_name(name)) for name in self._marks)}"

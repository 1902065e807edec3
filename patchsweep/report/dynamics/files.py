"""The table and the figure that a spectrum or a simulation leaves in its folder."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from patchsweep.report.folder import OutputFolder, Stage, figure_marks, table_mark


class Files(NamedTuple):
    stem: str
    #: The columns with which the table has always begun, and by which it is known as ours.
    header: str


SPECTRUM = Files("spectrum", "mode,wavenumber,patch_re,patch_im,lattice,relative_error")
SIMULATION = Files("simulation", "time,patch,x,U_patch,U_lattice")


class ResultFiles:
    """Checks the folder when it is made, which is before any work."""

    def __init__(self, files: Files, path: Path, no_plots: bool, decimal_comma: bool) -> None:
        self._table, self._no_plots, self._decimal_comma = (
            f"{files.stem}.csv",
            no_plots,
            decimal_comma,
        )
        marks = {**figure_marks(files.stem), **table_mark(self._table, files.header)}
        self._folder, self._names = (
            OutputFolder(path, marks),
            [self._table] if no_plots else list(marks),
        )
        self._folder.check(self._names)

    def write(self, table: Callable[[Path, bool], None], figure: Callable[[Stage], None]) -> str:
        """Returns a line that says what was written."""
        with self._folder.replacing() as stage:
            table(stage(self._table), self._decimal_comma)
            if not self._no_plots:
                figure(stage)
        return f"Wrote {', '.join(reversed(self._names))} in {self._folder.path}"

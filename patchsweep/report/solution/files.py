"""The folder that `solve` writes."""

from collections.abc import Sequence
from math import fsum
from pathlib import Path
from xml.etree import ElementTree

from patchsweep.by_axis import AXES
from patchsweep.errors import joined
from patchsweep.lattice.arrays import Floats
from patchsweep.problems.answer import Answer
from patchsweep.problems.outcome import Outcome
from patchsweep.progress import note, progress
from patchsweep.report.folder import Marks, Stage, figure_marks, table_mark
from patchsweep.report.grid_file import FORMAT, MARK, Grid, write_csv, write_npz, write_vtk
from patchsweep.report.readme import as_remark
from patchsweep.report.result_files import ResultFolder
from patchsweep.report.spreadsheet import SPREADSHEET_ROWS, write_table

_STEM = "solution"
_SERIES = f"{_STEM}_[0-9][0-9][0-9][0-9].vt[ir]"
#: Past a line, a longer table of the solution would cost more time than the solving.
_MOST_ROWS = 100_000
_MARKS: Marks = {
    **dict.fromkeys((_STEM + suffix for suffix in (".npz", ".vti", ".vtr", ".pvd")), MARK),
    f"{_STEM}.csv": rb'\A(\xef\xbb\xbf)?["timexyz,;]+u"?[,;]"?flux_x',
    **table_mark("inflows.csv", "time,mean,sources,balance"),
    **table_mark("probes.csv", "time,probe,u,x"),
}


def grid_of(answer: Answer) -> Grid:
    names = ["u", *(f"flux_{AXES[axis]}" for axis in answer.statement.box.axes)]
    frames = [
        dict(zip(names, map(answer.shown, [frame.u, *frame.flux]), strict=True))
        for frame in answer.frames
    ]
    return Grid(answer.axes, answer.edges, frames, answer.times)


class SolutionFiles:
    """The folder is checked before any work."""

    def __init__(self, path: Path, no_plots: bool, decimal_comma: bool) -> None:
        self._path, self._no_plots, self._decimal_comma = path, no_plots, decimal_comma
        marks = {**_MARKS, **{old.name: MARK for old in _series_in(path)}}
        figures = figure_marks(_STEM)
        self._folder = ResultFolder(
            path, _STEM, {**figures, **marks}, [*marks, *(() if no_plots else figures)]
        )

    def write(
        self, command: str, reply: str, outcome: Outcome, probes: Sequence[Sequence[float]]
    ) -> str:
        """Write the files, and return a line that says which."""

        def fill(stage: Stage) -> None:
            grid = grid_of(outcome.answer)
            write_npz(grid, stage(f"{_STEM}.npz"))
            _stage_for_paraview(grid, stage)
            if grid.rows < (SPREADSHEET_ROWS if len(grid.axes) == 1 else _MOST_ROWS):
                write_csv(grid, stage(f"{_STEM}.csv"), self._decimal_comma)
            elif len(grid.axes) == 1:
                note(
                    f"{_STEM}.csv is not written, as a spreadsheet cannot hold {grid.rows:,} rows."
                )
            self._write_inflows(outcome, stage("inflows.csv"))
            if probes:
                self._write_probes(outcome.answer, probes, stage("probes.csv"))
            if not self._no_plots:
                from patchsweep.report.solution.figure import solution_figure
                from patchsweep.report.style import save_figure

                save_figure(solution_figure(outcome.answer), stage, _STEM)

        remark = as_remark(reply)
        with progress("Writing"):
            names = self._folder.write(command, fill, remark, about="What is solved")
        return f"Wrote {joined(x for x in names if not Path(x).match(_SERIES))} in {self._path}"

    def _write_inflows(self, outcome: Outcome, path: Path) -> None:
        answer, errors = outcome.answer, dict[str, Floats]()
        if outcome.estimate:
            names = "error_estimate", "inflow_error_estimate"
            errors |= dict(zip(names, outcome.estimate.errors, strict=True))
        if outcome.errors:
            errors |= dict(zip(("error", "inflow_error"), outcome.errors, strict=True))
        faces, rows = answer.statement.faces, []
        for index, (time, frame) in enumerate(zip(_times(answer), answer.frames, strict=True)):
            inflows = [frame.inflow[face] for face in faces]
            totals = frame.mean, frame.sources, fsum([*inflows, frame.sources])
            rows.append([time, *totals, *inflows, *(each[index] for each in errors.values())])
        columns = ",".join(["time,mean,sources,balance", *map(str, faces), *errors])
        write_table(path, columns, rows, self._decimal_comma)

    def _write_probes(self, answer: Answer, probes: Sequence[Sequence[float]], path: Path) -> None:
        rows = (
            [time, number, float(answer.at(frame, point)), *point]
            for time, frame in zip(_times(answer), answer.frames, strict=True)
            for number, point in enumerate(probes, 1)
        )
        columns = ",".join(["time,probe,u", *AXES[: len(probes[0])]])
        write_table(path, columns, rows, self._decimal_comma)


def _times(answer: Answer) -> Sequence[float | None]:
    return answer.times or [None]


def _series_in(folder: Path) -> list[Path]:
    try:
        return sorted(folder.glob(_SERIES))
    except OSError:  # The folder's own check says what is wrong.
        return []


def _stage_for_paraview(grid: Grid, stage: Stage) -> None:
    """Write one file; or one for each time, and a collection that lists them."""
    suffix = grid.vtk_suffix
    if grid.times is None:
        write_vtk(grid, stage(_STEM + suffix), suffix)
        return
    root = ElementTree.Element("VTKFile", {"type": "Collection", MARK.decode(): str(FORMAT)})
    collection = ElementTree.SubElement(root, "Collection")
    for index, (time, frame) in enumerate(zip(grid.times, grid.frames, strict=True)):
        name = f"{_STEM}_{index:04}{suffix}"
        write_vtk(grid._replace(frames=[frame]), stage(name), suffix)
        ElementTree.SubElement(collection, "DataSet", timestep=repr(time), file=name)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(stage(f"{_STEM}.pvd"), "utf-8", xml_declaration=True)

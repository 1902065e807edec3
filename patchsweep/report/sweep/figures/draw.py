"""Draws a sweep's figures from its tables, for `run`, `collect` and `plot` alike."""

import json
from importlib import import_module
from pathlib import Path

from patchsweep.errors import InputError
from patchsweep.progress import progress
from patchsweep.report.folder import OutputFolder, Stage, figure_marks
from patchsweep.report.forks import Task, shared_out
from patchsweep.report.sweep.figures.registry import TABLES, Page, figure_files, planned
from patchsweep.report.sweep.figures.saved import Saved
from patchsweep.report.terminal import short_range


def draw_figures(stage: Stage, saved: Saved, jobs: int | None = None) -> None:
    with progress("Preparing the figures"):
        tasks = [_task(stage, saved, stem, page) for stem, page in planned(saved).items()]
        _ = saved.periods  # Read once, and not again by each process.
    with shared_out(tasks, jobs) as steps, progress("Drawing", len(steps), "figures") as advance:
        for step in steps:
            step()
            advance(1)


def redraw(folder: Path, map_n: int | None = None, jobs: int | None = None) -> list[str]:
    """Replace all our figures in a folder of results, and name those that were drawn."""
    try:
        manifest = json.loads((folder / "run.json").read_bytes())
        listed, complete = [n for n in TABLES if n in manifest["tables"]], manifest["complete"]
    except (OSError, ValueError, LookupError, TypeError):
        listed, complete = list(TABLES), True  # Tables may have been copied without it.
    tables = {name: folder / name for name in listed if (folder / name).is_file()}
    if not tables:
        raise InputError(f"{folder} holds no tables of a sweep; give the --out folder of a run")
    saved = Saved(tables, bool(complete), map_n)
    with progress("Reading the tables"):
        _check_map_n(saved)
        pages = planned(saved)
    drawn, earlier = figure_marks(*pages), figure_files(folder)
    output = OutputFolder(folder, {**earlier, **drawn}, source="DIR")
    output.check(drawn)
    with output.replacing() as stage:
        draw_figures(stage, saved, jobs)
    return list(drawn)


def _task(stage: Stage, saved: Saved, stem: str, page: Page) -> Task:
    """Loads and names all that it needs, so that it can run in a copy of this process."""
    _load_matplotlib()
    from patchsweep.report.style import drawing

    module = import_module(f"{__package__}.{page.module}")
    paths = {name: stage(name) for name in figure_marks(stem)}

    def draw() -> None:
        with drawing(paths.__getitem__, stem) as figure:
            module.draw(figure, saved, page.content)

    return draw


def _load_matplotlib() -> None:
    """A fifth of its start-up lists artists' properties in docstrings, which no command reads."""
    from matplotlib import artist

    kwdoc, artist.kwdoc = artist.kwdoc, lambda artist: ""
    try:
        import_module("matplotlib.figure")
        import_module("matplotlib.backends.backend_pdf")
    finally:
        artist.kwdoc = kwdoc


def _check_map_n(saved: Saved) -> None:
    if saved.map_n is None:
        return
    sizes = {int(geometry.n) for geometry, _ in saved.cases if geometry.has_buffers}
    if not sizes:
        raise InputError(
            "--map-n: only a sweep of periods with buffers has such a map; leave it out"
        )
    if saved.map_n not in sizes:
        raise InputError(
            f"--map-n: the sweep has no case with n = {saved.map_n}; "
            f"choose from {short_range(sizes, 60)}"
        )

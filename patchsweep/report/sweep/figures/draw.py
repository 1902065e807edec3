"""Draws a sweep's figures from its tables, for `run`, `collect` and `plot` alike."""

import json
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from patchsweep.errors import InputError
from patchsweep.model.ensemble import Ensemble
from patchsweep.report.folder import OutputFolder, Stage
from patchsweep.report.spreadsheet import unguarded
from patchsweep.report.style import drawing
from patchsweep.report.sweep.figures.curves import Curves, Point, draw_curves
from patchsweep.report.sweep.figures.error_map import Cell, draw_error_map
from patchsweep.report.sweep.figures.names import figure_files, page_name
from patchsweep.report.sweep.saved_table import finite, number, one_of, read_rows, whole

PANELS_PER_PAGE = 9

_ENSEMBLE = one_of(list(Ensemble))
_INCOMPLETE = "INCOMPLETE SWEEP: some cases are missing"
_TITLES = {"fitting": "Averaged over periods K ≤ n", "all": "Averaged over all periods"}


def draw_figures(
    stage: Stage, tables: Mapping[str, Path], complete: bool, map_n: int | None = None
) -> None:
    note = "" if complete else _INCOMPLETE
    if "averages.csv" in tables:
        _draw_averages(stage, tables["averages.csv"], note)
    if "cases.csv" in tables:
        _draw_map(stage, tables["cases.csv"], note, map_n)
    if "materials.csv" in tables:
        _draw_materials(stage, tables["materials.csv"], note)


def redraw(folder: Path, map_n: int | None = None) -> list[str]:
    """Replace the figures in a folder of results, and name them."""
    names = ["averages.csv", "cases.csv", "materials.csv"]
    try:
        manifest = json.loads((folder / "run.json").read_bytes())
        listed, complete = [n for n in names if n in manifest["tables"]], manifest["complete"]
    except (OSError, ValueError, LookupError, TypeError):
        listed, complete = names, True  # Tables may have been copied without it.
    tables = {name: folder / name for name in listed if (folder / name).is_file()}
    if not tables:
        raise InputError(f"{folder} holds no tables of a sweep; give the --out folder of a run")
    earlier = figure_files(folder)
    output = OutputFolder(folder, earlier, source="DIR")
    output.check([])
    drawn: list[str] = []

    with output.replacing(keep=earlier) as stage:

        def checked(name: str) -> Path:
            output.check([name])
            drawn.append(name)
            return stage(name)

        draw_figures(checked, tables, complete, map_n)
    return drawn


def _draw_averages(stage: Stage, table: Path, note: str) -> None:
    figures: dict[str, dict[str, Curves]] = defaultdict(
        lambda: defaultdict(lambda: defaultdict(list))
    )
    numbers = {"scaled_buffer": finite, "mean_abs_delta_d0": finite}
    rows = read_rows(
        table, periods=one_of(_TITLES), ensemble=_ENSEMBLE, n=whole, **numbers, best=whole
    )
    for periods, ensemble, n, scaled_buffer, error, best in rows:
        figures[periods][f"{ensemble} ensemble"][n].append(Point(scaled_buffer, error, bool(best)))
    for periods, title in _TITLES.items():
        panels = {name: _without_narrowest(curves) for name, curves in figures[periods].items()}
        curves = [curve for panel in panels.values() for curve in panel.values()]
        is_whole = all(any(point.best for point in curve) for curve in curves)
        with drawing(stage, f"{periods}_periods", 2.4 + 3.4 * max(len(panels), 1), 4) as figure:
            if len(panels) == 1:
                title, panels = f"{title}, {min(panels)}", {"": panels[min(panels)]}
            labels = "scaled buffer  b / (n − 1)", "mean |Δd₀|"
            draw_curves(figure, panels, title, *labels, note if is_whole else _INCOMPLETE)


def _without_narrowest(curves: Curves) -> Curves:
    """As in the paper, a sweep of many widths is drawn from n = 4: below it are too few points."""
    wider = {n: curve for n, curve in curves.items() if n >= 4}
    return wider if len(wider) >= 5 else curves


def _draw_map(stage: Stage, table: Path, note: str, chosen_n: int | None) -> None:
    panels: dict[str, list[Cell]] = defaultdict(list)
    shown = chosen_n or 0
    rows = read_rows(
        table,
        n=whole,
        ensemble=_ENSEMBLE,
        K=whole,
        b=whole,
        max_abs_delta_d=finite,
        geometry=one_of(["ideal", "whole-periods", "generic"]),
    )
    for n, ensemble, *cell in rows:
        if chosen_n is None and n > shown:
            shown, panels = n, defaultdict(list)
        if n == shown:
            panels[f"{ensemble} ensemble"].append(Cell(*cell))
    if chosen_n and not panels:
        raise InputError(
            f"--map-n: {table} has no case with n = {chosen_n}; choose an n of the sweep"
        )
    with drawing(stage, "error_map", 2.2 + 3.6 * max(len(panels), 1), 4.4) as figure:
        draw_error_map(figure, panels, shown, note)


def _material_curves(table: Path) -> dict[tuple[str, int, str], Curves]:
    panels: dict[tuple[str, int, str], Curves] = defaultdict(lambda: defaultdict(list))
    rows = read_rows(
        table, material=unguarded, K=whole, ensemble=_ENSEMBLE, n=whole, b=whole, delta_D2=number
    )
    for material, K, ensemble, n, b, error in rows:
        panels[material, K, ensemble][n].append(Point(b, abs(error)))
    return panels


def _draw_materials(stage: Stage, table: Path, note: str) -> None:
    panels = list(_material_curves(table).items())
    for page in range(-(-len(panels) // PANELS_PER_PAGE)):
        shown = {}
        for (material, K, ensemble), curves in panels[page * PANELS_PER_PAGE :][:PANELS_PER_PAGE]:
            shown[f"{material}\nK = {K}, {ensemble} ensemble"] = curves
        width, height = 2 + 3.2 * min(len(shown), 3), 1.2 + 2.8 * -(-len(shown) // 3)
        with drawing(stage, page_name("materials", page), width, height) as figure:
            labels = "buffer half-width  b", "|ΔD₂|"
            draw_curves(figure, shown, "Relative error of the diffusivity", *labels, note)

"""The files of a sweep's output folder, and how to know them as ours."""

from pathlib import Path

from patchsweep.report.folder import Marks, figure_marks, table_mark
from patchsweep.report.sweep.tables.averages import AVERAGE_COLUMNS
from patchsweep.report.sweep.tables.cases import CASE_COLUMNS, ERROR_COLUMNS
from patchsweep.report.sweep.tables.materials import MATERIAL_COLUMNS

PANELS_PER_PAGE = 9

CASE_TABLES: Marks = {
    **table_mark("errors.csv", ERROR_COLUMNS),
    **table_mark("cases.csv", CASE_COLUMNS),
    **table_mark("averages.csv", AVERAGE_COLUMNS),
    "exact.jsonl": rb'\A\{"K": \d+, "n": \d+, "b": \d+, "ensemble": ',
}
MATERIAL_TABLES: Marks = {
    **table_mark("materials.csv", MATERIAL_COLUMNS),
    "materials.jsonl": rb'\A\{"material": ".*", "K": \d+, "n": \d+, "b": \d+, "ensemble": ',
}
MANIFEST: Marks = {"run.json": rb'\A\{\s*"program": "patchsweep"'}
CASE_FIGURES = figure_marks("fitting_periods", "all_periods", "error_map")


def material_pages(panels: int) -> list[str]:
    """
    >>> material_pages(10)
    ['materials', 'materials-2']
    """
    pages = range(1, -(-panels // PANELS_PER_PAGE) + 1)
    return ["materials" if page == 1 else f"materials-{page}" for page in pages]


def figure_files(folder: Path, material_panels: int) -> Marks:
    """Every figure that is to be drawn, or that an earlier sweep may have left in the folder."""
    try:
        earlier = sorted({path.stem for path in folder.glob("materials*.p[nd][gf]")})
    except OSError:
        earlier = []
    ours = set(material_pages(PANELS_PER_PAGE * 100)).intersection(earlier)
    return {**CASE_FIGURES, **figure_marks(*material_pages(material_panels), *sorted(ours))}

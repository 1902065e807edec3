"""The names of a sweep's figures. This file loads no matplotlib."""

import re
from collections.abc import Collection
from pathlib import Path

from patchsweep.report.folder import Marks, figure_marks

#: The figures that are drawn from each table, if the sweep suits them.
FIGURES = {
    "averages.csv": ("fitting_periods", "all_periods"),
    "cases.csv": ("error_map", "couplings"),
    "materials.csv": ("materials", "materials_cost"),
    "samples.csv": ("samples_cost", "samples_buffer"),
}


def page_name(stem: str, page: int) -> str:
    """
    >>> page_name("materials", 0), page_name("materials", 1)
    ('materials', 'materials-2')
    """
    return f"{stem}-{page + 1}" if page else stem


def figure_files(folder: Path, tables: Collection[str] = FIGURES) -> Marks:
    """The files in a folder that are named as figures of these tables, whoever wrote them."""
    stems = "|".join(stem for table in tables for stem in FIGURES.get(table, ()))
    try:
        names = sorted(path.name for path in folder.iterdir())
    except OSError:
        names = []
    found = [name for name in names if re.fullmatch(rf"({stems})(-\d+)?\.(png|pdf)", name)]
    marks = figure_marks(*(Path(name).stem for name in found))
    return {name: marks[name] for name in found}

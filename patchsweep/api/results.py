"""Reads and draws the tables that a sweep, a simulation or a spectrum gave."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from patchsweep.api.keywords import checked_keywords, table_whole
from patchsweep.errors import InputError, log
from patchsweep.report.sweep.pages import planned
from patchsweep.studies.results import holds_a_sweep, read_results

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@checked_keywords
def load_results(folder: str | PathLike[str]) -> dict[str, DataFrame]:
    """Read the tables that `run`, `simulate`, `spectrum` or `solve` wrote, in any release.

    Args:
        folder: The folder of results, which was the command's `out`.

    Returns:
        DataFrames by the names of their files, such as "errors", "simulation" or "spectrum". They
        are those that `run_sweep`, `run_simulation` and `solve_spectrum` give.
    """
    from patchsweep.studies.frames import data_frames, single_results

    single = single_results(path := Path(folder))
    if single and not holds_a_sweep(path):
        return single
    saved = read_results(path)
    if not saved.complete:
        log.warning(f"the sweep in {folder} is incomplete; its run.json counts the missing cases")
    return data_frames(saved) | single


@checked_keywords
def plot_results(
    results: str | PathLike[str] | Mapping[str, DataFrame] | DataFrame, *, map_n: int | None = None
) -> dict[str, Figure]:
    """Draw the figures of a sweep, a simulation or a spectrum, and write no file.

    A sweep's are those of `patchsweep plot`. The others show what their table holds, and so lack
    the commands' panels of the solution within patches and of the fast eigenvalues.

    Args:
        results: A folder of results; the tables from `run_sweep` or `load_results`; or the table
            from `run_simulation` or `solve_spectrum`.
        map_n: The half-width that the figure "error_map" shows. By default it is the largest.

    Returns:
        matplotlib figures by name. They belong to no window: save them, or show them in a notebook.

    >>> from patchsweep import run_sweep
    >>> list(plot_results(run_sweep(K="2..4", n=4, cache=False)))
    ['fitting_periods', 'all_periods', 'error_map']
    """
    from pandas import DataFrame

    from patchsweep.report.dynamics.from_tables import figures_of
    from patchsweep.report.style import Figures
    from patchsweep.studies.frames import is_of_a_sweep, saved_frames, single_results

    if isinstance(results, str | PathLike):
        tables, has_sweep = single_results(Path(results)), holds_a_sweep(Path(results))
    else:
        tables = dict(results) if isinstance(results, Mapping) else {"": results}
        has_sweep = any(map(is_of_a_sweep, tables))
    figures = Figures(figures_of([x for x in tables.values() if isinstance(x, DataFrame)]))
    if figures and not has_sweep:
        return figures
    if "inflows" in tables and not has_sweep:
        raise InputError("results: a problem is drawn by its Solution.plot(), or in solution.png")
    saved = (
        read_results(Path(results)) if isinstance(results, str | PathLike) else saved_frames(tables)
    )
    saved = replace(saved, map_n=table_whole(map_n, "map_n"))
    return Figures({stem: page.draw() for stem, page in planned(saved).items()} | figures)

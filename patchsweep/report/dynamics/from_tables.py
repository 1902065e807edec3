"""The figures of a simulation and of a spectrum, drawn from their tables alone."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from patchsweep.errors import InputError
from patchsweep.report.dynamics.output import SIMULATION, SPECTRUM
from patchsweep.report.style import COLOURS, MARKERS, styled_figure

#: The times that are drawn along a line, as shares of the run.
_TIMES = (0, 0.1, 0.4, 1)
#: More markers than this would hide the lattice's line.
_MARKED = 40


def simulation_figure(table: DataFrame) -> Figure:
    """Draw U along a line at a few times, or in a plane at the end, and then the error."""
    errors = (table["U_patch"] - table["U_lattice"]).abs().groupby(table["time"]).max()
    has_lattice = bool(errors.notna().any())
    with styled_figure(width=5.0 + 3.2 * has_lattice, height=3.6) as figure:
        solution, *rest = figure.subplots(ncols=1 + has_lattice, squeeze=False)[0]
        (_draw_plane if "y" in table else _draw_line)(solution, table)
        for axes in rest:
            axes.plot(errors.index, errors, c="black")
            if (largest := table.attrs.get("error") or 0) > 1.05 * errors.max():
                axes.axhline(largest, c=COLOURS[1], ls="--", label="largest, between them")
                axes.legend()
            axes.set(xlabel="$t$", ylabel=r"$\max_j\,|U_\mathrm{patch} - U_\mathrm{lattice}|$")
            axes.set(title="Error in the frames", ylim=(0, None))
            axes.locator_params(axis="x", nbins=4)
    return figure


def _draw_line(axes: Axes, table: DataFrame) -> None:
    times = np.unique(table["time"])
    shown = np.unique([times[round(share * (len(times) - 1))] for share in _TIMES])
    for time, colour, marker in zip(shown, COLOURS, MARKERS, strict=False):
        rows = table[table["time"] == time].sort_values("x")
        marked = rows[:: -(-len(rows) // _MARKED)]
        axes.plot(rows["x"], rows["U_lattice"], c=colour, lw=0.9)
        label = f"$t$ = {time:.5g}"
        axes.plot(marked["x"], marked["U_patch"], marker, c=colour, mfc="none", label=label)
    title = "Patches (markers) and lattice (lines)"
    axes.set(xlabel="$x$", ylabel="$U$", title=title if table["U_lattice"].any() else "Patches")
    axes.legend(fontsize="small")


def _draw_plane(axes: Axes, table: DataFrame) -> None:
    end = table["time"].max()
    rows, title = table[table["time"] == end], f"$U$ of the patches, $t$ = {end:.5g}"
    if "z" in rows:
        z = np.quantile(rows["z"], 0.5, method="lower")
        rows, title = rows[rows["z"] == z], f"{title}, $z$ = {z:g}"
    U = rows.pivot_table("U_patch", index="y", columns="x")
    axes.figure.colorbar(axes.pcolormesh(U.columns, U.index, U, rasterized=True), ax=axes)
    axes.set(xlabel="$x$", ylabel="$y$", title=title)
    axes.invert_yaxis()


def spectrum_figure(table: DataFrame) -> Figure:
    """Draw the size of each slow eigenvalue beside the lattice's, and its error."""
    numbers = table.filter(regex="^mode(_[yz])?$")
    rows, has_lattice = table[numbers.any(axis=1)], bool(table["lattice"].notna().any())
    has_waves = bool(table["wavenumber"].notna().any())
    x = np.linalg.norm(rows.filter(regex="^wavenumber" if has_waves else "^mode$"), axis=1)
    with styled_figure(width=4.4 + 3.6 * has_lattice, height=3.4) as figure:
        panels = sizes, *rest = figure.subplots(ncols=1 + has_lattice, squeeze=False)[0]
        patches = np.hypot(rows["patch_re"], rows["patch_im"])
        sizes.plot(x, patches, "o", c=COLOURS[0], mfc="none", label="patches")
        sizes.set(ylabel=r"$|\lambda|$", title="Slow eigenvalues")
        for axes in rest:
            lattice = np.hypot(rows["lattice"], rows.get("lattice_im", 0))
            sizes.plot(x, lattice, "k.", ms=3, label="lattice")
            axes.plot(x, rows["relative_error"], "o", c=COLOURS[0], mfc="none")
            axes.set(ylabel="relative error", title="Error")
        for axes in panels:
            axes.set_xlabel("size of the wavevector" if has_waves else "rank, from the slowest")
            if axes.dataLim.ymax > 0:
                axes.set_yscale("log", nonpositive="mask")
        sizes.legend()
    return figure


_DRAWINGS: dict[str, tuple[str, Callable[[DataFrame], Figure]]] = {
    SIMULATION.stem: (SIMULATION.header, simulation_figure),
    SPECTRUM.stem: (SPECTRUM.header, spectrum_figure),
}


def figures_of(tables: list[DataFrame]) -> dict[str, Figure]:
    """Draw each table that has the columns of a simulation or of a spectrum."""
    figures = {}
    for stem, (header, draw) in _DRAWINGS.items():
        own = [table for table in tables if set(header.split(",")) <= set(table.columns)]
        if len(own) > 1 or any(table.empty for table in own):
            raise InputError(f"results: give one table of a {stem} at a time, with some rows")
        if own:
            figures[stem] = draw(own[0])
    return figures

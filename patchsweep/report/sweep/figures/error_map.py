"""The largest |Delta d_k| over K and b at one n, with the exact geometries picked out."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axis import Axis
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from patchsweep.report.style import COLOURS, decade_label, headline

# An exact zero is drawn below the scale.
_SHADES = colormaps["viridis_r"].with_extremes(under="white")
_EXACT: dict[str, tuple[str, dict[str, Any]]] = {
    "ideal": ("K divides n − b: exact at every order", {"marker": "o", "color": "black"}),
    "whole-periods": ("K divides 2b + 1: d exact", {"marker": "x", "color": COLOURS[1]}),
}


class Cell(NamedTuple):
    K: int
    b: int
    error: float
    geometry: str


def draw_error_map(figure: Figure, panels: Mapping[str, list[Cell]], n: int, note: str) -> None:
    headline(figure, f"Error over period and buffer at n = {n}", note, is_empty=not panels)
    if not panels:
        return
    everything = [cell for cells in panels.values() for cell in cells]
    column = {K: i for i, K in enumerate(sorted({cell.K for cell in everything}))}
    row = {b: i for i, b in enumerate(sorted({cell.b for cell in everything}))}
    logs = [math.log10(cell.error) for cell in everything if cell.error > 0]
    low = math.floor(min(logs, default=-1))
    high = max(math.ceil(max(logs, default=0)), low + 1)
    size = min(6, max(1, 150 / max(len(column), len(row))))

    for index, (name, cells) in enumerate(panels.items()):
        axes = figure.add_subplot(1, len(panels), index + 1, facecolor="0.85")
        errors = np.full((len(row), len(column)), np.nan)
        for cell in cells:
            errors[row[cell.b], column[cell.K]] = cell.error
        heights = np.where(errors == 0, low - 1, np.log10(np.where(errors > 0, errors, np.nan)))
        layout: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
        image = axes.imshow(heights, cmap=_SHADES, norm=Normalize(low, high), **layout)
        for kind, (_, style) in _EXACT.items():
            exact = [cell for cell in cells if cell.geometry == kind and cell.error == 0]
            xs, ys = [column[cell.K] for cell in exact], [row[cell.b] for cell in exact]
            axes.plot(xs, ys, linestyle="", markersize=size, markeredgewidth=size / 5, **style)
        _label(axes.xaxis, list(column))
        _label(axes.yaxis, list(row))
        axes.set(xlabel="period  K", ylabel="" if index else "buffer half-width  b")
        axes.set_title(name, fontsize=9)
        axes.spines[:].set_visible(True)

    if logs:
        bar = figure.colorbar(image, ax=figure.axes, label="largest |Δd| over lags")
        decades = range(low, high + 1, (high - low) // 9 + 1)
        bar.set_ticks(list(decades), labels=[decade_label(decade) for decade in decades])
    marked = {cell.geometry for cell in everything if cell.error == 0}
    if keys := [key for kind, key in _EXACT.items() if kind in marked]:
        handles = [Line2D([], [], linestyle="", label=text, **style) for text, style in keys]
        figure.legend(handles=handles, loc="outside lower center", ncols=2)


def _label(axis: Axis, values: list[int]) -> None:
    """Cells are evenly spaced whatever the values, so the ticks name them."""
    places = list(range(len(values)))
    if len(values) > 13:
        wanted = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(values[0], values[-1])
        is_even = values[-1] - values[0] == len(values) - 1
        round_places = [place for place in places if values[place] in wanted]
        places = round_places if is_even else places[:: len(values) // 7]
    axis.set_ticks(places, [str(values[place]) for place in places])

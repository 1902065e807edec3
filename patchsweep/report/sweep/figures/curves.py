"""Errors against the buffer, one curve for each n, on a log scale that also has room for zero."""

import math
import re
import textwrap
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from patchsweep.report.style import MARKERS, decade_label, drawable, headline

# Lightness alone orders the curves; viridis's last yellows vanish on white.
_SHADES = ListedColormap(colormaps["viridis"]([i / 300 for i in range(256)]))
_MOST_IN_A_LEGEND = 12
_LEAST: dict[str, Any] = {"marker": "o", "ms": 9, "mfc": "none", "color": "k", "mew": 0.8, "ls": ""}


class Point(NamedTuple):
    x: float
    error: float
    best: bool = False


Curves: TypeAlias = dict[int, list[Point]]


def draw_curves(
    figure: Figure, panels: Mapping[str, Curves], title: str, x_label: str, y_label: str, note: str
) -> None:
    widths = sorted({n for curves in panels.values() for n in curves})
    headline(figure, title, note, is_empty=not widths)
    if not widths:
        return
    points = [point for curves in panels.values() for curve in curves.values() for point in curve]
    scale = _Scale([point.error for point in points])
    few = len(widths) <= _MOST_IN_A_LEGEND
    shade = Normalize(widths[0], widths[-1])
    styles: dict[int, dict[str, Any]] = {
        n: {
            "color": _SHADES(rank / max(len(widths) - 1, 1)),
            "marker": MARKERS[rank % len(MARKERS)],
        }
        if few
        else {"color": _SHADES(shade(n)), "marker": ".", "markersize": 2.5, "linewidth": 0.7}
        for rank, n in enumerate(widths)
    }
    least = _LEAST if few else _LEAST | {"ms": 4}
    columns = min(len(panels), 3)
    for index, (name, curves) in enumerate(panels.items()):
        axes = figure.add_subplot(-(-len(panels) // columns), columns, index + 1)
        for n, curve in sorted(curves.items()):
            xs, heights = zip(*sorted((p.x, scale.height(p.error)) for p in curve), strict=True)
            axes.plot(xs, heights, markevery=len(xs) // 60 + 1, **styles[n])
        best = [p for curve in curves.values() for p in curve if p.best]
        axes.plot([p.x for p in best], [scale.height(p.error) for p in best], **least)
        scale.label(axes)
        if isinstance(points[0].x, int):
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
        axes.set_title(_as_label(name), fontsize=9, parse_math=False)
        axes.set(xlabel=x_label, ylabel="" if index % columns else y_label)

    handles = [Line2D([], [], label=f"n = {n}", **styles[n]) for n in widths if few]
    if any(point.best for point in points):
        handles.append(Line2D([], [], label="least", **least))
    if not few:
        bar = ScalarMappable(shade, _SHADES)
        figure.colorbar(bar, ax=figure.axes, label="n", ticks=MaxNLocator(integer=True))
    if handles:
        figure.legend(handles=handles, loc="outside right center" if few else "outside lower right")


def _as_label(name: str) -> str:
    """Users' text, short enough to leave room for the axes."""
    *own, caption = name.split("\n")
    text = drawable(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", " ".join(own)))
    return "\n".join([*textwrap.wrap(text, 36, max_lines=2, placeholder="…"), caption])


class _Scale:
    """Height is log10 of the error. An exact zero stands in a shaded band below the rest."""

    def __init__(self, errors: list[float]) -> None:
        logs = [math.log10(error) for error in errors if 0 < error < math.inf]
        self._low = math.floor(min(logs, default=0))
        self._high = max(math.ceil(max(logs, default=0)), self._low + 1)
        self._gap = 0.07 * (self._high - self._low)
        self._has_zero = 0 in errors

    def height(self, error: float) -> float:
        return math.log10(error) if error > 0 else self._low - 2 * self._gap

    def label(self, axes: Axes) -> None:
        decades = range(self._low, self._high + 1, (self._high - self._low) // 9 + 1)
        ticks = {float(decade): decade_label(decade) for decade in decades}
        if len(decades) <= 3:
            ticks |= {d + math.log10(m): decade_label(d, m) for d in decades[:-1] for m in (2, 5)}
        bottom = self._low - 0.3 * self._gap
        if self._has_zero:
            ticks[self.height(0)] = "0"
            bottom = self._low - 3 * self._gap
            axes.axhspan(bottom, self._low - self._gap, color="0.92", linewidth=0, zorder=0)
        axes.set_yticks(list(ticks), list(ticks.values()))
        axes.set_ylim(bottom, self._high + 0.3 * self._gap)
        axes.grid(axis="y", color="0.9", linewidth=0.6)

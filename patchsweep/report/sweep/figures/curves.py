"""Errors against the geometry: against b or the patch's size, whichever the sweep varied."""

from collections.abc import Callable, Iterable, Sequence
from math import nan
from typing import Any, NamedTuple

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from patchsweep.patches.geometry import Geometry
from patchsweep.report.style import COLOURS, MARKERS, grid_for
from patchsweep.report.sweep.figures.labels import Scale, scheme_label, size_label, size_of
from patchsweep.report.sweep.pages import Part
from patchsweep.report.sweep.saved import grouped

# Lightness alone orders the curves; viridis's last yellows vanish on white.
_SHADES = ListedColormap(colormaps["viridis"]([i / 300 for i in range(256)]))
_MOST_IN_A_LEGEND, _OF_A_CROWD, _MOST_MARKERS = 12, 6, 60
_LEAST: dict[str, Any] = {"marker": "o", "ms": 9, "mfc": "none", "color": "k", "mew": 0.8, "ls": ""}
_DOTS: dict[str, Any] = {"marker": ".", "markersize": 2.5}
_OTHERS: dict[str, Any] = {"color": "0.82", "linewidth": 0.6, "zorder": 1}
_ALONE: dict[str, Any] = {"color": COLOURS[0], "marker": "o"}


class Point(NamedTuple):
    geometry: Geometry
    error: float
    #: Whether it is ringed if no other b of its width has less error.
    may_be_best: bool


class Panel(NamedTuple):
    """The points of one scheme. Panels with the same y label and unit share a scale."""

    title: str
    y_label: str
    points: list[Point]
    #: Whose unit it is in, if it is not a pure number.
    unit: str = ""


class _View(NamedTuple):
    x_label: str
    x: Callable[[Geometry], float]
    #: What tells the curves apart, if there are several, and its symbol.
    curve: Callable[[Geometry], int] = lambda geometry: 0
    symbol: str = ""


def panel_of(part: Part, subject: str, y_label: str, drift_label: str, ring: bool) -> Panel:
    entries = part.entries
    title = f"{subject}{scheme_label(entries[0].scheme)}"
    if part.of_drift:
        points = [Point(entry.geometry, entry.drift, False) for entry in entries]
        return Panel(f"{title}: the drift", drift_label, points, unit=subject)
    points = [Point(e.geometry, e.errors[0], ring and not e.drift) for e in entries]
    return Panel(
        title + (", which drifts" if any(e.drift for e in entries) else ""), y_label, points
    )


def draw_curves(figure: Figure, panels: Sequence[Panel], scaled: bool = False) -> None:
    """Size the figure and draw its panels. `scaled` plots b / (n - 1), if n varies."""
    rows, columns = grid_for(len(panels))
    figure.set_size_inches(2.4 + 3.4 * columns, 0.9 + 2.85 * rows)
    buffered = {p.geometry for panel in panels for p in panel.points if p.geometry.has_buffers}
    view = _view(buffered, scaled)
    keys = sorted(set(map(view.curve, buffered))) if view.symbol else []
    styles = _styles(keys)
    scales = {
        key: Scale([point.error for panel in alike for point in panel.points])
        for key, alike in grouped(panels, lambda panel: (panel.y_label, panel.unit)).items()
    }
    is_ringed = False
    for index, (title, y_label, points, unit) in enumerate(panels):
        axes, scale = figure.add_subplot(rows, columns, index + 1), scales[y_label, unit]
        geometries = [point.geometry for point in points]
        own = view if geometries[0].has_buffers else _View(size_label(geometries), size_of)
        _plot_curves(axes, points, own, scale, styles)
        named = (p for p in _least(points) if not own.symbol or own.curve(p.geometry) in styles)
        if best := list(named):
            axes.plot(*_places(best, own, scale), **_LEAST)
            is_ringed = True
        scale.label(axes)
        _label_x(axes, sorted(set(map(own.x, geometries))))
        if len(points) == 1:
            place = own.x(geometries[0]), scale.height(points[0].error)
            axes.annotate(f"{points[0].error:.3g}", place, (7, 4), textcoords="offset points")
        axes.set_title(title, fontsize=9, parse_math=False)
        is_repeat = index % columns and y_label == panels[index - 1].y_label
        axes.set(xlabel=own.x_label, ylabel="" if is_repeat else y_label)

    handles = [Line2D([], [], label=f"{view.symbol} = {k}", **styles[k]) for k in styles]
    if len(styles) < len(keys):
        handles.append(Line2D([], [], label=f"other {view.symbol}", **_OTHERS))
    handles += [Line2D([], [], label="least", **_LEAST)] if is_ringed else []
    if handles:
        figure.legend(handles=handles, loc="outside right center")


def _view(geometries: set[Geometry], scaled: bool) -> _View:
    def buffer(geometry: Geometry) -> int:
        return geometry.b or 0

    sizes, buffers = set(map(size_of, geometries)), set(map(buffer, geometries))
    if len(sizes) == len(geometries) > 1:
        return _View(size_label(geometries), size_of)
    if len(sizes) >= 3 * len(buffers) > 0:
        return _View(size_label(geometries), size_of, buffer, "b")
    if scaled and len(sizes) > 1:
        return _View("scaled buffer  b / (n − 1)", lambda g: g.scaled_buffer or 0.0, size_of, "n")
    return _View("buffer half-width  b", buffer, size_of, "n")


def _styles(keys: list[int]) -> dict[int, dict[str, Any]]:
    """Choose a look for each curve. Of a crowd, a few that are evenly spread stand out."""
    if len(keys) > _MOST_IN_A_LEGEND:
        keys = [keys[round(i * (len(keys) - 1) / (_OF_A_CROWD - 1))] for i in range(_OF_A_CROWD)]
    last = max(len(keys) - 1, 1)
    return {
        key: {"color": _SHADES(rank / last), "marker": MARKERS[rank % len(MARKERS)]}
        for rank, key in enumerate(keys)
    }


def _least(points: Iterable[Point]) -> list[Point]:
    """Pick the point of least error for each width at which b made a difference."""
    best = []
    for rivals in grouped(points, lambda point: point.geometry.width).values():
        least, most = min(p.error for p in rivals), max(p.error for p in rivals)
        best += [p for p in rivals if p.may_be_best and p.error == least < most]
    return best


def _plot_curves(
    axes: Axes, points: list[Point], view: _View, scale: Scale, styles: dict[int, dict[str, Any]]
) -> None:
    """Plot a panel's curves. If it is crowded no line goes down to zero, hiding all else."""
    curves = grouped(points, lambda point: view.curve(point.geometry))
    is_crowded = len(curves) > 1 or len(points) > _MOST_MARKERS
    for key, curve in sorted(curves.items()):
        style = styles.get(key, _OTHERS) if view.symbol else _ALONE
        style = style | _DOTS if len(curve) > _MOST_MARKERS and "marker" in style else style
        if is_crowded and (zeros := [point for point in curve if not point.error]):
            axes.plot(*_places(zeros, view, scale), **style, linestyle="")
            curve = [point._replace(error=point.error or nan) for point in curve]
        axes.plot(*_places(curve, view, scale), **style)


def _places(points: list[Point], view: _View, scale: Scale) -> tuple[list[float], list[float]]:
    ordered = sorted(points, key=lambda point: view.x(point.geometry))
    return [view.x(p.geometry) for p in ordered], [scale.height(p.error) for p in ordered]


def _label_x(axes: Axes, xs: list[float]) -> None:
    if isinstance(xs[0], float):
        return
    if len(xs) <= 3:
        axes.set_xticks(xs)
    else:
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))

"""error_map: the largest |Delta d_k| of each case, with the exact geometries picked out."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from patchsweep.patches.geometry import Geometry, Patch
from patchsweep.patches.shape import Kind
from patchsweep.report.style import COLOURS, grid_for
from patchsweep.report.sweep.figures.labels import (
    Scale,
    first_order_note,
    head,
    scheme_label,
    size_label,
    size_of,
)
from patchsweep.report.sweep.saved import Saved, Setup, grouped

# An exact zero is drawn below the scale.
_SHADES = colormaps["viridis_r"].with_extremes(under="white")
_NO_CASE = "0.85"
_MARKS: dict[Kind, dict[str, Any]] = {
    Kind.IDEAL: {"marker": "o", "color": "black", "ls": ""},
    Kind.WHOLE_PERIODS: {"marker": "x", "color": COLOURS[1], "ls": ""},
}
#: Along a side: past the first, cells are too small for a value, and past the second for a mark.
_MOST_VALUES, _MOST_MARKS = 4, 150


class Side(NamedTuple):
    noun: str
    label: str
    value: Callable[[Geometry, int], int]


_PERIOD = Side("period", "period  K", lambda geometry, K: K)
_BUFFER = Side("buffer", "buffer half-width  b", lambda geometry, K: geometry.b or 0)


class Map(NamedTuple):
    """One scheme's cases, as geometry, period and error."""

    scheme: Setup
    across: Side
    up: Side
    cases: list[tuple[Geometry, int, float]]
    #: The one n that it shows, where no side tells.
    n: float | None


def draw_error_map(figure: Figure, saved: Saved, _: None) -> None:
    patches = sorted(saved.cases, key=lambda patch: (patch[0].coupling, patch[1]))
    schemes = grouped(patches, lambda patch: Setup(type(patch[0]), patch[1]))
    maps = [found for item in schemes.items() if (found := _map(saved, *item)).cases]
    rows, columns = grid_for(len(maps))
    figure.set_size_inches(2.2 + 3.6 * columns, 0.66 + 3.5 * rows)
    scale = Scale([error for found in maps for *_, error in found.cases])
    shade = Normalize(*scale.limits)
    subjects = [_subject(found) for found in maps]
    is_alike = len(set(subjects)) == 1
    keys: dict[str, Artist] = {}
    for index, (found, subject) in enumerate(zip(maps, subjects, strict=True)):
        axes = figure.add_subplot(rows, columns, index + 1, facecolor=_NO_CASE)
        keys |= _draw_map(axes, found, shade)
        title = scheme_label(found.scheme) + (f",\nover {subject}" if not is_alike else "")
        axes.set_title(title, fontsize=9)
        is_repeat = index % columns and is_alike
        axes.set(xlabel=found.across.label, ylabel="" if is_repeat else found.up.label)
    if scale.ticks:
        bar = figure.colorbar(
            ScalarMappable(shade, _SHADES), ax=figure.axes, label="largest |Δd| over lags"
        )
        bar.set_ticks(list(scale.ticks), labels=list(scale.ticks.values()))
    if keys:
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=2)
    title = f"Error over {subjects[0]}" if is_alike else "Error of each case"
    head(figure, saved, title, [first_order_note(patches)])


def _map(saved: Saved, scheme: Setup, patches: list[Patch]) -> Map:
    """Choose the two sides of a scheme's map. Where K, n and b all vary, it shows one n."""
    geometries = [geometry for geometry, _ in patches]
    sizes, has_one_K = {geometry.n for geometry in geometries}, len(saved.periods) == 1
    size = Side("size", size_label(geometries), lambda geometry, K: size_of(geometry))
    has_one_b = len(sizes) == len(geometries)
    across, up, n = _PERIOD, _BUFFER, None
    if not scheme.kind.has_buffers or (has_one_b and len(sizes) > 1 and not saved.map_n):
        across, up = (size, _PERIOD) if has_one_K else (_PERIOD, size)
    elif has_one_K and len(sizes) > 1 and not saved.map_n:
        across = size
    else:
        n = saved.map_n or max(sizes)
    cases = [
        (patch[0], K, error)
        for patch in patches
        if n in (None, patch[0].n)
        for K, error in zip(*saved.cases[patch], strict=True)
    ]
    return Map(scheme, across, up, cases, n)


def _subject(found: Map) -> str:
    sides = f"{found.across.noun} and {found.up.noun}"
    if _PERIOD not in (found.across, found.up):
        return f"{sides} at K = {found.cases[0][1]}"
    return sides + (f" at n = {found.n}" if found.n is not None else "")


def _draw_map(axes: Axes, found: Map, shade: Normalize) -> dict[str, Artist]:
    """Draw one map, and return what the legend must explain."""
    (columns, xs), (rows, ys) = (
        np.unique([side.value(geometry, K) for geometry, K, _ in found.cases], return_inverse=True)
        for side in (found.across, found.up)
    )
    errors = np.array([error for *_, error in found.cases])
    heights = np.full((len(rows), len(columns)), np.nan)
    heights[ys, xs] = np.log10(errors, where=errors > 0, out=np.full(len(errors), -400.0))
    layout: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    axes.imshow(heights, cmap=_SHADES, norm=shade, **layout)
    _label(axes.xaxis, columns.tolist())
    _label(axes.yaxis, rows.tolist())
    axes.spines[:].set_visible(True)

    side = max(heights.shape)
    if side <= _MOST_VALUES:
        for x, y, error in zip(xs, ys, errors, strict=True):
            if error:
                colour = "white" if shade(float(heights[y, x])) > 0.5 else "black"
                axes.text(x, y, f"{error:.3g}", ha="center", va="center", color=colour)
    exact = grouped(
        np.flatnonzero(errors == 0),
        lambda i: found.cases[i][0].kind(found.cases[i][1]) if side <= _MOST_MARKS else None,
    )
    keys: dict[str, Artist] = {}
    size, reach = min(6, _MOST_MARKS / side), found.scheme.kind.reach_formula.replace("-", "−")
    texts = f"K divides {reach}: exact at every order", "K divides 2b + 1: d exact"
    for (kind, look), text in zip(_MARKS.items(), texts, strict=True):
        if marked := exact.pop(kind, None):
            axes.plot(xs[marked], ys[marked], markersize=size, markeredgewidth=size / 5, **look)
            keys[text] = Line2D([], [], **look)
    if exact:
        keys["d exact"] = Rectangle((0, 0), 1, 1, facecolor="white", edgecolor="0.5")
    if len(errors) < heights.size:
        keys["no such case in the sweep"] = Rectangle((0, 0), 1, 1, facecolor=_NO_CASE)
    return keys


def _label(axis: Axis, values: list[int]) -> None:
    """Label cells by their values, since they are evenly spaced whatever those are."""
    places = list(range(len(values)))
    if len(values) > 13 or len(values) * len(str(values[-1])) > 30:
        wanted = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(values[0], values[-1])
        is_even = values[-1] - values[0] == len(values) - 1
        round_places = [place for place in places if values[place] in wanted]
        places = round_places if is_even else places[:: -(-len(values) // 7)]
    axis.set_ticks(places, [str(values[place]) for place in places])

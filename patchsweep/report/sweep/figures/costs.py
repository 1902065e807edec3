"""Errors against cost, with a curve for each scheme, so that schemes meet at equal cost."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from patchsweep.couplings import COUPLINGS
from patchsweep.patches.ensemble import Ensemble
from patchsweep.report.style import MARKERS, coupling_colour
from patchsweep.report.sweep.figures.labels import Scale, scheme_label
from patchsweep.report.sweep.saved import Entry, Setup, by_scheme, grouped

_BEST_B = "Curves take each width's best b, and dots are the other b."

_DRIFTS: dict[str, Any] = {"marker": "x", "color": "k", "ms": 6, "mew": 0.7, "ls": ""}
#: Past this many, dots would make a PDF slow to open.
_MOST_VECTOR_DOTS = 5000
#: The ticks in each decade of an axis that spans more than this ratio.
_MULTIPLES = {300: (1,), 40: (1, 3), 6: (1, 2, 5), 0: (1, 2, 3, 5, 7)}


def rows_of(figure: Figure, titles: Sequence[str], width: float, height: float) -> list[SubFigure]:
    """Size the figure, and divide it into titled rows of this size."""
    figure.set_size_inches(width, 0.4 + height * len(titles))
    grid = figure.add_gridspec(len(titles), 1)
    rows = [figure.add_subfigure(grid[index]) for index in range(len(titles))]
    for row, title in zip(rows, titles, strict=True):
        row.suptitle(title, fontsize=9, parse_math=False)
    return rows


def draw_costs(panels: Sequence[Axes], y_labels: Sequence[str], entries: list[Entry]) -> None:
    """Draw each kind of error against cost, in its own panel. All but the first share a scale."""
    curves = {scheme: best_of_widths(own) for scheme, own in by_scheme(entries).items()}
    shown = [entry for curve in curves.values() for entry in curve]
    further = Scale([error for entry in shown for error in entry.errors[1:]])
    scales = [Scale([entry.errors[0] for entry in entries]), *[further] * (len(panels) - 1)]
    for index, (axes, scale) in enumerate(zip(panels, scales, strict=True)):
        plot = _plotter(axes, scale, index)
        for scheme, curve in curves.items():
            look = _look(scheme)
            if index == 0:
                chosen = set(curve)
                rest = [e for e in entries if e.scheme == scheme and e not in chosen]
                faint = {"marker": ".", "ls": "", "alpha": 0.2, "mew": 0, "ms": 5}
                plot(rest, look | faint | {"rasterized": len(rest) > _MOST_VECTOR_DOTS})
            plot(curve, look | {"markevery": len(curve) // 60 + 1})
        plot([entry for entry in shown if entry.drift], _DRIFTS)
        scale.label(axes)
        _label_x(axes, min(e.points for e in entries), max(e.points for e in entries))
        axes.set(xlabel="cost: points simulated for each patch", ylabel=y_labels[index])


def cost_legend(figure: Figure, groups: Iterable[list[Entry]], more: Sequence[Artist] = ()) -> None:
    shown = [
        e for group in groups for own in by_scheme(group).values() for e in best_of_widths(own)
    ]
    handles: list[Artist] = [
        Line2D([], [], label=scheme_label(scheme, with_coupling=True), **_look(scheme))
        for scheme in by_scheme(shown)
    ]
    handles += (
        [Line2D([], [], label="drifts", **_DRIFTS)] if any(entry.drift for entry in shown) else []
    )
    columns = int(figure.get_figwidth() / 3)
    figure.legend(handles=[*handles, *more], loc="outside lower center", ncols=columns)


def best_b_note(groups: Iterable[list[Entry]]) -> str:
    return (
        _BEST_B
        if any(len(grouped(g, lambda e: (e.scheme, e.geometry.width))) < len(g) for g in groups)
        else ""
    )


def best_of_widths(entries: list[Entry]) -> list[Entry]:
    rivals = grouped(entries, lambda entry: entry.geometry.width).values()
    return [min(alike, key=lambda entry: entry.rank) for alike in rivals]


def _plotter(axes: Axes, scale: Scale, index: int) -> Callable[[list[Entry], dict[str, Any]], None]:
    def plot(entries: list[Entry], look: dict[str, Any]) -> None:
        if entries:
            heights = [scale.height(entry.errors[index]) for entry in entries]
            axes.plot([entry.points for entry in entries], heights, **look)

    return plot


def _look(scheme: Setup) -> dict[str, Any]:
    """Choose a curve's colour by its coupling, and its marker and line by its ensemble."""
    kind, ensemble = scheme
    is_usual = ensemble in (kind.period_ensemble, kind.sample_ensemble)
    order = list(COUPLINGS).index(kind.coupling)
    return {
        "color": coupling_colour(kind),
        "marker": MARKERS[list(Ensemble).index(ensemble)],
        "ls": "-" if is_usual else ":",
        "linewidth": 1,
        "ms": 4.5 * 0.65**order,  # A later curve must not hide an earlier one.
    }


def _label_x(axes: Axes, least: float, most: float) -> None:
    """Make the x axis logarithmic, and label it in plain numbers."""
    low, high = least / 1.25, most * 1.25
    multiples = next(each for span, each in _MULTIPLES.items() if high / low > span)
    ticks = [m * 10**d for d in range(12) for m in multiples if low <= m * 10**d <= high]
    if len(ticks) < 2:
        ticks = sorted({round(least), round(most)})
    axes.set_xscale("log")
    axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlim(low, high)

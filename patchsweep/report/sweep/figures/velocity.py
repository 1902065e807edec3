"""velocity: how the best b, its error and the error of the velocity move with v."""

from math import nan
from operator import attrgetter
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from patchsweep.patches.geometry import Geometry
from patchsweep.report.style import COLOURS, MARKERS
from patchsweep.report.sweep.figures.labels import (
    Scale,
    head,
    scheme_label,
    some_periods_note,
)
from patchsweep.report.sweep.saved import Average, Saved, Setup, grouped
from patchsweep.report.sweep.summary import covered_periods
from patchsweep.report.sweep.table import finite

#: A row shows this many of its widths, spread evenly up to the largest.
_MOST_CURVES = 4


class Best(NamedTuple):
    """The patch of one width that has the least mean |Delta d_0| at one velocity."""

    velocity: float
    average: Average
    c0: float

    @property
    def geometry(self) -> Geometry:
        return self.average.geometry


def draw_velocities(figure: Figure, saved: Saved, _: None) -> None:
    parts = saved.by_velocity
    periods = "fitting" if any(row.periods == "fitting" for row in saved.averages) else "all"
    best = (point for part in parts for point in _best_patches(part, periods))
    schemes = grouped(best, lambda point: Setup(type(point.geometry), point.average.ensemble))
    figure.set_size_inches(10.2, 0.2 + 3 * len(schemes))
    rows = figure.subplots(len(schemes), 3, squeeze=False)
    for panels, (scheme, points) in zip(rows, schemes.items(), strict=True):
        _draw_scheme(list(panels), points)
        panels[0].set_title(scheme_label(scheme, with_coupling=True), fontsize=9, loc="left")
    covered = covered_periods(saved.periods, periods, max(a.geometry.n for a in saved.averages))
    notes = [
        f"Means are over {covered.replace('<=', '≤')}.",
        "The best b has the least mean |Δd₀|. A patch's velocity is off by c₀ Σ η² and like terms.",
        some_periods_note(parts[0]),
    ]
    head(figure, saved, "The best buffer and its errors, against the velocity", notes)


def _best_patches(saved: Saved, periods: str) -> list[Best]:
    """Find the best patch of each width. Of equally good buffers, the narrowest stands for all."""
    sizes = (size for *_, size in saved.rows("averages.csv", mean_abs_c0=finite))
    points = (Best(saved.velocity or 0, *pair) for pair in zip(saved.averages, sizes, strict=True))
    rivals = grouped(
        (point for point in points if point.average.periods == periods),
        lambda p: (p.geometry.coupling, p.average.ensemble, p.geometry.width),
    )
    return [
        min(own, key=lambda p: (p.average.error, p.geometry.b)) for _, own in sorted(rivals.items())
    ]


def _draw_scheme(panels: list[Axes], points: list[Best]) -> None:
    by_width = sorted(grouped(points, lambda point: point.geometry.width).items(), reverse=True)
    curves = [curve for _, curve in by_width[:: -(-len(by_width) // _MOST_CURVES)]][::-1]
    buffers, *errors = panels
    measures = {"mean |Δd₀|": attrgetter("average.error"), "mean |c₀|": attrgetter("c0")}
    for index, curve in enumerate(curves):
        label = f"n = {curve[0].geometry.n:g}"
        b = [nan if point.geometry.b is None else point.geometry.b for point in curve]
        buffers.plot([point.velocity for point in curve], b, label=label, **_look(index))
    for axes, (label, measure) in zip(errors, measures.items(), strict=True):
        scale = Scale([measure(point) for curve in curves for point in curve])
        for index, curve in enumerate(curves):
            heights = [scale.height(measure(point)) for point in curve]
            axes.plot([point.velocity for point in curve], heights, **_look(index))
        scale.label(axes)
        axes.set(xlabel="velocity  v", ylabel=label)
    errors[-1].legend(
        *buffers.get_legend_handles_labels(), loc="center left", bbox_to_anchor=(1, 0.5)
    )
    buffers.set(xlabel="velocity  v", ylabel="best b", xlim=errors[0].get_xlim())
    buffers.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if not points[0].geometry.has_buffers:
        buffers.set_axis_off()
        buffers.text(0.5, 0.5, "There is no b to choose.", ha="center", transform=buffers.transAxes)


def _look(index: int) -> dict[str, Any]:
    # Later markers are smaller, so that curves which coincide are all seen.
    return {"color": COLOURS[index], "marker": MARKERS[index], "ms": 8 - 1.5 * index, "mfc": "none"}

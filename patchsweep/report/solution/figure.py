"""The figure of a solution: the medium, the solution and the flow, and any inflows in time."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from patchsweep.lattice.arrays import Floats
from patchsweep.problems.answer import Answer, BlockAnswer
from patchsweep.report.picture import PLANES
from patchsweep.report.planes import Plane, positive_scale
from patchsweep.report.solution.text import heading
from patchsweep.report.style import COLOURS, styled_figure

_MOST_POINTS, _MOST_CURVES = 4000, 11
#: The points along each side of a picture of U, and of the grid on which streamlines are traced.
_SMOOTH, _TRACED = 200, 128
_FLUX_DECADES = 3


def solution_figure(answer: Answer) -> Figure:
    count, is_line = 3 + (answer.times is not None), answer.statement.medium.is_line
    plane = None if is_line else _liveliest_plane(answer)
    aspect = plane.aspect(answer.edges) if plane else 0.25
    columns = 1 if aspect < 0.5 else 2 if count == 4 else 3
    rows, width = count // columns, {1: 6.5, 2: 4.0, 3: 3.6}[columns]
    with styled_figure(
        columns * width, rows * (min((width - 1.3) * aspect, 4) + 0.8) + 0.3
    ) as figure:
        panels = list(figure.subplots(rows, columns, squeeze=False).flat)
        if plane:
            _draw_planes(panels, answer, plane)
        else:
            _draw_line(panels, answer)
        if answer.times is not None:
            _draw_inflows(panels[-1], answer)
        figure.suptitle(heading(answer) + (plane.caption(answer.edges) if plane else ""))
    return figure


def _medium_of(answer: Answer) -> tuple[Sequence[Floats], Floats, str]:
    """Return the edges, the values and the title of the medium as the solver saw it."""
    if isinstance(answer, BlockAnswer):
        mean = np.mean(answer.blocks.diagonals, axis=0)
        return answer.elements.edges, mean, "Effective diffusivity of the blocks"
    return answer.edges, answer.statement.medium.values, "Diffusivity"


def _liveliest_plane(answer: Answer) -> Plane:
    """Choose the plane in which the most flows."""
    flux = answer.frames[-1].flux
    planes = [Plane(*axes) for axes in PLANES if max(axes) < len(flux)]
    return max(planes, key=lambda plane: sum(np.nansum(abs(flux[axis])) for axis in plane))


def _draw_planes(panels: Sequence[Axes], answer: Answer, plane: Plane) -> None:
    edges, kappa, title = _medium_of(answer)
    kappa = np.where(plane.of(kappa) > 0, plane.of(kappa), np.nan)
    plane.draw(panels[0], edges, kappa, title, "cividis", positive_scale(kappa))
    edges, (u, *flux) = _cells_of(answer, plane)
    plane.draw(panels[1], edges, u, "Solution", "viridis")
    speed = np.sqrt(sum(each**2 for each in flux))
    plane.draw(panels[2], edges, speed, "Flux", "YlOrBr", positive_scale(speed, _FLUX_DECADES))
    x, y = (_middles(np.linspace(edges[a][0], edges[a][-1], _TRACED + 1)) for a in plane)
    cells = np.ix_(
        *(np.searchsorted(edges[a][1:-1], at) for a, at in ((plane.down, y), (plane.across, x)))
    )
    across, down = (np.ma.masked_invalid(flux[axis][cells]) for axis in plane)
    if np.nan_to_num(speed).any():
        with np.errstate(all="ignore"):
            panels[2].streamplot(x, y, across, down, 0.8, 0.5, "0.15", arrowsize=0.6)
    for well in answer.statement.wells if len(flux) == 2 else ():
        panels[1].plot(
            *well.point, "o", color="white", markeredgecolor="black", scalex=False, scaley=False
        )


def _cells_of(answer: Answer, plane: Plane) -> tuple[Sequence[Floats], list[Floats]]:
    """Return the edges of cells, and u and the flux in them. U is sampled finely."""
    last = answer.frames[-1]
    if not isinstance(answer, BlockAnswer):
        return answer.edges, [plane.of(values) for values in (last.u, *last.flux)]
    elements = answer.elements
    edges = [
        np.linspace(x[0], x[-1], (_SMOOTH if axis in plane else 1) + 1)
        for axis, x in enumerate(elements.edges)
    ]
    axes = list(map(_middles, edges))
    has_u = elements.of_blocks(answer.porosity, axes) > 0
    sampled = (elements.on_grid(values, axes) for values in (last.u, *last.flux))
    return edges, [plane.of(np.where(has_u, values, np.nan)) for values in sampled]


def _draw_line(panels: Sequence[Axes], answer: Answer) -> None:
    [edges], kappa, title = _medium_of(answer)
    step = -(-len(kappa) // _MOST_POINTS)
    panels[0].stairs(
        kappa[::step], np.append(edges[:-1:step], edges[-1]), baseline=None, color="0.2"
    )
    if isinstance(positive_scale(kappa), LogNorm):
        panels[0].set_yscale("log")
    [x], last = answer.axes, len(answer.frames) - 1
    some = slice(None, None, -(-len(x) // _MOST_POINTS))
    for index in np.unique(np.linspace(0, last, _MOST_CURVES).round().astype(int)):
        frame, colour = (
            answer.frames[index],
            colormaps["viridis_r"](0.1 + 0.9 * index / (last or 1)),
        )
        label = None if answer.times is None else f"t = {answer.times[index]:.3g}"
        u = answer.shown(frame.u)[some]
        panels[1].plot(x[some], u, color=colour if last else COLOURS[0], label=label)
    panels[2].plot(x[some], answer.shown(answer.frames[-1].flux[0])[some], color=COLOURS[0])
    panels[2].axhline(0, color="0.8", linewidth=0.5)
    if last:
        panels[1].legend(fontsize=6, loc="upper left", bbox_to_anchor=(1, 1.1), labelspacing=0.1)
    for panel, name in zip(panels, (title, "Solution", "Flux"), strict=False):
        panel.set(title=name, xlabel="x", xlim=(edges[0], edges[-1]))


def _draw_inflows(panel: Axes, answer: Answer) -> None:
    """Leave out t = 0, where a sudden start can make an inflow as large as the cells are small."""
    statement, pairs = answer.statement, zip(answer.times or (), answer.frames, strict=True)
    later = {time: frame for time, frame in pairs if time > 0}
    curves = {
        str(face): [frame.inflow[face] for frame in later.values()]
        for face in statement.faces
        if face in statement.values or face in statement.fluxes
    }
    if statement.wells or not statement.source.is_zero:
        curves["sources"] = [frame.sources for frame in later.values()]
    for (name, values), colour in zip(curves.items(), COLOURS, strict=False):
        panel.plot(list(later), values, ".-", color=colour, label=name)
    panel.axhline(0, color="0.8", linewidth=0.5)
    panel.set(title="Inflow", xlabel="t", xlim=(0, None))
    if curves:
        panel.legend()


def _middles(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2

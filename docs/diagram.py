"""Draw the manual's diagram of patches on a lattice. `make docs` runs this."""

from pathlib import Path

from matplotlib.axes import Axes

from patchsweep.report.style import COLOURS, styled_figure

#: The patch that is drawn, and the lattice points from the centre of one patch to the next.
n, b, SPACING = 7, 1, 30
#: One period of diffusivities, which set the thickness of the bonds.
KAPPA = 1, 4, 2
BUFFER, CORE, GREY = COLOURS[4], COLOURS[5], "0.75"


def draw_points(axes: Axes, points: range, colour: str, size: float) -> None:
    for i in points[:-1]:
        thickness = size * KAPPA[(i + n) % len(KAPPA)] / 6
        axes.plot([i, i + 1], [0, 0], color=colour, linewidth=thickness, solid_capstyle="butt")
    axes.plot(points, [0] * len(points), "o", color=colour, markersize=size)


def draw_patch(axes: Axes, centre: int, size: float) -> None:
    for offset, colour in (b - n, BUFFER), (0, CORE), (n - b, BUFFER):
        ends = [centre + offset - b - 0.4, centre + offset + b + 0.4]
        axes.fill_between(ends, -0.4, 0.4, color=colour, alpha=0.6, linewidth=0)
    draw_points(axes, range(centre - n, centre + n + 1), "black", size)


def mark_span(axes: Axes, left: float, right: float, height: float, label: str) -> None:
    arrow = {"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0, "linewidth": 0.8}
    axes.annotate("", (left, height), (right, height), arrowprops=arrow)
    axes.text((left + right) / 2, height - 0.15, label, ha="center", va="top")


def draw_lattice(axes: Axes) -> None:
    draw_points(axes, range(-SPACING - n - 5, SPACING + n + 6), GREY, 2.6)
    for centre in -SPACING, 0, SPACING:
        draw_patch(axes, centre, 2.6)
        axes.text(centre, 0.6, "patch", ha="center")
    for side in -1, 1:
        axes.text(side * SPACING / 2, 0.6, "not simulated", ha="center", color="0.45")
    mark_span(axes, 0, SPACING, -0.7, "spacing H")
    axes.set_ylim(-1.5, 1.1)


def draw_one_patch(axes: Axes) -> None:
    draw_patch(axes, 0, 6)
    axes.text(0, 0.6, "core: its average is\nthe large-scale field U", ha="center")
    for side in -1, 1:
        axes.text(side * (n - b), 0.6, "buffer: its average is\ninterpolated from U", ha="center")
    mark_span(axes, 0, n, -0.7, "half-width n")
    mark_span(axes, -n, b - n, -0.7, "half-width b")
    axes.text(-3, -0.55, "bonds of diffusivity κ,\nwith period K", ha="center", va="top")
    axes.set(xlim=(-n - 1.5, n + 1.5), ylim=(-1.5, 1.6))


if __name__ == "__main__":
    with styled_figure(width=7.5, height=2.7) as figure:
        panels = figure.subplots(2, height_ratios=(2.6, 3.1))
        for panel, draw in zip(panels, (draw_lattice, draw_one_patch), strict=True):
            draw(panel)
            panel.set_axis_off()
    figure.savefig(Path(__file__).with_name("patches.png"), dpi=160, metadata={"Software": None})

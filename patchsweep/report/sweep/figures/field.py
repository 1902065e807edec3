"""A field, or three planes of a volume, with a patch drawn on it to scale.

The first row of cells is at the top, as it is in an image.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle

from patchsweep.by_axis import AXES
from patchsweep.patches.geometry import Geometry
from patchsweep.report.picture import PLANES, Sketch
from patchsweep.report.style import COLOURS, coupling_colour

#: A patch that is narrower than this share of the field is also shown enlarged.
_LEAST_LEGIBLE = 1 / 8
#: A field that is longer than this for its width is stretched to fill the axes.
_MOST_OBLONG = 4
#: Black is kept for solids, where there are any.
_DARKEST_BESIDE_SOLIDS = "0.4"


def draw_planes(
    panels: Sequence[Axes], sketch: Sketch, geometry: Geometry | None, label: str = "patch"
) -> None:
    """Draw each picture in a panel, all on one scale of grey, with a patch in the middle.

    The patch's parts are labelled, for the caller's legend.
    """
    pictures = [np.array(picture, float) for picture in sketch.pictures]
    cells = np.concatenate(pictures, axis=None)
    logs, has_solids = cells[~np.isnan(cells)], np.isnan(cells).any()
    low, high = (logs.min(), logs.max()) if logs.size else (0, 0)
    darkest = _DARKEST_BESIDE_SOLIDS if has_solids else "black"
    greys = LinearSegmentedColormap.from_list("", [darkest, "white"]).with_extremes(bad="black")
    look = {"cmap": greys, "vmin": low if low < high else low - 1, "vmax": high}
    for axes, picture, plane in zip(panels, pictures, PLANES, strict=False):
        image = _draw_plane(axes, picture, sketch, list(plane), look, geometry)
        if len(pictures) > 1:
            cut = 3 - sum(plane)
            axes.set_title(f"plane {AXES[cut]}={sketch.shape[cut] // 2 + 1}", fontsize=9)
    names = [label, "core", "", "", "", "buffers"]  # They are listed once, for the last panel.
    for part, name in zip(reversed(axes.patches), names, strict=False):
        part.set_label(name)
    if has_solids:
        axes.add_patch(Rectangle((0, 0), 0, 0, facecolor="black", linewidth=0, label="solid"))
    if low < high or not has_solids:
        axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.04, 1)), label="log₁₀ κ")


def _draw_plane(
    axes: Axes,
    picture: Any,
    sketch: Sketch,
    plane: list[int],
    look: dict[str, Any],
    geometry: Geometry | None,
) -> AxesImage:
    shape, cell_size = (np.array(each)[plane] for each in (sketch.shape, sketch.cell_size))
    size = shape * cell_size

    def show(panel: Axes) -> AxesImage:
        panel.spines[:].set_visible(True)
        for part in _parts(geometry, corner, cell_size) if geometry else ():
            panel.add_patch(part)
        extent = 0, size[0], size[1], 0
        return panel.imshow(picture, extent=extent, aspect="auto", interpolation="nearest", **look)

    corner = (shape - (geometry.width if geometry else 0)) // 2
    image, (across, down) = show(axes), (AXES[axis] for axis in plane)
    is_oblong = size.max() > _MOST_OBLONG * size.min()
    axes.set(xlabel=across, ylabel=f"{down}  (not to {across}'s scale)" if is_oblong else down)
    axes.set_aspect("auto" if is_oblong else "equal")
    if geometry and geometry.width < _LEAST_LEGIBLE * min(shape):
        inset = axes.inset_axes((0.6, 0.6, 0.38, 0.38), xticks=[], yticks=[])
        show(inset)
        (left, top), (right, bottom) = (
            (corner + margin * geometry.width) * cell_size for margin in (-0.15, 1.15)
        )
        inset.set(xlim=(left, right), ylim=(bottom, top))
        inset.spines[:].set(color="white", linewidth=2)
    return image


def _parts(geometry: Geometry, corner: Any, cell_size: Any) -> list[Rectangle]:
    """Outline a patch, with the two buffers of its rows and columns and the cores' overlap."""

    def box(x: int, y: int, across: int, up: int, **look: Any) -> Rectangle:
        width, height = np.multiply((across, up), cell_size)
        return Rectangle(tuple(np.add(corner, (x, y)) * cell_size), width, height, **look)

    W, parts = geometry.width, []
    if geometry.has_buffers:
        m = geometry.reach
        w = W - 2 * m
        tint = {"facecolor": COLOURS[4], "alpha": 0.35, "linewidth": 0}
        parts = [
            box(0, 1, w, W - 2, **tint),
            box(2 * m, 1, w, W - 2, **tint),
            box(1, 0, W - 2, w, **tint),
            box(1, 2 * m, W - 2, w, **tint),
            box(m, m, w, w, fill=False, edgecolor=COLOURS[5], linewidth=1.2),
        ]
    return [
        *parts,
        box(0, 0, W, W, fill=False, edgecolor=coupling_colour(type(geometry)), linewidth=1.5),
    ]

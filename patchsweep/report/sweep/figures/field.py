"""A field of cells, with a patch drawn on it to scale."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

from patchsweep.patches.geometry import Geometry
from patchsweep.report.style import COLOURS

#: A patch that is narrower than this share of the field is also shown enlarged.
_LEAST_LEGIBLE = 1 / 8
#: A field that is longer than this for its width is stretched to fill the axes.
_MOST_OBLONG = 4


def draw_field(
    axes: Axes,
    picture: ArrayLike,
    shape: Sequence[int],
    cell_size: Sequence[float],
    geometry: Geometry | None,
) -> None:
    """Draw a field of `shape` (nx, ny) from `picture[y][x]`, its log10 kappa at even steps.

    The patch lies in the middle. Its parts are labelled, for the caller's legend.
    """
    size = np.multiply(shape, cell_size)
    is_oblong = size.max() > _MOST_OBLONG * size.min()
    image = _show(axes, picture, size)
    axes.set(xlabel="x", ylabel="y  (not to x's scale)" if is_oblong else "y")
    axes.set_aspect("auto" if is_oblong else "equal")
    bar = axes.inset_axes((1.03, 0, 0.04, 1))
    axes.figure.colorbar(image, cax=bar, label="log₁₀ κ")
    if geometry is None:
        return
    corner = np.subtract(shape, geometry.width) // 2
    for part in _parts(geometry, corner, cell_size):
        axes.add_patch(part)
    if geometry.width < _LEAST_LEGIBLE * min(shape):
        inset = axes.inset_axes((0.6, 0.6, 0.38, 0.38), xticks=[], yticks=[])
        _show(inset, picture, size)
        for part in _parts(geometry, corner, cell_size):
            inset.add_patch(part).set_label("")
        (left, bottom), (right, top) = (
            (corner + margin * geometry.width) * cell_size for margin in (-0.15, 1.15)
        )
        inset.set(xlim=(left, right), ylim=(bottom, top))
        inset.spines[:].set(color="white", linewidth=2)


def _show(axes: Axes, picture: ArrayLike, size: Any) -> AxesImage:
    axes.spines[:].set_visible(True)
    layout: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    return axes.imshow(picture, cmap="gray", extent=(0, size[0], 0, size[1]), **layout)


def _parts(geometry: Geometry, corner: Any, cell_size: Sequence[float]) -> list[Rectangle]:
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
            box(0, 1, w, W - 2, label="buffers", **tint),
            box(2 * m, 1, w, W - 2, **tint),
            box(1, 0, W - 2, w, **tint),
            box(1, 2 * m, W - 2, w, **tint),
            box(m, m, w, w, label="core", fill=False, edgecolor=COLOURS[5], linewidth=1.2),
        ]
    return [*parts, box(0, 0, W, W, label="patch", fill=False, edgecolor=COLOURS[1], linewidth=1.5)]

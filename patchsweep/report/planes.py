"""Pictures of the values on a grid: all of a field, or a plane through the middle of a volume."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from patchsweep.by_axis import AXES
from patchsweep.lattice.arrays import Floats

MOST_CELLS = 512
#: A box is drawn to scale unless one side is more than this many times the other.
_MOST_ASPECT = 3
#: Values that span more than this factor get a logarithmic scale.
_WIDE = 10


class Plane(NamedTuple):
    """The axes that run across and down a picture."""

    across: int
    down: int

    def of(self, values: Floats) -> Floats:
        """Take the middle plane of a volume [z, y, x]."""
        if values.ndim == 2:
            return values
        axis = self.across + self.down - 1
        return np.asarray(values.take(values.shape[axis] // 2, axis))

    def caption(self, edges: Sequence[Floats]) -> str:
        """Say where a plane of a volume lies."""
        for axis in {*range(len(edges))} - {*self}:
            return f", midway along {AXES[axis]}"
        return ""

    def draw(
        self,
        panel: Axes,
        edges: Sequence[Floats],
        values: Floats,
        title: str,
        colours: str,
        norm: Normalize | None = None,
    ) -> None:
        """Draw the cells between some edges, with the first row at the top. NaN is grey."""
        x, y, cells = edges[self.across], edges[self.down], self.of(values)
        down, across = (-(-count // MOST_CELLS) for count in cells.shape)
        shown = (
            np.append(x[:-1:across], x[-1]),
            np.append(y[:-1:down], y[-1]),
            cells[::down, ::across],
        )
        colour_map = colormaps[colours].with_extremes(bad="0.8")
        mesh = panel.pcolormesh(*shown, cmap=colour_map, norm=norm, rasterized=True)
        panel.set(title=title, xlabel=AXES[self.across], ylabel=AXES[self.down])
        panel.set(xlim=(x[0], x[-1]), ylim=(y[-1], y[0]))
        panel.set_box_aspect(self.aspect(edges))
        panel.locator_params(nbins=3)
        panel.ticklabel_format(useOffset=False)  # A zoom is far from the origin, for its size.
        panel.figure.colorbar(mesh, cax=panel.inset_axes((1.03, 0, 0.04, 1)))

    def aspect(self, edges: Sequence[Floats]) -> float:
        ratio = np.ptp(edges[self.down]) / np.ptp(edges[self.across])
        return float(np.clip(ratio, 1 / _MOST_ASPECT, _MOST_ASPECT))


def positive_scale(values: Floats, most_decades: float = np.inf) -> Normalize:
    """Choose the scale of colours for positive values, of which some may be NaN."""
    positive = values[values > 0]
    if not positive.size:
        return Normalize(0, 1)
    least, most = max(positive.min(), positive.max() / 10**most_decades), positive.max()
    return LogNorm(least, most, clip=True) if most > _WIDE * least else Normalize(0, most)

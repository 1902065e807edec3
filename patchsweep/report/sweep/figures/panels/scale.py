"""A logarithmic scale of errors that also has room for zero."""

import math
from collections.abc import Collection

from matplotlib.axes import Axes

from patchsweep.report.style import decade_label


class Scale:
    """Height is log10 of the error. Zero, and a value past all doubles, stand in shaded bands."""

    def __init__(self, errors: Collection[float]) -> None:
        logs = [math.log10(error) for error in errors if 0 < error < math.inf]
        self._has_zero, self._has_infinity = 0 in errors, math.inf in errors
        least, most = min(logs, default=0.0), max(logs, default=0.0)
        low = math.floor(least)
        high = max(math.ceil(most), low + 1)
        #: The round numbers that enclose the errors, as logarithms.
        self.limits: tuple[float, float] = low, high
        self.ticks = {
            float(d): decade_label(d) for d in range(low, high + 1, (high - low) // 9 + 1)
        }
        if not logs:
            self.ticks = {}
        elif most - least < 2:
            near = range(low - 1, high + 1)
            marks = {d + math.log10(m): decade_label(d, m) for d in near for m in (1, 2, 5)}
            self.limits = max(x for x in marks if x < least), min(x for x in marks if x > most)
            self.ticks = {x: t for x, t in marks.items() if self.limits[0] <= x <= self.limits[1]}
        self._gap = 0.07 * (self.limits[1] - self.limits[0])

    def height(self, error: float) -> float:
        if error == math.inf:
            return self.limits[1] + 2 * self._gap
        return math.log10(error) if error else self.limits[0] - 2 * self._gap

    def label(self, axes: Axes) -> None:
        (low, high), gap, ticks = self.limits, self._gap, dict(self.ticks)
        bottom, top = low - 0.3 * gap, high + 0.3 * gap
        if self._has_zero:
            ticks[self.height(0)], bottom = "0", low - 3 * gap
            axes.axhspan(bottom, low - gap, color="0.92", linewidth=0, zorder=0)
        if self._has_infinity:
            ticks[self.height(math.inf)], top = "overflow", high + 3 * gap
            axes.axhspan(high + gap, top, color="0.92", linewidth=0, zorder=0)
        elif not self.ticks:
            bottom, top = low - 6 * gap, low + 2 * gap
            axes.text(0.5, 0.75, "exactly 0 in every case", ha="center", transform=axes.transAxes)
        axes.set_yticks(list(ticks), list(ticks.values()))
        axes.set_ylim(bottom, top)
        axes.grid(axis="y", color="0.9", linewidth=0.6)

"""A logarithmic scale of errors that also has room for zero."""

import math
from collections.abc import Collection

from matplotlib.axes import Axes

from patchsweep.report.style import decade_label


class Scale:
    """Height is log10 of the error. Zero, and a value past all doubles, stand in shaded bands."""

    def __init__(self, errors: Collection[float]) -> None:
        logs = [math.log10(error) for error in errors if 0 < error < math.inf]
        self._low = math.floor(min(logs, default=0))
        self._high = max(math.ceil(max(logs, default=0)), self._low + 1)
        self._gap = 0.07 * (self._high - self._low)
        self._has_zero, self._has_infinity = 0 in errors, math.inf in errors
        step = (self._high - self._low) // 9 + 1
        self.decades = range(self._low, self._high + 1, step) if logs else range(0)

    def height(self, error: float) -> float:
        if error == math.inf:
            return self._high + 2 * self._gap
        return math.log10(error) if error > 0 else self._low - 2 * self._gap

    def label(self, axes: Axes) -> None:
        decades = self.decades
        ticks = {float(decade): decade_label(decade) for decade in decades}
        if len(decades) <= 3:
            ticks |= {d + math.log10(m): decade_label(d, m) for d in decades[:-1] for m in (2, 5)}
        bottom, top = self._low - 0.3 * self._gap, self._high + 0.3 * self._gap
        if self._has_zero:
            ticks[self.height(0)], bottom = "0", self._low - 3 * self._gap
            axes.axhspan(bottom, self._low - self._gap, color="0.92", linewidth=0, zorder=0)
        if self._has_infinity:
            ticks[self.height(math.inf)], top = "overflow", self._high + 3 * self._gap
            axes.axhspan(self._high + self._gap, top, color="0.92", linewidth=0, zorder=0)
        axes.set_yticks(list(ticks), list(ticks.values()))
        axes.set_ylim(bottom, top)
        axes.grid(axis="y", color="0.9", linewidth=0.6)

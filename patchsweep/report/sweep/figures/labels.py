"""Titles, notes and labels."""

import math
import re
import textwrap
from collections.abc import Collection, Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from patchsweep.couplings import USUAL_COUPLING
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.geometry import Geometry
from patchsweep.report.style import COLOURS, decade_label, drawable
from patchsweep.report.sweep.saved import Saved, Setup
from patchsweep.report.terminal import short_range

NO_INTERPOLATION = "Errors leave out the interpolation between patches."
OF_SAMPLES = "Errors are of D₂, over the placements, relative to the whole sample's."
OF_FIELDS = "A field's is the larger of xx and yy; xy is in samples.csv."

_INCOMPLETE = "INCOMPLETE SWEEP: some cases are missing"
#: In inches.
_TITLE_LINE, _NOTE_LINE, _NOTE_LETTER, _MARGIN = 0.19, 0.145, 0.062, 0.05


def head(figure: Figure, saved: Saved, title: str, notes: Iterable[str]) -> None:
    """Add a strip above the figure, for its title and for what a reader must know."""
    width, body = figure.get_size_inches()
    title += "" if saved.velocity is None else f", v = {saved.velocity:g}"
    titles = [title] if saved.is_complete else [title, _INCOMPLETE]
    lines = textwrap.wrap(" ".join(filter(None, notes)), int(width / _NOTE_LETTER))
    below_title = _MARGIN + _TITLE_LINE * len(titles)
    height = body + below_title + _NOTE_LINE * len(lines)
    figure.set_size_inches(width, height)
    figure.set_layout_engine("constrained", rect=(0, 0, 1, body / height))
    colour = "black" if saved.is_complete else COLOURS[1]
    look: dict[str, Any] = {"color": colour, "fontsize": 10, "parse_math": False}
    figure.suptitle("\n".join(titles), y=1 - _MARGIN / height, **look)
    top = 1 - below_title / height
    figure.text(0.5, top, "\n".join(lines), ha="center", va="top", color="0.3", fontsize=8)


def name_label(name: str, lines: int = 2) -> str:
    """Shorten users' text to leave room for the axes. Draw it with parse_math=False."""
    text = drawable(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", name))
    return "\n".join(textwrap.wrap(text, 36, max_lines=lines, placeholder="…"))


def scheme_label(scheme: Setup, with_coupling: bool = False) -> str:
    """Name a coupling and an ensemble. The usual coupling is named only in a comparison."""
    kind, ensemble = scheme
    coupling = (
        f"{kind.coupling} coupling, " if with_coupling or kind.coupling != USUAL_COUPLING else ""
    )
    return f"{coupling}{ensemble} ensemble"


def listed(symbol: str, values: Iterable[int]) -> str:
    return f"{symbol} = {short_range(values, 40).replace(',', ', ')}"


def size_of(geometry: Geometry) -> int:
    """Return a patch's size for an axis: n where that is always whole, and otherwise the width."""
    return geometry.width // 2 if geometry.has_buffers else geometry.width


def size_label(geometries: Iterable[Geometry]) -> str:
    """Label the axis of sizes. If each n has one b, the label says which."""
    patches = {(geometry.width // 2, geometry.b) for geometry in geometries}
    buffers = {b for _, b in patches}
    if None in buffers:
        return "width  W"
    if len(buffers) == 1:
        return f"half-width  n,  with b = {buffers.pop()}"
    return "half-width  n" + (",  with b = n // 2" if all(b == n // 2 for n, b in patches) else "")


def first_order_note(patches: Iterable[tuple[Geometry, Ensemble]]) -> str:
    """Warn of scatter and drift, which are of first order and so not seen in Delta d."""
    untranslated = [patch for patch in patches if not patch[1].is_translated]
    drift = (
        " and drift"
        if any(geometry.drifts(ensemble) for geometry, ensemble in untranslated)
        else ""
    )
    note = f"This is bias alone. Without translations, see cases.csv for the scatter{drift}."
    return note if untranslated else ""


def some_periods_note(saved: Saved) -> str:
    """Warn if some patches were run for only some of the periods, as after -b ideal."""
    is_partial = any(r.K_count < len(saved.periods) for r in saved.averages if r.periods == "all")
    note = "Each b was run only for the K that it suits, so this says nothing of the others."
    return note if is_partial and saved.is_complete else ""


class Scale:
    """A scale whose height is log10 of the error. Zero and overflow stand in shaded bands."""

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

"""Titles, notes and labels."""

import re
import textwrap
from collections.abc import Iterable

from matplotlib.figure import Figure

from patchsweep.model.ensemble import Ensemble
from patchsweep.model.geometry import Geometry
from patchsweep.report.style import COLOURS, drawable
from patchsweep.report.sweep.figures.saved import Saved, Scheme
from patchsweep.report.terminal import short_range

NO_INTERPOLATION = "Errors leave out the interpolation between patches."
OF_SAMPLES = "Errors are of D₂, over the placements, relative to the whole sample's."
OF_FIELDS = "A field's is the larger of xx and yy; xy is in samples.csv."

_INCOMPLETE = "INCOMPLETE SWEEP: some cases are missing"
#: In inches.
_TITLE_LINE, _NOTE_LINE, _NOTE_LETTER, _MARGIN = 0.19, 0.145, 0.062, 0.05


def head(figure: Figure, saved: Saved, title: str, notes: Iterable[str]) -> None:
    """Adds a strip above the figure, for its title and for what a reader must know."""
    width, body = figure.get_size_inches()
    titles = [title] if saved.is_complete else [title, _INCOMPLETE]
    lines = textwrap.wrap(" ".join(filter(None, notes)), int(width / _NOTE_LETTER))
    below_title = _MARGIN + _TITLE_LINE * len(titles)
    height = body + below_title + _NOTE_LINE * len(lines)
    figure.set_size_inches(width, height)
    figure.set_layout_engine("constrained", rect=(0, 0, 1, body / height))
    colour = "black" if saved.is_complete else COLOURS[1]
    figure.suptitle("\n".join(titles), y=1 - _MARGIN / height, color=colour, fontsize=10)
    top = 1 - below_title / height
    figure.text(0.5, top, "\n".join(lines), ha="center", va="top", color="0.3", fontsize=8)


def named(name: str) -> str:
    """Users' text, short enough to leave room for the axes. Draw it with parse_math=False."""
    text = drawable(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", name))
    return "\n".join(textwrap.wrap(text, 36, max_lines=2, placeholder="…"))


def scheme_label(scheme: Scheme, with_coupling: bool = False) -> str:
    """Buffers go without saying, unless they are being compared."""
    kind, ensemble = scheme
    coupling = f"{kind.coupling} coupling, " * (with_coupling or not kind.has_buffers)
    return f"{coupling}{ensemble} ensemble"


def listed(symbol: str, values: Iterable[int]) -> str:
    return f"{symbol} = {short_range(values, 40).replace(',', ', ')}"


def size_of(geometry: Geometry) -> int:
    """What sizes a patch on an axis: n where it is always whole, and otherwise the width."""
    return geometry.width // 2 if geometry.has_buffers else geometry.width


def size_label(geometries: Iterable[Geometry]) -> str:
    """If each n has one b, it says which."""
    patches = {(geometry.width // 2, geometry.b) for geometry in geometries}
    buffers = {b for _, b in patches}
    if None in buffers:
        return "width  W"
    if len(buffers) == 1:
        return f"half-width  n,  with b = {buffers.pop()}"
    return "half-width  n" + ",  with b = n // 2" * all(b == n // 2 for n, b in patches)


def first_order_note(patches: Iterable[tuple[Geometry, Ensemble]]) -> str:
    """Delta d is of second order, and says nothing of these."""
    untranslated = [patch for patch in patches if not patch[1].is_translated]
    drift = " and drift" * any(geometry.drifts(ensemble) for geometry, ensemble in untranslated)
    note = f"This is bias alone. Without translations, see cases.csv for the scatter{drift}."
    return note * bool(untranslated)


def some_periods_note(saved: Saved) -> str:
    """As after -b ideal."""
    is_partial = any(r.K_count < len(saved.periods) for r in saved.averages if r.periods == "all")
    note = "Each b was run only for the K that it suits, so this says nothing of the others."
    return note * (is_partial and saved.is_complete)

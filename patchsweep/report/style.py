"""The look of every figure, and how it is saved."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from io import BytesIO
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text

from patchsweep.couplings import COUPLINGS
from patchsweep.patches.geometry import Geometry
from patchsweep.report.folder import Stage

#: Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^v<>ph"

# The serif face is the quicker to embed in a PDF; the other covers more scripts.
_FONTS = ["DejaVu Serif", "DejaVu Sans"]
_STYLE: dict[Any, Any] = {
    "font.family": _FONTS[0],
    "mathtext.fontset": "dejavuserif",
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # Journals refuse the default, Type 3.
    "ps.fonttype": 42,  # The PDF backend reads this too, and otherwise embeds its font twice.
    "figure.dpi": 200,
}
_SCREEN_DPI = 120
#: matplotlib's settings belong to the whole process.
_one_figure_at_a_time = threading.Lock()


class ShownFigure(Figure):
    """A figure that a notebook shows, even if pyplot has not told it how to."""

    def _repr_png_(self) -> bytes:
        with _style():
            self.savefig(image := BytesIO(), format="png", dpi=_SCREEN_DPI)
        return image.getvalue()


class Figures(dict[str, Figure]):
    """Figures by name, all of which a notebook shows."""

    def _ipython_display_(self) -> None:
        import_module("IPython.display").display(*self.values())


@contextmanager
def styled_figure(width: float = 6.0, height: float = 4.0) -> Iterator[Figure]:
    """Give a blank figure, of a size in inches, and lay it out once it has been drawn."""
    with _style():
        figure = ShownFigure(figsize=(width, height), layout="constrained")
        FigureCanvasAgg(figure)
        yield figure
        _choose_fonts(figure)
        if layout := figure.get_layout_engine():
            layout.execute(figure)
        figure.set_layout_engine(None)  # Every format then has this one layout.


def save_figure(figure: Figure, stage: Stage, stem: str) -> None:
    """Save a figure as PNG and PDF, with the same bytes on every run."""
    with _style():
        options: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}}
        metadata: dict[str, Any] = {"Software": "patchsweep"}
        figure.savefig(stage(f"{stem}.png"), format="png", metadata=metadata, **options)
        metadata = {"Creator": "patchsweep", "CreationDate": None}
        figure.savefig(stage(f"{stem}.pdf"), format="pdf", metadata=metadata)


@contextmanager
def _style() -> Iterator[None]:
    with _one_figure_at_a_time, matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        yield


def _choose_fonts(figure: Figure) -> None:
    """Give the second font only to text that may need it, and turn ligatures off.

    A second font slows each look-up, and a ligature makes a PDF embed its font twice.
    """
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            text.set_fontfamily(_FONTS)
        if hasattr(text, "set_fontfeatures"):  # Before matplotlib 3.11 there are no ligatures.
            text.set_fontfeatures(["-liga"])


def drawable(text: str) -> str:
    """Replace each character that the fonts would show as a box by its code point.

    >>> drawable("Grès 砂")
    'Grès [U+7802]'
    """
    if text.isascii():
        return text
    fonts = [get_font(findfont(FontProperties(family=[name]))) for name in _FONTS]
    known = {code for font in fonts for code in font.get_charmap()}
    return "".join(c if ord(c) in known else f"[U+{ord(c):04X}]" for c in text)


def coupling_colour(kind: type[Geometry]) -> str:
    return COLOURS[list(COUPLINGS).index(kind.coupling) % len(COLOURS)]


def grid_for(panels: int) -> tuple[int, int]:
    """Choose the rows and columns for a number of panels.

    >>> grid_for(2), grid_for(4), grid_for(7)
    ((1, 2), (2, 2), (3, 3))
    """
    columns = 2 if panels == 4 else min(panels, 3)
    return -(-panels // columns), columns


def decade_label(exponent: int, multiple: int = 1) -> str:
    """Write a power of ten, or a multiple of one, in plain characters.

    >>> decade_label(-3), decade_label(-2, 5)
    ('10⁻³', '5×10⁻²')
    """
    power = "10" + str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return power if multiple == 1 else f"{multiple}×{power}"

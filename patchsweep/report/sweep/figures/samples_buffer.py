"""samples_buffer: each sample's error against the buffer, and its drift where it has one."""

from matplotlib.figure import Figure

from patchsweep.report.sweep.figures.panels import words
from patchsweep.report.sweep.figures.panels.curves import draw_curves, panel_of
from patchsweep.report.sweep.figures.registry import Part
from patchsweep.report.sweep.figures.saved import Saved


def draw(figure: Figure, saved: Saved, parts: list[Part]) -> None:
    labels = "rms error", "rms drift  D₁ / D₂"
    panels = [
        panel_of(part, f"{words.named(part.subject.name)}\n", *labels, ring=saved.is_complete)
        for part in parts
    ]
    draw_curves(figure, panels)
    notes = words.OF_SAMPLES, words.OF_FIELDS * any(part.subject.is_field for part in parts)
    words.head(figure, saved, "Error of a patch with buffers", notes)

"""materials: each material's error against the geometry, and its drift where it has one."""

from matplotlib.figure import Figure

from patchsweep.report.sweep.figures.panels.curves import draw_curves, panel_of
from patchsweep.report.sweep.figures.panels.words import head, named
from patchsweep.report.sweep.figures.registry import Part
from patchsweep.report.sweep.figures.saved import Saved


def draw(figure: Figure, saved: Saved, parts: list[Part]) -> None:
    panels = [
        panel_of(
            part,
            f"{named(part.subject.name)}\nK = {part.subject.K}, ",
            "|ΔD₂|",
            "drift  |D₁|",
            ring=False,
        )
        for part in parts
    ]
    draw_curves(figure, panels)
    note = "However small, a drift outweighs diffusion in long enough waves."
    title = "Relative error of the diffusivity"
    head(figure, saved, title, [note] * any(part.of_drift for part in parts))

"""materials: each material's error against the geometry, and its drift where it has one."""

from matplotlib.figure import Figure

from patchsweep.report.sweep.figures.costs import best_b_note, cost_legend, draw_costs, rows_of
from patchsweep.report.sweep.figures.curves import draw_curves, panel_of
from patchsweep.report.sweep.figures.labels import NO_INTERPOLATION, head, name_label
from patchsweep.report.sweep.pages import Part
from patchsweep.report.sweep.saved import Material, Saved


def draw_materials(figure: Figure, saved: Saved, parts: list[Part]) -> None:
    panels = [
        panel_of(
            part,
            f"{name_label(part.subject.name)}\nK = {part.subject.K}, ",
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


def draw_materials_cost(figure: Figure, saved: Saved, materials: list[Material]) -> None:
    titles = [f"{name_label(material.name)}, K = {material.K}" for material in materials]
    for row, material in zip(rows_of(figure, titles, 8.4, 3.2), materials, strict=True):
        draw_costs(row.subplots(1, 2), ("|ΔD₂|", "|error of D₄|"), material.entries)
    groups = [material.entries for material in materials]
    cost_legend(figure, groups)
    notes = best_b_note(groups), NO_INTERPOLATION
    head(figure, saved, "The couplings at equal cost", notes)

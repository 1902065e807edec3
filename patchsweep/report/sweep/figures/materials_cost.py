"""materials_cost: the couplings at equal cost, on each material."""

from matplotlib.figure import Figure

from patchsweep.report.sweep.figures.panels import costs, words
from patchsweep.report.sweep.figures.saved import Material, Saved


def draw(figure: Figure, saved: Saved, materials: list[Material]) -> None:
    titles = [f"{words.named(material.name)}, K = {material.K}" for material in materials]
    for row, material in zip(costs.rows_of(figure, titles, 8.4, 3.2), materials, strict=True):
        costs.draw_costs(row.subplots(1, 2), ("|ΔD₂|", "|error of D₄|"), material.entries)
    groups = [material.entries for material in materials]
    costs.cost_legend(figure, groups)
    notes = costs.best_b_note(groups), words.NO_INTERPOLATION
    words.head(figure, saved, "The couplings at equal cost", notes)

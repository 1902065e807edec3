"""couplings: the scatter and the bias of each scheme against its cost, over the periods."""

from collections import defaultdict

from matplotlib.figure import Figure

from patchsweep.report.sweep.figures.panels import words
from patchsweep.report.sweep.figures.panels.costs import best_b_note, cost_legend, draw_costs
from patchsweep.report.sweep.figures.saved import Entry, Patch, Saved
from patchsweep.report.sweep.saved_table import finite, whole


def draw(figure: Figure, saved: Saved, _: None) -> None:
    entries, Ks = _entries(saved), saved.periods
    mean = "mean " * (len(Ks) > 1)
    figure.set_size_inches(8.4, 3.9)
    labels = f"scatter: {mean}error of D₂ per unit of η", f"bias: {mean}|Δd₀|"
    draw_costs(figure.subplots(1, 2), labels, entries)
    cost_legend(figure, [entries])
    notes = [
        words.listed("K", Ks) + "; errors and costs are means over them" * (len(Ks) > 1) + ".",
        "Scatter is of first order in η, and bias of second.",
        words.some_periods_note(saved),
        best_b_note([entries]),
        words.NO_INTERPOLATION,
    ]
    words.head(figure, saved, "The couplings at equal cost", notes)


def _entries(saved: Saved) -> list[Entry]:
    sums: dict[Patch, list[float]] = defaultdict(lambda: [0.0] * 4)
    rows = saved.rows("cases.csv", K=whole, drift=finite, scatter=finite)
    for geometry, ensemble, K, *sizes in rows:
        total = sums[geometry, ensemble]
        for index, value in enumerate((1, geometry.points(ensemble, K), *sizes)):
            total[index] += value
    biases = {row[:2]: row.error for row in saved.averages if row.periods == "all"}
    return [
        Entry(*patch, points / count, drift / count, (scatter / count, biases[patch]))
        for patch, (count, points, drift, scatter) in sums.items()
        if patch in biases
    ]

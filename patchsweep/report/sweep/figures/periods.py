"""fitting_periods and all_periods: |Delta d_0| averaged over periods, as in the paper."""

from collections import defaultdict

from matplotlib.figure import Figure

from patchsweep.patches.geometry import Patch
from patchsweep.report.sweep.figures.costs import best_b_note, cost_legend, draw_costs
from patchsweep.report.sweep.figures.curves import Panel, Point, draw_curves
from patchsweep.report.sweep.figures.labels import (
    NO_INTERPOLATION,
    first_order_note,
    head,
    listed,
    scheme_label,
    some_periods_note,
)
from patchsweep.report.sweep.saved import Average, Entry, Saved, Setup, grouped
from patchsweep.report.sweep.summary import covered_periods
from patchsweep.report.sweep.table import finite, whole

_PAPERS_FIGURES = {"fitting": 4, "all": 5}
_PAPERS_PERIODS = list(range(2, 13))
_PAPERS_PATCHES = {(n, b) for n in range(2, 13) for b in range(n)}
_PAPERS_LEAST_N = 4


def draw_averages(figure: Figure, saved: Saved, periods: str) -> None:
    rows, Ks = [row for row in saved.averages if row.periods == periods], saved.periods
    covered = covered_periods(Ks, periods, max(row.geometry.n for row in rows))
    title, y_label, notes = f"Averaged over {covered.replace('<=', '≤')}", "mean |Δd₀|", []
    if len(Ks) == 1:
        title = f"Period K = {Ks[0]}" + (", where K ≤ n" if periods == "fitting" else "")
        y_label = "|Δd₀|"
    elif covered.startswith("swept"):
        notes.append(f"The sweep has {listed('K', Ks)}." if Ks else "")
    is_the_papers = _is_the_papers(saved)
    if is_the_papers and not saved.velocity:
        notes.append(f"This is Figure {_PAPERS_FIGURES[periods]} of arXiv:1312.1415.")
    if is_the_papers or (periods == "fitting" and _has_stray_points(rows)):
        rows = [r for r in rows if r.geometry.n >= _PAPERS_LEAST_N or not r.geometry.has_buffers]
        notes.append("As in the paper, n below 4 is left out.")
    elif Ks and periods == "fitting" and any(row.geometry.n < Ks[0] for row in saved.averages):
        notes.append(f"No period fits n < {Ks[0]}; see all_periods.")
    notes += some_periods_note(saved), first_order_note(row[:2] for row in rows)

    rows.sort(key=lambda row: (row.geometry.coupling, row.ensemble))
    panels = [
        Panel(
            scheme_label(scheme), y_label, [Point(r.geometry, r.error, bool(r.best)) for r in own]
        )
        for scheme, own in grouped(rows, lambda r: Setup(type(r.geometry), r.ensemble)).items()
    ]
    if len(panels) == 1:
        title, panels = f"{title}, {panels[0].title}", [panels[0]._replace(title="")]
    draw_curves(figure, panels, scaled=len(Ks) != 1)
    head(figure, saved, title, notes)


def _has_stray_points(rows: list[Average]) -> bool:
    """Whether a few wider curves stand beside the smallest n, whose two or three points scatter."""
    curves = grouped((r for r in rows if r.geometry.has_buffers), lambda r: r.geometry.n)
    wider = sum(n >= _PAPERS_LEAST_N and len(curve) >= n for n, curve in curves.items())
    return wider >= 3 and min(curves) < _PAPERS_LEAST_N


def _is_the_papers(saved: Saved) -> bool:
    buffered = {(r.geometry.n, r.geometry.b) for r in saved.averages if r.geometry.has_buffers}
    return buffered == _PAPERS_PATCHES and saved.periods == _PAPERS_PERIODS


def draw_couplings(figure: Figure, saved: Saved, _: None) -> None:
    entries, Ks = _entries(saved), saved.periods
    mean = "mean " if len(Ks) > 1 else ""
    figure.set_size_inches(8.4, 3.9)
    labels = f"scatter: {mean}error of D₂ per unit of η", f"bias: {mean}|Δd₀|"
    draw_costs(figure.subplots(1, 2), labels, entries)
    cost_legend(figure, [entries])
    notes = [
        listed("K", Ks) + ("; errors and costs are means over them" if len(Ks) > 1 else "") + ".",
        "Scatter is of first order in η, and bias of second.",
        some_periods_note(saved),
        best_b_note([entries]),
        NO_INTERPOLATION,
    ]
    head(figure, saved, "The couplings at equal cost", notes)


def _entries(saved: Saved) -> list[Entry]:
    sums: dict[Patch, list[float]] = defaultdict(lambda: [0.0] * 4)
    rows = saved.rows("cases.csv", K=whole, drift=finite, scatter=finite)
    for geometry, ensemble, K, *sizes in rows:
        total = sums[Patch(geometry, ensemble)]
        for index, value in enumerate((1, geometry.points(ensemble, K), *sizes)):
            total[index] += value
    biases = {row[:2]: row.error for row in saved.averages if row.periods == "all"}
    return [
        Entry(*patch, points / count, drift / count, (scatter / count, biases[patch]))
        for patch, (count, points, drift, scatter) in sums.items()
        if patch in biases
    ]

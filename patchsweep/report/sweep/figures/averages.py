"""fitting_periods and all_periods: |Delta d_0| averaged over periods, as in the paper."""

from matplotlib.figure import Figure

from patchsweep.report.sweep.figures.panels.curves import Panel, Point, draw_curves
from patchsweep.report.sweep.figures.panels.words import (
    first_order_note,
    head,
    listed,
    scheme_label,
    some_periods_note,
)
from patchsweep.report.sweep.figures.saved import Saved, Scheme, grouped

_TITLES = {"fitting": "Averaged over periods K ≤ n", "all": "Averaged over all periods"}
_PAPERS_PERIODS = list(range(2, 13))
_PAPERS_PATCHES = {(n, b) for n in range(2, 13) for b in range(n)}
_PAPERS_LEAST_N = 4


def draw(figure: Figure, saved: Saved, periods: str) -> None:
    rows, Ks = [row for row in saved.averages if row.periods == periods], saved.periods
    title, y_label, notes = _TITLES[periods], "mean |Δd₀|", [f"{listed('K', Ks)}." * bool(Ks)]
    if len(Ks) == 1:
        title = f"Period K = {Ks[0]}" + ", where K ≤ n" * (periods == "fitting")
        y_label, notes = "|Δd₀|", []
    if _is_the_papers(saved):
        rows = [r for r in rows if r.geometry.n >= _PAPERS_LEAST_N or not r.geometry.has_buffers]
        notes.append("As in the paper, n = 2 and 3 are left out.")
    elif Ks and periods == "fitting" and any(row.geometry.n < Ks[0] for row in saved.averages):
        notes.append(f"No period fits n < {Ks[0]}; see all_periods.")
    notes += some_periods_note(saved), first_order_note(row[:2] for row in rows)

    rows.sort(key=lambda row: (row.geometry.coupling, row.ensemble))
    panels = [
        Panel(
            scheme_label(scheme), y_label, [Point(r.geometry, r.error, bool(r.best)) for r in own]
        )
        for scheme, own in grouped(rows, lambda r: Scheme(type(r.geometry), r.ensemble)).items()
    ]
    if len(panels) == 1:
        title, panels = f"{title}, {panels[0].title}", [panels[0]._replace(title="")]
    draw_curves(figure, panels, scaled=len(Ks) != 1)
    head(figure, saved, title, notes)


def _is_the_papers(saved: Saved) -> bool:
    buffered = {(r.geometry.n, r.geometry.b) for r in saved.averages if r.geometry.has_buffers}
    return buffered == _PAPERS_PATCHES and saved.periods == _PAPERS_PERIODS

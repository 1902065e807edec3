"""The figure of `recommend`: every candidate's error against its cost."""

from __future__ import annotations

from math import floor, log10
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, NullFormatter

from patchsweep.advice.ranking import Advice, Candidate
from patchsweep.advice.sample import SampleAdvice
from patchsweep.lattice.medium import picture
from patchsweep.report.folder import Stage
from patchsweep.report.style import COLOURS, coupling_colour, save_figure, styled_figure
from patchsweep.report.sweep.figures.field import draw_field
from patchsweep.report.sweep.figures.solutions import draw_solutions
from patchsweep.report.sweep.saved import Solution

if TYPE_CHECKING:
    from patchsweep.advice.trials import Trial

_ADVISED: dict[str, Any] = {"color": "k", "markerfacecolor": COLOURS[4], "markersize": 13}
_AXES = {"scatter": "scatter of D2 per unit standard deviation of eta"}
_FORMULAS = {"Delta ": r"$\Delta$", "d_0": "$d_0$", "D2": "$D_2$", " eta": r" $\eta$"}


def draw_advice(advice: Advice, stage: Stage, stem: str) -> None:
    sample = advice.sample if isinstance(advice, SampleAdvice) else None
    trials = advice.trials if isinstance(advice, SampleAdvice) else []
    has_field = sample is not None and not sample.medium.is_line
    panels = 1 + has_field + bool(trials)
    with styled_figure(width=2 + 4 * panels, height=4.6) as figure:
        row = list(figure.subplots(1, panels, squeeze=False)[0])
        if sample and has_field:
            field = sample.medium
            geometry = advice.choice.geometry if advice.choice else None
            draw_field(row.pop(0), picture(field.values), field.shape, field.cell_size, geometry)
        _error_against_cost(row[0], advice)
        if trials:
            _draw_trials(row[1], trials, is_advised=advice.choice is not None)
        figure.suptitle(f"Patches for {advice.material}", fontsize=10)
        figure.legend(loc="outside lower center", ncols=panels + 1)
    save_figure(figure, stage, stem)


def _draw_trials(axes: Axes, trials: list[Trial], is_advised: bool) -> None:
    """Plot each scheme that was tried in place, by the worst error that was seen."""
    solutions = [
        Solution(t.scheme.geometry, t.scheme.ensemble, t.scheme.share, t.worst) for t in trials
    ]
    draw_solutions(axes, solutions, is_labelled=False)
    if is_advised:
        axes.plot(100 * trials[0].scheme.share, 100 * trials[0].worst, "*", **_ADVISED)
    title = "Solutions in place. Poor ones were dropped early,\nand may be worse than shown"
    axes.set_title(title, fontsize=9)


def _error_against_cost(axes: Axes, advice: Advice) -> None:
    """Plot the error against the cost of the patches, as they would be run."""
    runnable, search = advice.runnable, advice.search
    _scale(axes, runnable)

    def plot(candidates: list[Candidate], label: str | None, style: str, **look: Any) -> None:
        if candidates:
            points, errors = zip(*((c.points, c.error) for c in candidates), strict=True)
            axes.plot(points, errors, style, label=label, clip_on=False, **look)

    for kind in search.couplings:
        colour = coupling_colour(kind)
        own = [c for c in runnable if type(c.geometry) is kind and not c.is_exact]
        plot(own, None, ".", color=colour, alpha=0.3, markeredgewidth=0, markersize=6)
        label = f"{kind.coupling}, {own[0].ensemble.words}" if own else None
        line = "-" if kind.alone() is kind else "--"  # It may lie on another coupling's curve.
        plot(_efficient(own), label, line, color=colour, drawstyle="steps-post")
    plot([c for c in runnable if c.is_exact], "exact", "s", color=COLOURS[3], markersize=3)
    if rule := advice.rule_as_run:
        label = f"paper's rule: {rule.geometry}"
        plot([rule], label, "D", color="k", fillstyle="none", markersize=8)
    if choice := advice.choice:
        plot([choice], f"advised: {choice.geometry}", "*", **_ADVISED)
    if search.tolerance:
        axes.axhline(search.tolerance, color="0.3", linestyle="--", linewidth=1, label="tolerance")
    if search.max_points:
        axes.axvline(search.max_points, color="0.3", linestyle=":", linewidth=1, label="budget")

    measure = _AXES.get(advice.runnable_measure, advice.measure)
    for words, formula in _FORMULAS.items():
        measure = measure.replace(words, formula)
    axes.set(xlabel="lattice points per patch, in all its members", ylabel=measure)


def _efficient(candidates: list[Candidate]) -> list[Candidate]:
    """Keep the candidates with less error than any that costs no more."""
    front: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda c: (c.points, c.error)):
        if not front or candidate.error < front[-1].error:
            front.append(candidate)
    return front


def _scale(axes: Axes, candidates: list[Candidate]) -> None:
    """Make the axes logarithmic, but with a place for errors that are exactly zero."""
    axes.set_xscale("log")
    _plain_ticks(axes.xaxis, [candidate.points for candidate in candidates])
    errors = [candidate.error for candidate in candidates]
    if min(errors) > 0:
        axes.set_yscale("log")
        _plain_ticks(axes.yaxis, errors)
        return
    least = min((error for error in errors if error > 0), default=1.0)
    threshold = 10.0 ** max(floor(log10(least)), -100)
    axes.set_yscale("symlog", linthresh=threshold, linscale=0.5)
    axes.set_ylim(-0.2 * threshold, 2 * max(*errors, threshold))


def _plain_ticks(axis: Axis, values: list[float]) -> None:
    """Label an axis of a few decades in plain numbers, which are easier to read than powers."""
    if max(values) < 1000 * min(values):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:,g}")
        axis.set_minor_formatter(NullFormatter())

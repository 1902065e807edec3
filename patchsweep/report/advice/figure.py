"""The figure of `recommend`: every candidate's error against its cost."""

from __future__ import annotations

from math import floor, log10
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, NullFormatter

from patchsweep.advice.ranking import Advice, Candidate
from patchsweep.advice.sample import SampleAdvice
from patchsweep.report.folder import Stage
from patchsweep.report.picture import Sketch
from patchsweep.report.style import COLOURS, coupling_colour, save_figure, styled_figure
from patchsweep.report.sweep.figures.field import draw_planes
from patchsweep.report.sweep.figures.solutions import draw_solutions
from patchsweep.report.sweep.saved import Solution

if TYPE_CHECKING:
    from patchsweep.advice.trials import SampleTrial

_ADVISED: dict[str, Any] = {"color": "k", "markerfacecolor": COLOURS[4], "markersize": 13}
_AXES = {"scatter": "scatter of D2 per unit standard deviation of eta"}
_FORMULAS = {"Delta ": r"$\Delta$", "d_0": "$d_0$", "D2": "$D_2$", " eta": r" $\eta$"}


def draw_advice(advice: Advice, stage: Stage, stem: str) -> None:
    sample = advice.sample if isinstance(advice, SampleAdvice) else None
    trials = advice.trials if isinstance(advice, SampleAdvice) else []
    sketch = Sketch.of(sample.medium) if sample and not sample.medium.is_line else None
    is_volume = sketch is not None and len(sketch.shape) == 3
    planes, charts = list("xyz"[: len(sketch.pictures)]) if sketch else [], 1 + bool(trials)
    # A volume's planes have a row to themselves, above the charts.
    mosaic = [[*planes, *"ab"[:charts]]]
    if is_volume:
        mosaic = [list("xxyyzz"), list("aaabbb" if trials else "aaaaaa")]
    panels = 2 if is_volume else len(mosaic[0])
    with styled_figure(width=2 + 4 * panels, height=7.6 if is_volume else 4.6) as figure:
        axes = figure.subplot_mosaic("\n".join(map("".join, mosaic)))
        if sketch:
            geometry = advice.choice.geometry if advice.choice else None
            draw_planes([axes[name] for name in planes], sketch, geometry)
        _error_against_size(axes["a"], advice, by_width=is_volume)
        if trials:
            _draw_trials(axes["b"], trials, is_advised=advice.choice is not None)
        figure.suptitle(f"Patches for {advice.material}", fontsize=10)
        figure.legend(loc="outside lower center", ncols=panels + 1)
    save_figure(figure, stage, stem)


def _draw_trials(axes: Axes, trials: list[SampleTrial], is_advised: bool) -> None:
    """Plot each scheme that was tried in place, by the worst error that was seen."""
    solutions = [
        Solution(t.scheme.geometry, t.scheme.ensemble, t.scheme.share, t.worst) for t in trials
    ]
    draw_solutions(axes, solutions, is_labelled=False)
    if is_advised:
        axes.plot(100 * trials[0].scheme.share, 100 * trials[0].worst, "*", **_ADVISED)
    title = "Solutions in place. Poor ones were dropped early,\nand may be worse than shown"
    axes.set_title(title, fontsize=9)


def _error_against_size(axes: Axes, advice: Advice, by_width: bool) -> None:
    """Plot the error of the patches, as they would be run, against their cost or their width."""
    real_patches, search = advice.real_patches, advice.search

    def size(candidate: Candidate) -> int:
        return candidate.geometry.width if by_width else candidate.points

    _scale(axes, list(map(size, real_patches)), [candidate.error for candidate in real_patches])

    def plot(candidates: list[Candidate], label: str | None, style: str, **look: Any) -> None:
        if candidates:
            sizes, errors = zip(*((size(c), c.error) for c in candidates), strict=True)
            axes.plot(sizes, errors, style, label=label, clip_on=False, **look)

    for kind in search.couplings:
        colour = coupling_colour(kind)
        every = [c for c in real_patches if type(c.geometry) is kind]
        own, exact = ([c for c in every if c.is_exact == flag] for flag in (False, True))
        plot(own, None, ".", color=colour, alpha=0.3, markeredgewidth=0, markersize=6)
        label = f"{kind.coupling}, {own[0].ensemble.words}" if own else None
        line = "-" if kind.alone() is kind else "--"  # It may lie on another coupling's curve.
        plot(_efficient(own), label, line, color=colour, drawstyle="steps-post")
        plot(exact, f"{kind.coupling}, exact", "s", color=colour, markersize=3.5)
    if rule := advice.real_patch_by_rule:
        label = f"paper's rule: {rule.geometry}"
        plot([rule], label, "D", color="k", fillstyle="none", markersize=8)
    if choice := advice.choice:
        plot([choice], f"advised: {choice.geometry}", "*", **_ADVISED)
    if search.tolerance:
        axes.axhline(search.tolerance, color="0.3", linestyle="--", linewidth=1, label="tolerance")
    if search.max_points:
        budget = search.max_points ** (1 / 3) if by_width else search.max_points
        axes.axvline(budget, color="0.3", linestyle=":", linewidth=1, label="budget")

    measure = _AXES.get(advice.real_patch_measure, advice.measure)
    for words, formula in _FORMULAS.items():
        measure = measure.replace(words, formula)
    cost = "cost: points simulated for each patch"
    axes.set(xlabel="width of a patch, in cells" if by_width else cost, ylabel=measure)


def _efficient(candidates: list[Candidate]) -> list[Candidate]:
    """Keep the candidates with less error than any that costs no more."""
    front: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda c: (c.points, c.error)):
        if not front or candidate.error < front[-1].error:
            front.append(candidate)
    return front


def _scale(axes: Axes, sizes: list[float], errors: list[float]) -> None:
    """Make the axes logarithmic, but with a place for errors that are exactly zero."""
    axes.set_xscale("log")
    _plain_ticks(axes.xaxis, sizes)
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

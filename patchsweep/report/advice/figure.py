"""The figure of `recommend`: every candidate's error against its cost."""

from math import floor, log10
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import LogFormatter

from patchsweep.report.folder import Stage
from patchsweep.report.style import COLOURS, drawing
from patchsweep.solvers.advice.ranking import Advice, Candidate

_FORMULAS = {"Delta ": r"$\Delta$", "d_0": "$d_0$", "D2": "$D_2$", " eta": r" $\eta$"}


def draw_advice(advice: Advice, stage: Stage, stem: str) -> None:
    best, rule = advice.candidates[0], advice.rule_of_thumb
    with drawing(stage, stem, height=4.4) as figure:
        axes = figure.subplots()
        _scale(axes, [candidate.error for candidate in advice.candidates])

        def plot(candidates: list[Candidate], label: str, style: str, **look: Any) -> None:
            if candidates:
                points, errors = zip(*((c.points, c.error) for c in candidates), strict=True)
                axes.plot(points, errors, style, label=label, clip_on=False, **look)

        inexact = [c for c in advice.candidates if not c.is_exact]
        exact = [c for c in advice.candidates if c.is_exact]
        plot(inexact, "full ensemble", ".", color="0.65")
        plot(exact, "one configuration, exact", "s", color=COLOURS[2], markersize=3)
        front = _efficient(inexact)
        plot(front, "least error of an ensemble", "-", color=COLOURS[0], drawstyle="steps-post")
        plot([rule], _label("paper's rule", rule), "D", color="k", fillstyle="none", markersize=8)
        plot([best], _label("best", best), "*", color=COLOURS[1], markersize=11)

        measure = advice.measure
        for words, formula in _FORMULAS.items():
            measure = measure.replace(words, formula)
        each = "patch" if advice.periods else "patch and configuration"
        axes.set(xlabel=f"lattice points per {each}", ylabel=measure)
        axes.set_title(f"Patches for {advice.material}")
        figure.legend(loc="outside lower center", ncols=2)


def _efficient(candidates: list[Candidate]) -> list[Candidate]:
    """Those with less error than any that costs no more."""
    front: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda c: (c.points, c.error)):
        if not front or candidate.error < front[-1].error:
            front.append(candidate)
    return front


def _scale(axes: Axes, errors: list[float]) -> None:
    """Logarithmic, but with a place for errors that are exactly zero."""
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(LogFormatter())
    axes.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
    if min(errors) > 0:
        axes.set_yscale("log")
        return
    least = min((error for error in errors if error > 0), default=1.0)
    threshold = 10.0 ** max(floor(log10(least)), -100)
    axes.set_yscale("symlog", linthresh=threshold, linscale=0.5)
    axes.set_ylim(-0.2 * threshold, 2 * max(*errors, threshold))


def _label(name: str, candidate: Candidate) -> str:
    return f"{name}: $n$ = {candidate.geometry.n}, $b$ = {candidate.geometry.b}"

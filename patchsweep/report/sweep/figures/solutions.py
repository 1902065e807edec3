"""The error of the solution of coupled patches, against their share of the lattice."""

from collections.abc import Sequence
from itertools import accumulate
from math import log10
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from patchsweep.errors import counted
from patchsweep.report.style import coupling_colour, grid_for
from patchsweep.report.sweep.figures.labels import head, name_label, scheme_label
from patchsweep.report.sweep.saved import Saved, Setup, Solution, frontier, grouped
from patchsweep.report.sweep.summary import about_model_error
from patchsweep.standards import ACCURATE, CHEAP

#: Errors are drawn no lower than this, since the rest is rounding.
_LEAST_ERROR = 1e-10
_MOST_NAMED = 12


def draw_in_place(figure: Figure, saved: Saved, samples: list[list[Solution]]) -> None:
    rows, columns = grid_for(len(samples))
    figure.set_size_inches(max(3.6 * columns, 7.2), 0.7 + 3 * rows)
    keys: dict[str, Any] = {}
    for index, solutions in enumerate(samples, 1):
        axes = figure.add_subplot(rows, columns, index, sharey=next(iter(figure.axes), None))
        title = name_label(solutions[0].sample)
        draw_solutions(axes, solutions)
        if unstable := sum(not solution.is_usable for solution in solutions):
            title += f"\n({counted(unstable, 'unstable scheme')} left out)"
        axes.set_title(title, fontsize=9, parse_math=False)
        handles, labels = axes.get_legend_handles_labels()
        keys |= dict(zip(labels, handles, strict=True))
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=2)
    notes = (
        "Each dot is a scheme, run from a unit sine for two decay times.",
        "A line follows the least error at that cost or less.",
    )
    head(figure, saved, "The error of the solution, with patches in place", notes)


def draw_model(figure: Figure, saved: Saved, solutions: list[Solution]) -> None:
    figure.set_size_inches(7.2, 4.6)
    axes = figure.add_subplot()
    draw_solutions(axes, solutions)
    axes.set_ylabel("largest error of u (%)")
    best = frontier(solutions)
    for each in best[:: -(len(best) // _MOST_NAMED + 1)]:
        place = 100 * each.share, 100 * max(each.error or 0, _LEAST_ERROR)
        name = f"{each.patches} × ({each.geometry})".replace(" coupling", "")
        name += f", cutoff {each.cutoff}" * any(s.cutoff != each.cutoff for s in solutions)
        axes.annotate(name, place, (4, 3), textcoords="offset points", fontsize=7)
    figure.legend(loc="outside lower center", ncols=2)
    notes = [
        about_model_error(solutions[0].time),
        "Each dot is a case, and a line follows the least error at that cost or less.",
        "The best are named, by their count of patches and their size.",
    ]
    if unusable := sum(not solution.is_usable for solution in solutions):
        notes.append(f"Left out as unstable, or with no solution: {counted(unusable, 'case')}.")
    head(
        figure,
        saved,
        f"The error against the cost, for {name_label(solutions[0].sample, 1)}",
        notes,
    )


def draw_solutions(axes: Axes, solutions: Sequence[Solution], is_labelled: bool = True) -> None:
    """Draw the stable schemes, in per cent. Their labels are for the caller's legend."""
    drawn = sorted((s for s in solutions if s.is_usable), key=lambda s: (s.share, s.error))
    setups = grouped(drawn, lambda s: Setup(type(s.geometry), s.ensemble))
    for setup in sorted(setups, key=lambda setup: (setup.kind.coupling, setup.ensemble)):
        x = [100 * solution.share for solution in setups[setup]]
        y = [100 * max(solution.error or 0, _LEAST_ERROR) for solution in setups[setup]]
        is_usual = setup.ensemble == setup.kind.sample_ensemble
        look: dict[str, Any] = {"color": coupling_colour(setup.kind), "marker": "o"}
        axes.plot(x, y, ls="", alpha=0.3, mew=0, ms=3.5, **look)
        least = list(accumulate(y, min))
        axes.step(
            x,
            least,
            markevery=[error == lowest for error, lowest in zip(y, least, strict=True)],
            where="post",
            ls="-" if is_usual else ":",
            label=scheme_label(setup, with_coupling=True) if is_labelled else None,
            **look,
        )
    guide: dict[str, Any] = {"color": "0.4", "ls": "--", "lw": 0.8}
    axes.axhline(100 * ACCURATE, label="5 % of error, and a quarter of the lattice", **guide)
    axes.axvline(100 * CHEAP, **guide)
    axes.set(xscale="log", xlabel="share of the lattice (%)")
    axes.set(yscale="log", ylabel="largest error of U (%)")
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if log10(high / low) < 2.5 else (1,)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())

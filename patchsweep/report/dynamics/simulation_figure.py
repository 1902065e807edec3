"""The figure of a simulation: U at several times, the error, and the solution within patches."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator

from patchsweep.numeric.stepping.simulation import Simulation
from patchsweep.report.dynamics.output import SIMULATION
from patchsweep.report.folder import Stage
from patchsweep.report.style import COLOURS, MARKERS, save_figure, styled_figure

#: The times drawn, as shares of the run. Diffusion changes fastest at first.
_DIFFUSION_TIMES = (0, 0.1, 0.4, 1)
_WAVE_TIMES = (0, 1 / 3, 2 / 3, 1)
#: More markers than this would hide the lattice's line.
_MARKED = 40


def draw_simulation(stage: Stage, run: Simulation, heading: str) -> None:
    with styled_figure(width=7.0, height=6.0) as figure:
        above, below = figure.subfigures(2, squeeze=False, height_ratios=(1, 1))[:, 0]
        amplitudes, error = above.subplots(ncols=2, width_ratios=(1.7, 1))
        _draw_amplitudes(amplitudes, run)
        draw_error(error, run, "b")
        _draw_within_patches(below, run)
        figure.suptitle(heading, fontsize="medium")
    save_figure(figure, stage, SIMULATION.stem)


def _draw_amplitudes(axes: Axes, run: Simulation) -> None:
    x = run.scheme.spacing[0] * np.arange(run.scheme.patch_count)
    every = -(-len(x) // _MARKED)
    shares = _WAVE_TIMES if run.scheme.wave or run.scheme.velocity else _DIFFUSION_TIMES
    frames = sorted({round(share * run.schedule.frames) for share in shares})
    for frame, colour, marker in zip(frames, COLOURS, MARKERS, strict=False):
        label = f"$t$ = {run.schedule.times[frame]:.5g}"
        axes.plot(x, run.lattice[frame], c=colour, lw=0.9)
        axes.plot(x[::every], run.patch[frame, ::every], marker, c=colour, mfc="none", label=label)
    low, high = axes.get_ylim()
    axes.set(xlabel="$x/h$", ylabel="$U$", ylim=(low, high + 0.2 * (high - low)))
    axes.locator_params(axis="x", nbins=5)
    title = "Patches (markers) and lattice (lines)" if run.lattice_run else "Patches"
    axes.set_title(f"(a) {title}", loc="left")
    axes.legend(loc="upper center", ncols=4, fontsize="small", handletextpad=0, columnspacing=0.5)


def draw_error(axes: Axes, run: Simulation, letter: str) -> None:
    """Draw the error in time, or without the lattice how far U has yet to even out."""
    if run.lattice_run:
        title, curve = "Error", run.error
        label = r"$\max_j\,|U_\mathrm{patch} - U_\mathrm{lattice}|$"
    else:
        title, curve, label = (
            "Range of $U$",
            np.ptp(run.patch_throughout, axis=1),
            r"$\max U - \min U$",
        )
    rows = [row for row in run.times.argsort() if np.isfinite(curve[row])]
    axes.plot(run.times[rows], curve[rows], c="black")
    axes.set(xlabel="$t$", ylabel=label)
    axes.set_ylim(bottom=0)
    axes.ticklabel_format(scilimits=(-3, 5), useMathText=True)
    axes.locator_params(axis="x", nbins=4)
    if 0 < run.times[run.worst] < run.schedule.time / 50:  # The peak would hide in the axis.
        axes.set(xscale="log", xlim=(run.times[run.worst] / 1000, run.schedule.time))
    axes.set_title(f"({letter}) {title}")


def _draw_within_patches(figure: SubFigure, run: Simulation) -> None:
    scheme, P, core = run.scheme, run.scheme.patch_count, run.scheme.geometry.window / 2
    patches = sorted({P // 8, 3 * P // 8, 2 * P // 3})
    i, every = np.array(scheme.offsets) - scheme.origin, -(-scheme.geometry.width // _MARKED)
    panels = figure.subplots(ncols=len(patches), squeeze=False)[0]
    lattice = None if run.lattice_run is None else run.lattice_run.last_u(patches)
    for panel, (axes, j) in enumerate(zip(panels, patches, strict=True)):
        axes.axvspan(-core, core, color="0.9", lw=0, label="core")
        if lattice is not None:
            axes.plot(i, lattice[:, panel], c="black", lw=0.9, label="lattice")
        axes.plot(
            i, run.last_u[:, j], "o", c=COLOURS[0], mfc="none", markevery=every, label="patch"
        )
        axes.set_xlabel(f"point $i$ of patch {j}")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, symmetric=True))
    panels[0].set_ylabel("$u$")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    title = f"(c) The solution within patches at $t$ = {run.schedule.time:.5g}, first configuration"
    figure.suptitle(title, fontsize=10)

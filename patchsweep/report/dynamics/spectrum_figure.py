"""The figure of a spectrum: slow eigenvalues, their error, and the whole complex plane."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from patchsweep.report.dynamics.files import SPECTRUM
from patchsweep.report.dynamics.scheme import described
from patchsweep.report.folder import Stage
from patchsweep.report.style import COLOURS, drawing
from patchsweep.solvers.assembled.arrays import EPSILON, Array
from patchsweep.solvers.assembled.spectrum.result import Spectrum, exponents

SLOW, GROWING, FAST = COLOURS[:3]
#: More markers than this would only merge into a line.
_MARKED = 30


def draw_spectrum(stage: Stage, spectrum: Spectrum) -> None:
    with drawing(stage, SPECTRUM.stem, width=7.0, height=5.8) as figure:
        axes = figure.subplot_mosaic("ab\ncc")
        _draw_sizes(axes["a"], spectrum)
        _draw_error(axes["b"], spectrum)
        draw_plane(axes["c"], spectrum)
        figure.suptitle(described(spectrum.scheme), fontsize="medium")
        figure.legend(loc="outside lower center", ncols=5)


def _draw_sizes(axes: Axes, spectrum: Spectrum) -> None:
    modes = _marked_modes(spectrum)
    axes.plot(range(1, len(spectrum.slow)), -spectrum.lattice[1:], "k-", lw=0.9, label="lattice")
    axes.plot(modes, -spectrum.lattice[modes], "k.", ms=3)
    axes.plot(modes, spectrum.least_fast[modes], "^", c=FAST, mfc="none")
    axes.plot(modes, abs(spectrum.slow[modes]), "o", c=SLOW, mfc="none", ms=5)
    axes.set_yscale("log", nonpositive="mask")
    axes.set_ylabel(r"$|\lambda|$")
    axes.set_title("(a) Slow and least fast eigenvalues", loc="left")
    _label_modes(axes, spectrum)


def _draw_error(axes: Axes, spectrum: Spectrum) -> None:
    modes, error = _marked_modes(spectrum), np.maximum(spectrum.relative_error[1:], EPSILON)
    axes.plot(
        range(1, len(spectrum.slow)), error, "o-", c=SLOW, mfc="none", markevery=list(modes - 1)
    )
    if error.min() < 100 * EPSILON:
        axes.axhline(EPSILON, color="0.6", lw=0.8, ls="--", label="rounding")
    axes.set(yscale="log", ylabel="relative error", ylim=(error.min() / 4, error.max() * 4))
    axes.set_title("(b) Error of the slow eigenvalue", loc="left")
    _label_modes(axes, spectrum)


def draw_plane(axes: Axes, spectrum: Spectrum) -> None:
    """Rates span decades, so the axis along which they spread is logarithmic."""
    wave = spectrum.scheme.wave
    spread = np.linspace(0, len(spectrum.slow) - 1, _MARKED).round().astype(int)
    modes = np.unique([*spread, *_marked_modes(spectrum), spectrum.growth.argmax()])
    shown = slice(None) if spectrum.scheme.is_sample else modes
    slow, fast = (
        exponents(v[v != 0], spectrum.scheme)
        for v in (spectrum.groups[shown], spectrum.fast[shown])
    )
    growing = np.append(slow[slow.real > 0], fast[fast.real > 0])
    for s, marker, colour, label in (
        (slow, "o", SLOW, "slow"),
        (fast, "^", FAST, "fast"),
        (growing, "+", GROWING, "growing"),
    ):
        if s.size:
            x, y = (abs(s.imag), s.real) if wave else (abs(s.real), abs(s.imag))
            axes.plot(x, y, marker, c=colour, mfc="none", mew=0.7, label=label)
    if wave:
        axes.set(xlabel=r"frequency $|\mathrm{Im}\,\sqrt{\lambda}|$")
        axes.set(ylabel=r"growth rate $\mathrm{Re}\,\sqrt{\lambda}$")
    else:
        axes.set(xlabel=r"$|\mathrm{Re}\,\lambda|$", ylabel=r"$|\mathrm{Im}\,\lambda|$")
    if axes.dataLim.xmax > 0:
        axes.set_xscale("log")
        least = axes.dataLim.minposx
        if 4 * least < axes.dataLim.xmax < 300 * least:  # The usual labels would collide.
            axes.xaxis.set(
                major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter()
            )
            axes.xaxis.set_major_formatter("{x:g}")
    rate = spectrum.growth.max()
    verdict = f"unstable, with growth rate {rate:.3g}" if rate else "stable"
    if spectrum.is_stable is None:
        verdict = "undecided"
    if spectrum.fast.shape[1] < 3 < spectrum.scheme.geometry.width - 2:
        verdict += " (most fast eigenvalues are not drawn)"
    axes.set_title(f"(c) The complex plane: {verdict}", loc="left")


def _marked_modes(spectrum: Spectrum) -> Array:
    """Spread evenly over a logarithmic axis."""
    return np.unique(np.geomspace(1, len(spectrum.slow) - 1, _MARKED).round().astype(int))


def _label_modes(axes: Axes, spectrum: Spectrum) -> None:
    is_sample = spectrum.scheme.is_sample
    axes.set_xlabel("rank, from the slowest" if is_sample else "mode (wavelengths in the domain)")
    if len(spectrum.slow) > 12:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
    else:
        axes.set_xticks(range(1, len(spectrum.slow)))

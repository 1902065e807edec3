"""The figure of a spectrum: slow eigenvalues, their error, and the whole complex plane."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from patchsweep.lattice.arrays import EPSILON, Array
from patchsweep.numeric.spectrum.result import Spectrum, exponents
from patchsweep.report.dynamics.output import SPECTRUM, described
from patchsweep.report.folder import Stage
from patchsweep.report.style import COLOURS, save_figure, styled_figure

SLOW, GROWING, FAST = COLOURS[:3]
#: More markers than this would only merge into a line.
_MARKED = 30


def draw_spectrum(stage: Stage, spectrum: Spectrum) -> None:
    with styled_figure(width=7.0, height=5.8) as figure:
        axes = figure.subplot_mosaic("ab\ncc" if spectrum.has_lattice else "a\nc")
        is_listed = spectrum.modes.shape[1] == 1
        (_draw_sizes if is_listed else _draw_sizes_by_wavevector)(axes["a"], spectrum)
        if spectrum.has_lattice:
            (_draw_error if is_listed else _draw_error_map)(axes["b"], spectrum)
        _draw_complex_plane(axes["c"], spectrum)
        figure.suptitle(described(spectrum.scheme), fontsize="medium")
        figure.legend(loc="outside lower center", ncols=5)
    save_figure(figure, stage, SPECTRUM.stem)


def _draw_sizes(axes: Axes, spectrum: Spectrum) -> None:
    modes = _marked_modes(spectrum)
    label = "lattice" if spectrum.has_lattice else None
    axes.plot(range(1, len(spectrum.slow)), abs(spectrum.lattice[1:]), "k-", lw=0.9, label=label)
    axes.plot(modes, abs(spectrum.lattice[modes]), "k.", ms=3)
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


def _draw_complex_plane(axes: Axes, spectrum: Spectrum) -> None:
    """Plot every rate. They span decades, so the axis along which they spread is logarithmic."""
    wave = spectrum.scheme.wave
    spread = np.linspace(0, len(spectrum.slow) - 1, _MARKED).round().astype(int)
    modes = np.unique([*spread, *_marked_modes(spectrum), spectrum.growth.argmax()])
    shown = modes if spectrum.scheme.medium.repeats else slice(None)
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
    axes.set_title(
        f"({'c' if spectrum.has_lattice else 'b'}) The complex plane: {verdict}", loc="left"
    )


def _marked_modes(spectrum: Spectrum) -> Array:
    """Choose the modes to mark, spread evenly over a logarithmic axis."""
    return np.unique(np.geomspace(1, len(spectrum.slow) - 1, _MARKED).round().astype(int))


def _label_modes(axes: Axes, spectrum: Spectrum) -> None:
    has_waves = spectrum.scheme.medium.repeats
    axes.set_xlabel("mode (wavelengths in the domain)" if has_waves else "rank, from the slowest")
    if len(spectrum.slow) > 12:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
    else:
        axes.set_xticks(range(1, len(spectrum.slow)))


def _draw_sizes_by_wavevector(axes: Axes, spectrum: Spectrum) -> None:
    k = np.hypot(*spectrum.wavevectors[1:].T)
    axes.plot(
        k, -spectrum.lattice[1:], "k.", ms=3, label="lattice" if spectrum.has_lattice else None
    )
    axes.plot(k, spectrum.least_fast[1:], "^", c=FAST, mfc="none")
    axes.plot(k, abs(spectrum.slow[1:]), "o", c=SLOW, mfc="none", ms=5)
    axes.set_yscale("log", nonpositive="mask")
    axes.set(xlabel="size of the wavevector", ylabel=r"$|\lambda|$", xlim=(0, 1.05 * k.max()))
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.set_title("(a) Slow and least fast eigenvalues", loc="left")


def _draw_error_map(axes: Axes, spectrum: Spectrum) -> None:
    """Map the error of every mode but the uniform one. A mode has its conjugate's error."""
    (Px, Py), (x, y) = spectrum.scheme.patches, spectrum.modes.T
    errors = np.empty((Py, Px))
    errors[-y, -x] = errors[y, x] = np.maximum(spectrum.relative_error, EPSILON)
    x, y = (np.arange(-((P - 1) // 2), P // 2 + 1) for P in (Px, Py))
    scale = LogNorm(np.nanmin(errors), max(np.nanmax(errors), 10 * np.nanmin(errors)))
    mesh = axes.pcolormesh(x, y, errors[np.ix_(y, x)], norm=scale, rasterized=True)
    axes.figure.colorbar(mesh, ax=axes, label="relative error")
    axes.set(xlabel="mode along x", ylabel="mode along y")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(7, integer=True))
    axes.set_title("(b) Error of the slow eigenvalue", loc="left")

"""The figure of a spectrum on a field: slow eigenvalues, a map of their error, and all the rest."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import MaxNLocator

from patchsweep.report.dynamics.files import SPECTRUM
from patchsweep.report.dynamics.spectrum_figure import FAST, SLOW, draw_plane
from patchsweep.report.folder import Stage
from patchsweep.report.style import drawing
from patchsweep.solvers.assembled.arrays import EPSILON
from patchsweep.solvers.plane.spectrum.solve import PlaneSpectrum


def draw_spectrum(stage: Stage, spectrum: PlaneSpectrum, heading: str) -> None:
    with drawing(stage, SPECTRUM.stem, width=7.0, height=5.8) as figure:
        axes = figure.subplot_mosaic("ab\ncc")
        _draw_sizes(axes["a"], spectrum)
        _draw_errors(axes["b"], spectrum)
        draw_plane(axes["c"], spectrum)
        figure.suptitle(heading, fontsize="medium")
        figure.legend(loc="outside lower center", ncols=4)


def _draw_sizes(axes: Axes, spectrum: PlaneSpectrum) -> None:
    k = np.hypot(*spectrum.wavevectors[1:].T)
    axes.plot(k, -spectrum.lattice[1:], "k.", ms=3, label="lattice")
    axes.plot(k, spectrum.least_fast[1:], "^", c=FAST, mfc="none")
    axes.plot(k, abs(spectrum.slow[1:]), "o", c=SLOW, mfc="none", ms=5)
    axes.set_yscale("log", nonpositive="mask")
    axes.set(xlabel="size of the wavevector", ylabel=r"$|\lambda|$", xlim=(0, 1.05 * k.max()))
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.set_title("(a) Slow and least fast eigenvalues", loc="left")


def _draw_errors(axes: Axes, spectrum: PlaneSpectrum) -> None:
    """A mode has its conjugate's error, so the map covers every mode but the uniform one."""
    (Px, Py), (x, y) = spectrum.plane.patches, np.transpose(spectrum.plane.modes)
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

"""The table, the JSON and the summary of a spectrum on a field."""

from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from patchsweep.errors import counted
from patchsweep.report.dynamics.scheme import ENSEMBLES, interpolation, share
from patchsweep.report.dynamics.spectrum import MODES_SHOWN, SpectrumReport, compared
from patchsweep.report.folder import Stage
from patchsweep.report.terminal import aligned
from patchsweep.solvers.plane.patch import Values
from patchsweep.solvers.plane.spectrum.solve import PlaneSpectrum


@dataclass(frozen=True)
class PlaneReport(SpectrumReport):
    spectrum: PlaneSpectrum

    @property
    def columns(self) -> dict[str, Values]:
        x, y = np.transpose(self.spectrum.plane.modes)
        along_y = {"mode_y": y, "wavenumber_y": self.spectrum.wavevectors[:, 1]}
        return super().columns | {"mode": x} | along_y

    @property
    def facts(self) -> dict[str, Any]:
        scheme = self.spectrum.plane
        return super().facts | {
            "K": None,
            "patches": list(scheme.patches),
            "spacing": list(scheme.spacing),
            "points": scheme.points,
            "shape": list(scheme.field.shape),
            "cell_size": list(scheme.field.cell_size),
        }

    @property
    def heading(self) -> str:
        scheme = self.spectrum.plane
        (nx, ny), (Px, Py), (Hx, Hy) = scheme.field.shape, scheme.patches, scheme.spacing
        return (
            f"{'Waves' if scheme.wave else 'Diffusion'} on a period of {nx:,} by {ny:,} cells, "
            f"{scheme.geometry}, {ENSEMBLES[scheme.ensemble]}\n"
            f"{Px:,} by {Py:,} patches, {Hx:,} by {Hy:,} cells apart, "
            f"{interpolation(scheme.axes[0])}"
        )

    def draw(self, stage: Stage) -> None:
        from patchsweep.report.plane.spectrum_figure import draw_spectrum

        draw_spectrum(stage, self.spectrum, self.heading)

    def _name(self, mode: int) -> str:
        return "{},{}".format(*self.spectrum.plane.modes[mode])

    def _patches(self) -> int:
        return prod(self.spectrum.plane.patches)

    def _slow_modes(self) -> str:
        """The slowest few, and the fastest."""
        spectrum = self.spectrum
        *slower, fastest = abs(spectrum.lattice).argsort(kind="stable")[1:]
        rows = [["mode x,y", "slow eigenvalue", "lattice", "relative error"]]
        rows += [[self._name(m), *compared(spectrum, m)] for m in (*slower[:MODES_SHOWN], fastest)]
        if len(slower) > MODES_SHOWN:
            rows.insert(-1, ["...", "", "", ""])
        return aligned(rows, ">>>>")

    def _cost(self) -> str:
        scheme = self.spectrum.plane
        members = counted(scheme.ensemble.size(scheme.field.cells.size), "configuration")
        width, cost = scheme.geometry.width, share(scheme.points, scheme.length)
        return f"{cost}, with {members} of {width} by {width} points in each patch."

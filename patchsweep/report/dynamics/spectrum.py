"""The table, the JSON and the summary of a spectrum."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from patchsweep.errors import counted
from patchsweep.report.dynamics.scheme import cost, described, geometry_columns, scheme_facts
from patchsweep.report.folder import Stage
from patchsweep.report.spreadsheet import write_table
from patchsweep.report.terminal import aligned
from patchsweep.solvers.assembled.arrays import Array
from patchsweep.solvers.assembled.spectrum.result import Spectrum, exponents

MODES_SHOWN = 10


@dataclass(frozen=True)
class SpectrumReport:
    spectrum: Spectrum
    #: How to make the scheme stable, unless it is.
    advice: str | None

    @property
    def columns(self) -> dict[str, Array]:
        spectrum, scheme, slow = self.spectrum, self.spectrum.scheme, self.spectrum.slow
        numbers = {
            "mode": np.arange(len(slow)),
            "wavenumber": spectrum.wavenumbers,
            "patch_re": slow.real,
            "patch_im": slow.imag,
            "lattice": spectrum.lattice,
            "relative_error": spectrum.relative_error,
            "gap": spectrum.least_fast - abs(slow),
            "growth": spectrum.growth,
        }
        if scheme.wave:
            numbers["frequency_patch"] = abs(exponents(slow, scheme).imag)
            numbers["frequency_lattice"] = abs(exponents(spectrum.lattice, scheme).imag)
        constants = {name: np.full(len(slow), x) for name, x in geometry_columns(scheme).items()}
        return {name: column + 0 for name, column in numbers.items()} | constants  # Not -0.

    @property
    def facts(self) -> dict[str, Any]:
        return scheme_facts(self.spectrum.scheme) | {
            "stable": self.spectrum.is_stable,
            "growth": float(self.spectrum.growth.max()) + 0,
            "examined": self.spectrum.examined,
            "advice": self.advice,
        }

    @property
    def json(self) -> str:
        names = list(self.columns)
        modes = [dict(zip(names, row, strict=True)) for row in self._rows()]
        return json.dumps(self.facts | {"modes": modes}, indent=2)

    @property
    def summary(self) -> str:
        spectrum, scheme = self.spectrum, self.spectrum.scheme
        lines = [self.heading, "", self._slow_modes(), "", self._cost()]
        if (groups := spectrum.groups.shape[1]) > 1:
            worst = abs(spectrum.groups[1] / spectrum.lattice[1] - 1).max()
            lines.append(
                f"The members form {groups} groups, each with its own slow modes. The table has "
                f"the slowest; in mode {self._name(1)} the worst is off by {worst:.2e}."
            )
        if scheme.gamma == 0:
            zeros = counted(self._patches() * groups, "zero eigenvalue")
            lines.append(f"The uncoupled patches have {zeros}.")
        lines += [
            _gap(spectrum),
            _verdict(spectrum, self._name(int(spectrum.growth.argmax()))),
            f"Examined: {spectrum.examined}.",
        ]
        return "\n".join([*lines, self.advice] if self.advice else lines)

    @property
    def heading(self) -> str:
        return described(self.spectrum.scheme)

    def write_table(self, path: Path, decimal_comma: bool) -> None:
        write_table(path, ",".join(self.columns), self._rows(), decimal_comma)

    def draw(self, stage: Stage) -> None:
        from patchsweep.report.dynamics.spectrum_figure import draw_spectrum

        draw_spectrum(stage, self.spectrum)

    def _name(self, mode: int) -> str:
        return str(mode)

    def _patches(self) -> int:
        return self.spectrum.scheme.patches

    def _slow_modes(self) -> str:
        return _slow_modes(self.spectrum)

    def _cost(self) -> str:
        return cost(self.spectrum.scheme)

    def _rows(self) -> list[list[Any]]:
        """A missing value is None."""
        rows = zip(*(column.tolist() for column in self.columns.values()), strict=True)
        return [[None if cell != cell else cell for cell in row] for row in rows]


def _slow_modes(spectrum: Spectrum) -> str:
    modes = range(len(spectrum.slow))
    rows = [["mode", "wavenumber", "slow eigenvalue", "lattice", "relative error"]]
    for m in [*modes[1:-1][: MODES_SHOWN - 1], modes[-1]]:
        rows.append([str(m), f"{spectrum.wavenumbers[m]:.4e}", *compared(spectrum, m)])
    if len(rows) < len(modes):
        rows.insert(-1, ["...", "", "", "", ""])
    if spectrum.scheme.is_sample:
        rows = [["rank", *rows[0][2:]], *([row[0], *row[2:]] for row in rows[1:])]
    return aligned(rows, ">" * len(rows[0]))


def compared(spectrum: Spectrum, mode: int) -> list[str]:
    """The slow eigenvalue, the lattice's, and the relative error."""
    slow = spectrum.slow[mode] + 0  # Not -0.
    patch = f"{slow.real:.6e}" + (f" {slow.imag:+.3e}i" if slow.imag else "")
    return [patch, f"{spectrum.lattice[mode]:.6e}", f"{spectrum.relative_error[mode]:.2e}"]


def _gap(spectrum: Spectrum) -> str:
    if not spectrum.fast.size:
        return "Gap: the patch has one unknown, and so no fast eigenvalues."
    slow, fast = float(abs(spectrum.groups).max()), float(spectrum.least_fast.min())
    ratio = f" ({fast / slow:.3g} times that)" if slow else ""
    return f"Gap: slow eigenvalues reach {slow:.3g} in size; fast ones start at {fast:.3g}{ratio}."


def _verdict(spectrum: Spectrum, mode: str) -> str:
    scheme, rate = spectrum.scheme, spectrum.growth.max()
    if spectrum.is_stable:
        return "Stable: the largest growth rate is 0."
    if spectrum.is_stable is None:
        return "Undecided: no growth was found, but there are too many eigenvalues to rule it out."
    kind = "slow" if exponents(spectrum.groups, scheme).real.max() == rate else "fast"
    where = "" if scheme.is_sample else f" of mode {mode}"
    size = f"{'' if spectrum.is_complete else 'at least '}{rate:.4g}"
    return f"Unstable: the largest growth rate is {size}, from a {kind} eigenvalue{where}."

"""The table, the JSON and the summary of a spectrum."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from patchsweep.advice.barrier import about_barrier
from patchsweep.errors import counted, options, percent
from patchsweep.lattice.arrays import Array
from patchsweep.numeric.spectrum.result import Spectrum, exponents
from patchsweep.report.dynamics.output import cost, described, geometry_columns, scheme_facts
from patchsweep.report.folder import Stage
from patchsweep.report.spreadsheet import write_table
from patchsweep.report.terminal import aligned, wrapped
from patchsweep.standards import ACCURATE

_MODES_SHOWN = 10


@dataclass(frozen=True)
class SpectrumReport:
    spectrum: Spectrum
    #: How to make the scheme stable, unless it is.
    advice: str | None

    @property
    def columns(self) -> dict[str, Array]:
        spectrum, scheme, slow = self.spectrum, self.spectrum.scheme, self.spectrum.slow
        numbers = {
            "mode": spectrum.modes[:, 0],
            "wavenumber": spectrum.wavevectors[:, 0],
            "patch_re": slow.real,
            "patch_im": slow.imag,
            "lattice": spectrum.lattice.real,
            "relative_error": spectrum.relative_error,
            "gap": spectrum.least_fast - abs(slow),
            "growth": spectrum.growth,
        }
        if scheme.wave:
            numbers["frequency_patch"] = abs(exponents(slow, scheme).imag)
            numbers["frequency_lattice"] = abs(exponents(spectrum.lattice, scheme).imag)
        constants = {name: np.full(len(slow), x) for name, x in geometry_columns(scheme).items()}
        further: dict[str, Array] = {}
        for axis in range(1, spectrum.modes.shape[1]):
            further[f"mode_{'xyz'[axis]}"] = spectrum.modes[:, axis]
            further[f"wavenumber_{'xyz'[axis]}"] = spectrum.wavevectors[:, axis]
        if scheme.velocity:  # A lattice that was not solved has neither part.
            further["lattice_im"] = spectrum.lattice.imag + 0 * spectrum.lattice.real
        # Adding zero turns -0 into 0.
        return {name: column + 0 for name, column in numbers.items()} | constants | further

    @property
    def facts(self) -> dict[str, Any]:
        medium = self.spectrum.scheme.medium
        cells = {"shape": list(medium.shape), "cell_size": list(medium.cell_size)}
        return scheme_facts(self.spectrum.scheme) | {
            "stable": self.spectrum.is_stable,
            "growth": float(self.spectrum.growth.max()) + 0,
            "examined": self.spectrum.examined,
            "advice": self.advice,
            "slowest_error": self.spectrum.slowest_error,
            **(cells if medium.stated_lengths else {}),
        }

    @property
    def json(self) -> str:
        names = list(self.columns)
        modes = [dict(zip(names, row, strict=True)) for row in self._rows()]
        return json.dumps(self.facts | {"modes": modes}, indent=2)

    @property
    def summary(self) -> str:
        spectrum, scheme = self.spectrum, self.spectrum.scheme
        lines = [
            described(scheme),
            "",
            _verdict(spectrum),
            *_accuracy(spectrum),
            f"Examined: {spectrum.examined}.",
        ]
        if self.advice:
            lines.append(self.advice)
        elif not (scheme.medium.repeats or scheme.geometry.conserves_mass):
            lines.append(
                "This coupling does not conserve mass on a sample, so its solution can be wrong "
                "though its rates are right.\n`patchsweep simulate` compares the solutions."
            )
        lines += ["", _slow_modes(spectrum), "", cost(scheme)]
        if scheme.velocity:
            lines.insert(-1, _speeds(spectrum))
        if (groups := spectrum.groups.shape[1]) > 1 and spectrum.has_lattice:
            worst = abs(spectrum.groups[1] / spectrum.lattice[1] - 1).max()
            lines.append(
                f"The translations form {groups} groups, each with its own slow modes. The table "
                f"has the slowest; in mode {_name(spectrum, 1)} the worst is off by {worst:.2e}."
            )
        if scheme.gamma == 0:
            zeros = counted(scheme.patch_count * groups, "zero eigenvalue")
            lines.append(f"The uncoupled patches have {zeros}.")
        return "\n".join([*lines, _gap(spectrum)])

    def write_table(self, path: Path, decimal_comma: bool) -> None:
        write_table(path, ",".join(self.columns), self._rows(), decimal_comma)

    def draw(self, stage: Stage) -> None:
        from patchsweep.report.dynamics.spectrum_figure import draw_spectrum

        draw_spectrum(stage, self.spectrum)

    def _rows(self) -> list[list[Any]]:
        """List the rows of the table, with None for a missing value."""
        rows = zip(*(column.tolist() for column in self.columns.values()), strict=True)
        return [[None if cell != cell else cell for cell in row] for row in rows]


def _slow_modes(spectrum: Spectrum) -> str:
    """Tabulate the slowest few modes, and the fastest."""
    rates = spectrum.lattice if spectrum.has_lattice else spectrum.slow
    *slower, fastest = abs(rates).argsort(kind="stable")[1:]
    axes, sizes = spectrum.modes.shape[1], np.linalg.norm(spectrum.wavevectors, axis=1)
    label = "mode" if axes == 1 else f"mode {','.join('xyz'[:axes])}"
    rows = [[label, "wavenumber", "slow eigenvalue", "lattice", "relative error"]]
    for m in *slower[: _MODES_SHOWN - 1], fastest:
        slow, lattice, error = spectrum.slow[m] + 0, spectrum.lattice[m], spectrum.relative_error[m]
        values = (f"{x.real:.6e}" + (f" {x.imag:+.3e}i" if x.imag else "") for x in (slow, lattice))
        rows.append([_name(spectrum, m), f"{sizes[m]:.4e}", *values, f"{error:.2e}"])
    if len(slower) >= _MODES_SHOWN:
        rows.insert(-1, ["...", "", "", "", ""])
    if not spectrum.has_lattice:
        rows = [row[:-2] for row in rows]
    if not spectrum.scheme.medium.repeats:
        rows = [["rank", *rows[0][2:]], *([row[0], *row[2:]] for row in rows[1:])]
    return aligned(rows, ">" * len(rows[0]))


def _speeds(spectrum: Spectrum) -> str:
    patch, lattice = (
        0 - x[1].imag / spectrum.wavevectors[1, 0] for x in (spectrum.slow, spectrum.lattice)
    )
    beside = f", and at {lattice:.6g} on the lattice" if spectrum.has_lattice else ""
    return f"The longest wave travels at {patch:.6g} on the patches{beside}."


def _name(spectrum: Spectrum, mode: int) -> str:
    return ",".join(map(str, spectrum.modes[mode]))


def _gap(spectrum: Spectrum) -> str:
    if not spectrum.scheme.medium.repeats and len(spectrum.slow) < spectrum.scheme.patch_count:
        return (
            f"Only the {len(spectrum.slow)} slowest eigenvalues are listed, so no gap is known; "
            f"{options(ranks='all')} lists all {spectrum.scheme.patch_count:,} slow ones."
        )
    if not spectrum.fast.size:
        return "Gap: the patch has one unknown, and so no fast eigenvalues."
    slow, fast = float(abs(spectrum.groups).max()), float(spectrum.least_fast.min())
    ratio = f" ({fast / slow:.3g} times that)" if slow else ""
    return f"Gap: slow eigenvalues reach {slow:.3g} in size; fast ones start at {fast:.3g}{ratio}."


def _accuracy(spectrum: Spectrum) -> Iterator[str]:
    if (error := spectrum.slowest_error) is None:
        return
    if error <= ACCURATE:
        yield f"The slowest eigenvalue is off by {percent(error)}."
        return
    yield f"Not accurate: the slowest eigenvalue is off by {percent(error)}."
    scheme = spectrum.scheme
    yield from (wrapped([text]) for text in about_barrier(scheme.medium, scheme.lengths))


def _verdict(spectrum: Spectrum) -> str:
    scheme, rate = spectrum.scheme, spectrum.growth.max()
    if spectrum.is_stable:
        return "Stable: the largest growth rate is 0."
    if spectrum.is_stable is None:
        return "Undecided: no growth was found, but there are too many eigenvalues to rule it out."
    kind = "slow" if exponents(spectrum.groups, scheme).real.max() == rate else "fast"
    where = (
        f" of mode {_name(spectrum, int(spectrum.growth.argmax()))}"
        if scheme.medium.repeats
        else ""
    )
    size = f"{'' if spectrum.is_complete else 'at least '}{rate:.4g}"
    return f"Unstable: the largest growth rate is {size}, from a {kind} eigenvalue{where}."

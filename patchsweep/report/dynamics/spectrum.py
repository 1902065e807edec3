"""The table and the summary of a spectrum."""

from pathlib import Path

from patchsweep.errors import counted
from patchsweep.report.dynamics.scheme import described
from patchsweep.report.folder import figure_marks, table_mark
from patchsweep.report.spreadsheet import write_table
from patchsweep.report.terminal import aligned
from patchsweep.solvers.assembled.spectrum.advice import advice
from patchsweep.solvers.assembled.spectrum.periodic import Spectrum

TABLE, FIGURE = "spectrum.csv", "spectrum"
COLUMNS = "mode,wavenumber,patch_re,patch_im,lattice,relative_error"
MARKS = {**figure_marks(FIGURE), **table_mark(TABLE, COLUMNS)}

_MODES_SHOWN = 10


def write_spectrum(path: Path, spectrum: Spectrum, decimal_comma: bool) -> None:
    slow, lattice = spectrum.slow, spectrum.lattice
    common = spectrum.scheme.modes, spectrum.wavenumbers, slow.real, slow.imag, lattice
    extra = {"gap": spectrum.least_fast - abs(slow), "growth": spectrum.growth}
    if spectrum.scheme.wave:
        extra["frequency_patch"] = abs(spectrum.exponents(slow).imag)
        extra["frequency_lattice"] = abs(spectrum.exponents(lattice).imag)
    rows = zip(*common, spectrum.relative_error, *extra.values(), strict=True)
    write_table(path, ",".join([COLUMNS, *extra]), rows, decimal_comma)


def summary(spectrum: Spectrum) -> str:
    scheme = spectrum.scheme
    lines = [described(scheme), "", _slow_modes(spectrum), ""]
    if scheme.gamma == 0:
        P = scheme.patches
        zeros = sum(spectrum.slow[min(m, P - m)] == 0 for m in range(P))
        lines.append(f"The uncoupled patches have {counted(zeros, 'zero eigenvalue')}.")
    return "\n".join([*lines, _gap(spectrum), _verdict(spectrum)])


def _slow_modes(spectrum: Spectrum) -> str:
    modes = spectrum.scheme.modes
    rows = [("mode", "wavenumber", "slow eigenvalue", "lattice", "relative error")]
    for m in [*modes[1:-1][: _MODES_SHOWN - 1], modes[-1]]:
        slow = spectrum.slow[m] + 0  # Not -0.
        patch = f"{slow.real:.6e}" + (f" {slow.imag:+.3e}i" if slow.imag else "")
        k, lattice, error = spectrum.wavenumbers[m], spectrum.lattice[m], spectrum.relative_error[m]
        rows.append((str(m), f"{k:.4e}", patch, f"{lattice:.6e}", f"{error:.2e}"))
    if len(rows) < len(modes):
        rows.insert(-1, ("...", "", "", "", ""))
    return aligned(rows, ">>>>>")


def _gap(spectrum: Spectrum) -> str:
    if not spectrum.fast.size:
        return "Gap: the patch has one unknown, and so no fast eigenvalues."
    slow, fast = float(abs(spectrum.slow).max()), float(spectrum.least_fast.min())
    ratio = f" ({fast / slow:.3g} times that)" if slow else ""
    return f"Gap: slow eigenvalues reach {slow:.3g} in size; fast ones start at {fast:.3g}{ratio}."


def _verdict(spectrum: Spectrum) -> str:
    mode = spectrum.growth.argmax()
    rate = spectrum.growth[mode]
    if rate == 0:
        return "Stable: the largest growth rate is 0."
    kind = "slow" if spectrum.exponents(spectrum.slow[mode]).real == rate else "fast"
    return (
        f"Unstable: the largest growth rate is {rate:.4g}, from a {kind} eigenvalue of mode "
        f"{mode}.\n{advice(spectrum.scheme)}"
    )

"""What the reports of a spectrum and a simulation share: their files, and the scheme in words."""

from pathlib import Path
from typing import Any, NamedTuple, Protocol

from patchsweep.errors import by, counted
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.scheme import Scheme
from patchsweep.report.folder import Stage, figure_marks, table_mark
from patchsweep.report.readme import as_remark
from patchsweep.report.result_files import ResultFolder

_ENSEMBLES = {
    Ensemble.FULL: "full ensemble",
    Ensemble.MIRROR: "mirror pair",
    Ensemble.TRANSLATIONS: "ensemble of translations",
    Ensemble.SINGLE: "single configuration",
}


class Files(NamedTuple):
    stem: str
    #: The columns with which the table has always begun, and by which it is known as ours.
    header: str


SPECTRUM = Files("spectrum", "mode,wavenumber,patch_re,patch_im,lattice,relative_error")
SIMULATION = Files("simulation", "time,patch,x,U_patch,U_lattice")


class Report(Protocol):
    @property
    def summary(self) -> str: ...

    @property
    def facts(self) -> dict[str, Any]: ...

    def write_table(self, path: Path, decimal_comma: bool) -> None: ...

    def draw(self, stage: Stage) -> None: ...


class ResultFiles:
    """The table and the figure of one result. Their folder is checked before any work."""

    def __init__(self, files: Files, path: Path, no_plots: bool, decimal_comma: bool) -> None:
        self._path, self._table = path, f"{files.stem}.csv"
        self._no_plots, self._decimal_comma = no_plots, decimal_comma
        marks = {**figure_marks(files.stem), **table_mark(self._table, files.header)}
        self._names = [self._table] if no_plots else list(marks)
        self._folder = ResultFolder(path, files.stem, marks, self._names)

    def write(self, command: str, report: Report) -> str:
        """Write the table and any figure, and return a line that says what was written."""

        def fill(stage: Stage) -> None:
            report.write_table(stage(self._table), self._decimal_comma)
            if not self._no_plots:
                report.draw(stage)

        # JSON has no NaN, which is the error of a run that has no lattice.
        facts = {key: value if value == value else None for key, value in report.facts.items()}
        self._folder.write(command, fill, as_remark(report.summary), about="", facts=facts)
        return f"Wrote {', '.join(reversed(self._names))} in {self._path}"


def described(scheme: Scheme) -> str:
    """Write the two lines that head a summary or a figure."""
    medium, equation = scheme.medium, "Waves" if scheme.wave else "Diffusion"
    if not medium.repeats:
        part = f"the first {by(scheme.lengths)} of " if scheme.length < medium.size else ""
        subject = f"on {part}{by(medium.shape)} values"
    elif medium.is_line:
        velocity = f" and velocity {scheme.velocity:g}" if scheme.velocity else ""
        subject = f"with K = {medium.size}{velocity}"
    else:
        subject = f"on a period of {by(medium.shape)} cells"
    stencil = f"cutoff {scheme.cutoff}" if scheme.cutoff else "spectral interpolation"
    return (
        f"{equation} {subject}, {scheme.geometry}, "
        f"{_ENSEMBLES[scheme.ensemble]}\n{by(scheme.patches)} patches {by(scheme.spacing)} points "
        f"apart, {stencil}, gamma = {scheme.gamma:g}"
    )


def cost(scheme: Scheme) -> str:
    members = counted(scheme.ensemble.size(scheme.medium.size), "configuration")
    percent = float(f"{100 * scheme.share:.3g}")
    return (
        f"Cost: {percent:,g}% of the lattice's points ({scheme.points:,} against "
        f"{scheme.length:,}), with {members} of {by([scheme.geometry.width] * len(scheme.axes))} "
        "points in each patch."
    )


def geometry_columns(scheme: Scheme) -> dict[str, Any]:
    """The columns that end each table."""
    return {"coupling": scheme.geometry.coupling, "width": scheme.geometry.width}


def scheme_facts(scheme: Scheme) -> dict[str, Any]:
    """Describe a scheme for JSON and for a DataFrame. Past a line, counts are lists."""
    medium = scheme.medium
    return {
        "K": medium.size if medium.repeats and medium.is_line else None,
        **scheme.geometry.columns,
        "ensemble": str(scheme.ensemble),
        "patches": scheme.patches[0] if medium.is_line else list(scheme.patches),
        "spacing": scheme.spacing[0] if medium.is_line else list(scheme.spacing),
        "cutoff": scheme.cutoff or "spectral",
        "gamma": scheme.gamma,
        "wave": scheme.wave,
        "points": scheme.points,
        **({"velocity": scheme.velocity} if scheme.velocity else {}),
    }

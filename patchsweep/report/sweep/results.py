"""A sweep's output folder: tables, figures, and last of all run.json, which vouches for them."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import file_digest
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from patchsweep import __version__
from patchsweep.errors import RunError, reason
from patchsweep.report.folder import OutputFolder, figure_marks
from patchsweep.report.sweep.files import (
    CASE_FIGURES,
    CASE_TABLES,
    MANIFEST,
    MATERIAL_TABLES,
    figure_files,
    material_pages,
)
from patchsweep.report.sweep.summary import best_buffers, best_geometries, file_lines, paragraphs
from patchsweep.report.sweep.tables.averages import Average
from patchsweep.report.sweep.tables.materials import MaterialRow
from patchsweep.report.sweep.tables.periods import write_case_tables, write_material_tables
from patchsweep.solvers.revisions import revision
from patchsweep.studies.definition import Sweep
from patchsweep.sweep.execute.runner import Resources
from patchsweep.sweep.store.ledger import Counts, Ledger, failures

FORMAT = 1
_SPOOLED_IN_MEMORY = 2**23
_IDEAL_AVERAGES = "With b = ideal, each mean is over only the periods that divide n - b."


class Results:
    """Checks the folder when made, so that a bad one is refused before any solving."""

    def __init__(self, sweep: Sweep, path: Path, plots: bool, decimal_comma: bool) -> None:
        self._sweep, self.path, self._decimal_comma = sweep, path, decimal_comma
        panels = len(sweep.materials) * len(sweep.grid.ensembles)
        self._tables = [
            *(CASE_TABLES if sweep.grid.K else ()),
            *(MATERIAL_TABLES if panels else ()),
        ]
        figures = [*(CASE_FIGURES if sweep.grid.K else ()), *figure_marks(*material_pages(panels))]
        self._figures = figures if plots else []
        self._all_figures = figure_files(path, panels)
        marks = {**CASE_TABLES, **MATERIAL_TABLES, **self._all_figures, **MANIFEST}
        self._folder = OutputFolder(path, marks)
        # A table that the last run.json lists is ours even if it has since been damaged.
        listed = self._earlier_manifest().get("tables", ())
        unlisted = [n for n in self._tables if n not in listed or not (path / n).is_file()]
        self._folder.check([*unlisted, *self._figures, *MANIFEST])

    @contextmanager
    def spool(self) -> Iterator[IO[bytes]]:
        """A nameless file beside the results, since a cluster's /tmp is often small."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            with SpooledTemporaryFile(_SPOOLED_IN_MEMORY, dir=str(self.path)) as spool:
                yield spool
        except OSError as error:
            raise RunError(
                f"cannot write to {self.path}: {reason(error)}; make room or choose another "
                "folder, and run the command again"
            ) from None

    def write(self, ledgers: list[Ledger], resources: Resources) -> str:
        """Replace the folder's results with the ledgers', and summarise them."""
        materials = {x.part.material: x for x in ledgers if x.part.material is not None}
        averages: list[Average] = []
        rows: list[MaterialRow] = []
        kept: list[str] = []
        with self._folder.replacing(kept) as stage:
            if self._sweep.grid.K:
                averages = write_case_tables(stage, ledgers[0], resources, self._decimal_comma)
            if materials:
                rows = write_material_tables(stage, materials, self._decimal_comma)
            tables = {name: stage(name) for name in self._tables}
            manifest = self._manifest(ledgers, tables)
            # Figures of the very same tables stay: their bytes vary with matplotlib's version.
            unchanged = manifest == self._earlier_manifest()
            if unchanged and all(map(self._folder.holds, self._figures)):
                kept += self._all_figures
            elif self._figures:
                from patchsweep.report.sweep.figures.draw import draw_figures

                draw_figures(stage, tables, complete=manifest["complete"])
            stage("run.json").write_bytes(json.dumps(manifest, indent=2).encode() + b"\n")
        figures = [name for name in self._figures if (self.path / name).exists()]
        files = file_lines(self.path, [*self._tables, *MANIFEST], figures)
        caveat = _IDEAL_AVERAGES if averages and self._sweep.grid.b == "ideal" else ""
        return paragraphs(best_buffers(averages), caveat, best_geometries(rows), files)

    def _manifest(self, ledgers: list[Ledger], tables: dict[str, Path]) -> dict[str, Any]:
        """Holds no time, path or state of the cache, so that equal sweeps give equal folders."""
        sweep, counts = self._sweep, Counts.of(ledgers)
        materials = {name: [str(value) for value in kappa] for name, kappa, _ in sweep.materials}
        solvers = [sweep.solver] * bool(sweep.grid.K) + ["material"] * bool(materials)
        return {
            "program": "patchsweep",
            "format": FORMAT,
            "sweep": {**sweep.settings(), "materials": materials},
            "solver": sweep.solver,
            "versions": {"patchsweep": __version__} | {name: revision(name) for name in solvers},
            "complete": counts.done == counts.cases,
            "counts": counts._asdict(),
            "failures": failures(ledgers),
            "decimal_comma": self._decimal_comma,
            "tables": {name: _checksum(path) for name, path in tables.items()},
        }

    def _earlier_manifest(self) -> dict[str, Any]:
        try:
            ours = self._folder.holds("run.json")
            return json.loads((self.path / "run.json").read_bytes()) if ours else {}
        except (OSError, ValueError):
            return {}


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()

"""A sweep's output folder: tables, figures, and last of all run.json, which vouches for them."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from hashlib import file_digest
from itertools import count
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from patchsweep import __version__
from patchsweep.errors import InputError, RunError, log, option, reason
from patchsweep.inputs.text import is_file
from patchsweep.progress import progress
from patchsweep.report.folder import OutputFolder, Stage
from patchsweep.report.sweep.pages import figure_files, lacks_figures, write_figures
from patchsweep.report.sweep.saved import Saved
from patchsweep.report.sweep.summary import file_lines, paragraphs
from patchsweep.studies.definition import KINDS, Sweep, check_room
from patchsweep.studies.revisions import REVISIONS
from patchsweep.studies.study import Output, Writer
from patchsweep.sweep.ledger import Counts, Ledger, failures
from patchsweep.sweep.runner import Resources

FORMAT = 1
_MANIFEST = "run.json"
_ALL_TABLES = {name: mark for kind in KINDS for name, mark in kind.tables.items()}
_SPOOLED_IN_MEMORY = 2**23


class Results:
    """The output folder of one sweep. A bad one is refused at once, before any solving."""

    def __init__(self, sweep: Sweep, output: Output, cache: Path | None = None) -> None:
        self._sweep, self._output, self.path = sweep, output, output.path
        self._tables = list({name: None for study in sweep.studies for name in study.tables})
        folder, listed = self._folder(), self._earlier_manifest().get("tables", ())
        # A table that the last run.json lists is ours even if it has since been changed.
        unlisted = [n for n in self._tables if n not in listed or not (self.path / n).is_file()]
        figures = figure_files(self.path, self._tables if output.plots else ())
        folder.check([*unlisted, *figures, _MANIFEST])
        check_room(sweep, self.path, cache)

    @contextmanager
    def spool(self) -> Iterator[IO[bytes]]:
        """Open a nameless file beside the results, since a cluster's /tmp is often small."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            with SpooledTemporaryFile(_SPOOLED_IN_MEMORY, dir=str(self.path)) as spool:
                yield spool
        except BrokenPipeError:
            raise
        except OSError as error:
            raise RunError(
                f"cannot write to {self.path}: {reason(error)}; make room or choose another "
                "folder, and run the command again"
            ) from None

    def write(self, ledgers: Sequence[Ledger], resources: Resources) -> None:
        """Replace the folder's results with the ledgers'. What is already right is left alone."""
        folder, earlier = self._folder(), self._earlier_manifest()
        manifest = self._manifest(ledgers)
        vouched = earlier.pop("tables", {})
        ours = [name for name in _ALL_TABLES if name in vouched or folder.holds(name)]
        present = checksums({name: self.path / name for name in ours})
        is_current = manifest["complete"] and earlier == manifest and present == vouched
        old_figures = list(filter(folder.holds, figure_files(self.path)))
        kept = list(present) if is_current else []
        with folder.replacing(kept) as stage:
            if not is_current:
                self._write_tables(stage, ledgers, resources)
            tables = {n: self.path / n if is_current else stage(n) for n in self._tables}
            sums = present if is_current else checksums(tables)
            # Figures of the very same tables stay: their bytes vary with matplotlib's version.
            is_same = earlier == manifest and sums == vouched
            saved = Saved(tables, manifest["complete"])
            if is_same and not (self._output.plots and lacks_figures(saved, old_figures)):
                kept += old_figures
            elif self._output.plots:
                write_figures(stage, saved)
            text = json.dumps(manifest | {"tables": sums}, indent=2)
            stage(_MANIFEST).write_bytes(text.encode() + b"\n")
            for name, found in present.items():
                if found not in (vouched.get(name), sums.get(name)):
                    set_aside(self.path / name)

    def summary(self) -> str:
        """Say what the written tables show, and where they are."""
        one_of_each = {type(study): study for study in self._sweep.studies}
        with progress("Summarising"):
            saved = Saved({name: self.path / name for name in self._tables})
            findings = [study.summary(saved) for study in one_of_each.values()]
        figures = list(figure_files(self.path, self._tables)) if self._output.plots else []
        return paragraphs(*findings, file_lines(self.path, [*self._tables, _MANIFEST], figures))

    def _folder(self) -> OutputFolder:
        ours = {_MANIFEST: rb'\A\{\s*"program": "patchsweep"'}
        return OutputFolder(self.path, {**_ALL_TABLES, **figure_files(self.path), **ours})

    def _write_tables(self, stage: Stage, ledgers: Sequence[Ledger], resources: Resources) -> None:
        writer = Writer(stage, self._output.decimal_comma, resources)
        for kind in KINDS:
            if own := [ledger for ledger in ledgers if isinstance(ledger.study, kind)]:
                kind.write_tables(own, writer)

    def _manifest(self, ledgers: Sequence[Ledger]) -> dict[str, Any]:
        """Make run.json, with no time, path or cache in it, so equal sweeps give equal folders."""
        sweep, counts = self._sweep, Counts.of(ledgers)
        solvers = [*(study.solver_name for study in sweep.studies), "tables"]
        return {
            "program": "patchsweep",
            "format": FORMAT,
            "sweep": {
                **sweep.settings,
                "ensemble": sweep.ensembles,
                "materials": {},
                **sweep.media(),
            },
            "solver": sweep.settings["solver"],
            "versions": {"patchsweep": __version__}
            | {name: str(REVISIONS[name]) for name in solvers},
            "complete": counts.done == counts.cases,
            "counts": counts._asdict(),
            "failures": failures(ledgers),
            "decimal_comma": self._output.decimal_comma,
        }

    def _earlier_manifest(self) -> dict[str, Any]:
        try:
            ours = self._folder().holds(_MANIFEST)
            return json.loads((self.path / _MANIFEST).read_bytes()) if ours else {}
        except (OSError, ValueError):
            return {}


def read_results(folder: Path) -> Saved:
    """Find the tables in a folder of results. They may have been copied without their run.json."""
    try:
        manifest = json.loads((folder / _MANIFEST).read_bytes())
        listed = [name for name in _ALL_TABLES if name in manifest["tables"]]
        is_complete, is_later = bool(manifest["complete"]), manifest["format"] > FORMAT
    except (OSError, ValueError, LookupError, TypeError):
        listed, is_complete, is_later = list(_ALL_TABLES), True, False
    if is_later:
        raise InputError(
            f"{folder} was written in a later format than {FORMAT}; upgrade patchsweep"
        )
    tables = {name: folder / name for name in listed if is_file(folder / name)}
    if not any(name.endswith(".csv") for name in tables):
        raise InputError(
            f"{folder} holds no tables of a sweep; give the {option('out')} folder of a run"
        )
    return Saved(tables, is_complete)


def checksums(files: Mapping[str, Path]) -> dict[str, str]:
    """The SHA-256 of each of the files that exists."""
    present = {name: path for name, path in files.items() if path.is_file()}
    with progress("Checking the tables"), ThreadPoolExecutor(2) as threads:
        return dict(zip(present, threads.map(_checksum, present.values()), strict=True))


def set_aside(table: Path) -> None:
    """Keep an edited table under a free name, such as errors.edited.csv."""
    numbers = (f"-{i}" if i > 1 else "" for i in count(1))
    names = (f"{table.stem}.edited{number}{table.suffix}" for number in numbers)
    kept = next(path for path in map(table.with_name, names) if not os.path.lexists(path))
    table.rename(kept)
    log.warning(f"{table} was edited after patchsweep wrote it, so it is kept as {kept.name}")


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()

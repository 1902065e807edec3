"""A sweep's output folder: tables, figures, and last of all run.json, which vouches for them."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import starmap
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from patchsweep import __version__
from patchsweep.couplings import USUAL_COUPLING
from patchsweep.errors import (
    InputError,
    RunError,
    command_line_spelling,
    log,
    option,
    options,
    reason,
)
from patchsweep.inputs.ranges import format_range
from patchsweep.inputs.text import is_file
from patchsweep.progress import progress
from patchsweep.report.folder import OutputFolder, Stage, checksums
from patchsweep.report.readme import stage_readme
from patchsweep.report.sweep.pages import figure_files, lacks_figures, write_figures
from patchsweep.report.sweep.saved import Saved
from patchsweep.report.sweep.summary import file_lines, paragraphs, printable
from patchsweep.studies.definition import KINDS, Sweep, check_room
from patchsweep.studies.periods import Periods
from patchsweep.studies.revisions import REVISIONS
from patchsweep.studies.study import Output, Writer
from patchsweep.sweep.ledger import Counts, Ledger, failures
from patchsweep.sweep.runner import Resources

FORMAT = 1
_MANIFEST = "run.json"
_ALL_TABLES = {name: mark for kind in KINDS for name, mark in kind.tables.items()}
_SPOOLED_IN_MEMORY = 2**23
_LONGEST_TYPED = 200
_STANDING_IN = (
    "Each name there stands for a file of values, with any options that read it. `run.json` holds "
    "each material's values, and each sample's shape and checksum."
)


class Results:
    """The output folder of one sweep. A bad one is refused at once, before any solving."""

    def __init__(self, sweep: Sweep, output: Output, cache: Path | None = None) -> None:
        self._sweep, self._output, self.path = sweep, output, output.path
        self._tables = list({name: None for study in sweep.studies for name in study.tables})
        figures = figure_files(self.path, self._tables if output.plots else ())
        self._folder().check([*self._tables, *figures])
        check_room(sweep, self.path, cache)
        self._warn_of_short_periods()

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
        earlier = (folder := self._folder()).record()
        manifest = self._manifest(ledgers)
        vouched = earlier.pop("tables", {})
        present = checksums({name: self.path / name for name in _ALL_TABLES if folder.holds(name)})
        is_current = manifest["complete"] and earlier == manifest and present == vouched
        is_current &= all(study.is_decided_by_its_entry for study in self._sweep.studies)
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
                kept += (figures := old_figures)
            else:
                figures = write_figures(stage, saved) if self._output.plots else []
            self._stage_readme(stage, tables, figures)
            folder.stage_record(stage, manifest, present, sums)
        self._warn_of_replaced(earlier, manifest)

    def summary(self) -> str:
        """Say what the written tables show, and where they are."""
        one_of_each = {type(study): study for study in self._sweep.studies}
        with progress("Summarising"):
            saved = Saved({name: self.path / name for name in self._tables})
            findings = [study.summary(saved) for study in one_of_each.values()]
        figures = list(figure_files(self.path, self._tables)) if self._output.plots else []
        return paragraphs(*findings, file_lines(self.path, [*self._tables, _MANIFEST], figures))

    def _folder(self) -> OutputFolder:
        return OutputFolder(self.path, {**_ALL_TABLES, **figure_files(self.path)}, record=_MANIFEST)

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

    @command_line_spelling()
    def _stage_readme(self, stage: Stage, tables: Mapping[str, Path], figures: list[str]) -> None:
        media = self._sweep.media()
        words, standing_in = ["patchsweep run", options(**self._sweep.settings)], False
        for name, values in media.get("materials", {}).items():
            is_short = len(typed := ",".join(values)) <= _LONGEST_TYPED
            words.append(options(kappa=typed if is_short else printable(name)))
            standing_in |= not is_short
        words += (options(sample=printable(name)) for name in media.get("samples", ()))
        words += (options(model=f"{printable(name)}.py") for name in media.get("models", ()))
        words += [options(decimal_comma=True)] if self._output.decimal_comma else []
        remark = _STANDING_IN if standing_in or "samples" in media else ""
        stage_readme(stage, self.path, " ".join(words), remark, tables, [_MANIFEST, *figures])

    def _warn_of_short_periods(self) -> None:
        study = self._sweep.studies[0]
        n = (study.grid.widths[-1] - 1) // 2
        if isinstance(study, Periods) and len(study.K) > 1 and study.K[-1] < n:
            log.warning(
                f"the periods stop at K = {study.K[-1]}, short of n = {n}, so the averages leave "
                "out longer periods that fit the patch, and these can move the best b; "
                f"{options(K=format_range([*study.K, *range(study.K[-1] + 1, n + 1)]))} covers them"
            )

    def _warn_of_replaced(self, earlier: dict[str, Any], manifest: dict[str, Any]) -> None:
        before = _identity(earlier.get("sweep", manifest["sweep"]))
        if before != _identity(manifest["sweep"]):
            words = "; ".join(starmap(_in_words, before.items()))
            log.warning(
                f"replaced the results of another sweep in {self.path} ({words}). To get them "
                f"back, run that sweep with another {option('out')}; the cache rebuilds them "
                "without solving the cases that it holds"
            )


def _identity(sweep: Mapping[str, Any]) -> dict[str, Any]:
    """Keep those settings of a run.json that decide its tables. Release 1.0 named no coupling."""
    settings = {**sweep, "coupling": sweep.get("coupling", USUAL_COUPLING)}
    return {key: value for key, value in settings.items() if value and key != "solver"}


def _in_words(key: str, value: Any) -> str:
    return f"{key} = {printable(', '.join(value) if isinstance(value, dict) else str(value), 60)}"


def holds_a_sweep(folder: Path) -> bool:
    return any(is_file(folder / name) for name in _ALL_TABLES if name.endswith(".csv"))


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

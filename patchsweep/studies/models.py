"""The study of a user's own model: the error of the patches' solution, against its lattice."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from patchsweep.errors import InputError, RunError, counted, log, option, options, quoted
from patchsweep.limits import MAX_STORED
from patchsweep.report.folder import table_mark
from patchsweep.report.sweep.saved import Saved
from patchsweep.report.sweep.summary import of_models
from patchsweep.studies.grid import Grid, Layout, patch_of
from patchsweep.studies.settings import NamedMedium, Settings
from patchsweep.studies.study import Size, TabulatedStudy, Writer
from patchsweep.sweep.ledger import Ledger
from patchsweep.sweep.study import Case, Record, Study, Unit

if TYPE_CHECKING:  # These load scipy, which other studies do without.
    from patchsweep.models.microscale import Microscale
    from patchsweep.studies.model_solvers import OnPatches, WholeLattice

MODEL_COLUMNS = "model,coupling,n,b,width,patches,cutoff,share,time,stable,error"
MAX_CASES = 100_000


@dataclass(frozen=True, eq=False)
class ModelStudy(TabulatedStudy):
    name: str
    grid: Grid
    on_patches: OnPatches
    lattice: WholeLattice
    members: frozenset[int]

    tables = table_mark("models.csv", MODEL_COLUMNS)
    is_decided_by_its_entry = False

    @classmethod
    def of(cls, named: NamedMedium, settings: Settings) -> list[Self]:
        from patchsweep.models.checks import cautions, check_rate
        from patchsweep.models.equations import Equations
        from patchsweep.models.file import ModelFile, blamed_on_model, microscale_in
        from patchsweep.models.placing import Placing
        from patchsweep.studies import model_solvers as solvers

        grid, where = settings.model_grid(), f"model {quoted(named.name)}"
        source = microscale_in(named.values) or ModelFile.read(_path(named), named.origin)
        with blamed_on_model(where):
            model = source.load() if isinstance(source, ModelFile) else source
            _check_lattice(model, settings.time)
            task = solvers.Task(source, solvers.fingerprint_of(model), settings.time)
            solver = solvers.OnPatches(task, whole := Placing.whole(model))
            members = _fitting(solver, grid, settings, where)
            check_rate(first := Equations(model, solver.placing(members[0])))
            for caution in cautions(first, are_sizes_chosen=False):
                log.warning(f"{where}: {caution}")
        return [
            cls(named.name, grid, solver, solvers.WholeLattice(task, whole), frozenset(members))
        ]

    @property
    def solver(self) -> OnPatches:
        return self.on_patches

    @property
    def solver_name(self) -> str:
        return "models"

    @property
    def subject(self) -> Mapping[str, str]:
        return {"model": self.name}

    @property
    def groundwork(self) -> Study:
        return self.lattice

    def build_on(self, record: Record) -> None:
        if "error" in record:
            is_steady = self.lattice.task.time is None and "Newton" in record["error"]
            raise RunError(
                f"model {quoted(self.name)}: its whole lattice could not be solved: "
                + record["error"].partition(": ")[2]
                + (f". To sweep a run in time, give {option('time')}" if is_steady else "")
            )
        self.on_patches.lattice = self.lattice.trajectory(record)

    def __len__(self) -> int:
        return len(self.members)

    def units(self) -> Iterator[Unit]:
        yield Unit(0, tuple(sorted(self.members)))

    def locate(self, record: Record) -> Case | None:
        return (0, member) if (member := Layout.named(record).member) in self.members else None

    def family(self, group: int) -> Hashable:
        return group

    def describe(self, units: Sequence[Unit]) -> str:
        return f"model {quoted(self.name)}: {Layout.described(units[0].members)}"

    def size(self) -> Size:
        [cases], [lattice] = self.units(), self.lattice.units()
        return Size(
            len(self), 120 * len(self), self.solver.size(cases) + self.lattice.size(lattice)
        )

    def entry(self, data: Path | None) -> dict[str, dict[str, Any]]:
        from patchsweep.models.file import ModelFile

        source = self.lattice.task.source
        if not isinstance(source, ModelFile):
            return {"models": {self.name: {}}}
        if data is None:
            return {"models": {self.name: {"sha256": source.digest}}}
        (copy := data.with_suffix(".py")).write_text(source.text, encoding="utf-8")
        return {"models": {self.name: {"file": copy.name, "origin": source.origin}}}

    @classmethod
    def write_tables(cls, ledgers: Sequence[Ledger], writer: Writer) -> None:
        columns = [*MODEL_COLUMNS.split(",")[1:-1], "solution_error"]
        writer.records("models.csv", MODEL_COLUMNS, ledgers, columns)

    def summary(self, saved: Saved) -> str:
        return of_models(saved)


def _path(named: NamedMedium) -> Path:
    if not isinstance(named.values, str | PathLike):
        raise InputError(f"{named.source}: give a Python file that defines `model`, or a Model")
    return (named.folder or Path()) / Path(named.values).expanduser()


def _check_lattice(model: Microscale, time: float | None) -> None:
    from patchsweep.models.placing import Placing
    from patchsweep.studies.model_solvers import FRAMES

    misfit = (whole := Placing.whole(model)).misfit()
    if time is not None and whole.size > (most := MAX_STORED // 2 // len(FRAMES)):
        misfit = f"{whole} has {whole.size:,} unknowns, past the limit of {most:,} in time"
    if misfit:
        raise InputError(
            f"a sweep compares with the whole lattice, and {misfit}; sweep a model that has "
            "fewer intervals"
        )


def _fitting(solver: OnPatches, grid: Grid, settings: Settings, where: str) -> list[int]:
    """List the cases that can be laid on the lattice, and warn of the others."""
    if (total := len(grid) * len(settings.patches) * len(settings.cutoffs)) > MAX_CASES:
        raise InputError(
            f"it has {total:,} cases, past the limit of {MAX_CASES:,}; narrow the widths, b or "
            f"{option('patches')}, or split the sweep"
        )
    patches = [patch_of(code) for width in grid.widths for code in grid.codes(width)]
    if grid.b == "ideal":
        periods = [row.axis.period for row in solver.whole.rows]
        patches = [
            x
            for x in patches
            if not x.geometry.has_buffers or all(map(x.geometry.is_ideal, periods))
        ]
    members = [
        Layout(*case).member for case in product(patches, settings.patches, settings.cutoffs)
    ]
    misfits = {member: x for member in members if (x := solver.placing(member).misfit())}
    if len(misfits) == len(members):
        no_patch = f"no patch has {options(b=settings['b'].value)}; raise n"
        raise InputError(f"no case fits, since {next(iter(misfits.values()), no_patch)}")
    if misfits:
        log.warning(
            f"{where}: models.csv leaves out {counted(len(misfits), 'case')}; in the first, "
            f"{next(iter(misfits.values()))}"
        )
    return [member for member in members if member not in misfits]

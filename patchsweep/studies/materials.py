"""A material: one period of given diffusivities, solved exactly at any contrast."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any, Self

from patchsweep.errors import InputError, quoted
from patchsweep.model.geometry import check_period
from patchsweep.report.sweep import summary
from patchsweep.report.sweep.output import Writer
from patchsweep.report.sweep.tables.materials import TABLES, write_material_tables
from patchsweep.solvers.material import material_closures
from patchsweep.studies.grid import Patch
from patchsweep.studies.kind import Size
from patchsweep.studies.periodic import ExactSolver, PeriodicStudy
from patchsweep.studies.revisions import REVISIONS
from patchsweep.studies.settings import Medium, Settings
from patchsweep.sweep.store.ledger import Ledger
from patchsweep.sweep.study import Unit


@dataclass(frozen=True)
class MaterialSolver(ExactSolver):
    """`kappa` holds fractions in lowest terms, as text."""

    kappa: tuple[str, ...]

    @property
    def key(self) -> str:
        return f"material-{REVISIONS['material']}/{self._digest}"

    def values(self, patch: Patch) -> Callable[[int], Mapping[str, object]]:
        return lambda K: material_closures(self.kappa, *patch)

    def costs(self, n: int, Ks: tuple[int, ...]) -> tuple[int, int]:
        return 0, sum(300 + K * (100 + self._digits // 8) * n.bit_length() // 2 for K in Ks)

    def size(self, unit: Unit) -> int:
        return 200 + 8 * self._digits

    @cached_property
    def _digest(self) -> str:
        return sha256(",".join(self.kappa).encode()).hexdigest()[:32]

    @cached_property
    def _digits(self) -> int:
        return sum(map(len, set(self.kappa)))


@dataclass(frozen=True)
class Material(PeriodicStudy):
    name: str
    kappa: tuple[str, ...]

    tables = TABLES
    solver_name = "material"

    @classmethod
    def of(cls, medium: Medium, settings: Settings) -> Self:
        from patchsweep.inputs.medium import read_period
        from patchsweep.solvers.symbolic.limits import MAX_SECONDS, common_digits, number_seconds
        from patchsweep.solvers.symbolic.request import Request

        source, grid = medium.source, settings.grid(is_sample=False)
        kappa = read_period(medium.values, medium.reading, source, medium.folder)
        as_sample = "run them as a sample (--sample), which is in floating point"
        if not isinstance(kappa, tuple):
            raise InputError(f"{source}: these values are a field, and not a line; {as_sample}")
        check_period(len(kappa), source)
        digits, width = common_digits(kappa), grid.widths[-1] | 1
        for kind, ensemble in grid.schemes:
            widest = kind.of(width, kind.buffers(width)[0])
            if number_seconds(Request(len(kappa), kappa, widest, ensemble), digits) > MAX_SECONDS:
                raise InputError(
                    f"{source}: solving these {len(kappa):,} values exactly at n = {widest.n} is "
                    f"past the limit of about {MAX_SECONDS} seconds a case; {as_sample}"
                )
        return cls(grid, (len(kappa),), medium.name, tuple(map(str, kappa)))

    @cached_property
    def solver(self) -> MaterialSolver:
        return MaterialSolver(self.kappa)

    @property
    def subject(self) -> Mapping[str, str]:
        return {"material": self.name}

    def describe(self, units: Sequence[Unit]) -> str:
        return f"material {quoted(self.name)}, {super().describe(units)}"

    def size(self) -> Size:
        records = len(self) * self.solver.size(Unit(0, self.K))
        return Size(len(self), records + 160 * len(self), records)

    def entry(self, data: Path | None) -> dict[str, dict[str, Any]]:
        return {"materials": {self.name: list(self.kappa)}}

    @classmethod
    def write_tables(cls, ledgers: Sequence[Ledger], writer: Writer) -> None:
        write_material_tables({x.study.subject["material"]: x for x in ledgers}, writer)

    def summary(self, folder: Path) -> str:
        return summary.of_materials(folder / "materials.csv")

"""The study of a material: one period of given diffusivities, solved exactly at any contrast."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any, Self

from flint import fmpq

from patchsweep.errors import InputError, option, quoted
from patchsweep.exact.material import material_closures
from patchsweep.patches.exact_geometry import with_series
from patchsweep.patches.geometry import Patch, check_period
from patchsweep.progress import progress
from patchsweep.report.folder import Marks, table_mark
from patchsweep.report.sweep import summary
from patchsweep.report.sweep.saved import Saved
from patchsweep.series.power import to_float
from patchsweep.studies.exact_study import ExactSolver, PeriodicStudy
from patchsweep.studies.grid import patch_in
from patchsweep.studies.revisions import REVISIONS
from patchsweep.studies.settings import NamedMedium, Settings
from patchsweep.studies.study import Size, Writer
from patchsweep.sweep.ledger import Ledger
from patchsweep.sweep.study import Record, Unit, json_line

MATERIAL_COLUMNS = (
    "material,K,n,b,ensemble,drift,D2_lattice,D2_patch,delta_D2,D4_lattice,D4_patch,D4_error"
)
TABLES: Marks = {
    **table_mark("materials.csv", MATERIAL_COLUMNS),
    "materials.jsonl": rb'\A\{"material": ".*", "K": \d+, "n": [\d.]+, "b": \w+, "ensemble": ',
}


@dataclass(frozen=True)
class MaterialSolver(ExactSolver):
    """The solver of one material, whose `kappa` holds fractions in lowest terms, as text."""

    kappa: tuple[str, ...]

    @property
    def key(self) -> str:
        return f"material-{REVISIONS['material']}/{self._digest}"

    def values(self, patch: Patch) -> Callable[[int], Mapping[str, object]]:
        closures = material_closures(self.kappa, with_series(patch.geometry), patch.ensemble)
        return lambda K: {key: str(value) for key, value in closures.items()}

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
    def of(cls, medium: NamedMedium, settings: Settings) -> Self:
        from patchsweep.exact.symbolic.derive import Request
        from patchsweep.exact.symbolic.limits import MAX_SECONDS, common_digits, number_seconds
        from patchsweep.inputs.medium import read_period

        source, grid = medium.source, settings.period_grid()
        period = read_period(medium.values, medium.reading, source, medium.folder)
        as_sample = f"run them with {option('sample')}, which is in floating point"
        if not period.is_line:
            raise InputError(f"{source}: these values are a {period.kind}, not a line; {as_sample}")
        check_period(len(kappa := period.exact), source)
        digits, width = common_digits(kappa), grid.widths[-1] | 1
        for kind, ensemble in grid.setups:
            widest = with_series(kind.of(width, kind.buffers(width)[0]))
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
        named = {ledger.study.subject["material"]: ledger for ledger in ledgers}

        def rows() -> Iterator[list[str | float | None]]:
            for name, ledger in named.items():
                for stored in map(json.loads, ledger.records()):
                    record = stored | patch_in(stored).fields
                    exact.write(json_line({"material": name, **record}))
                    yield [name, *_cells(record)]
                    advance(1)

        with (
            writer.stage("materials.jsonl").open("wb") as exact,
            progress("Writing", sum(ledger.done for ledger in ledgers), "cases") as advance,
        ):
            writer.table("materials.csv", f"{MATERIAL_COLUMNS},coupling,width", rows(), named)

    def summary(self, saved: Saved) -> str:
        return summary.of_materials(saved)


def _cells(record: Record) -> list[str | float | None]:
    """Turn an exact record into the cells of materials.csv."""
    K, n, b, ensemble, *exact, coupling, width = record.values()
    drift, D2_lattice, D2_patch, D4_lattice, D4_patch = map(fmpq, exact)
    second = D2_lattice, D2_patch, 1 - D2_patch / D2_lattice
    fourth = D4_lattice, D4_patch, D4_lattice - D4_patch
    return [K, n, b, ensemble, *map(to_float, (drift, *second, *fourth)), coupling, width]

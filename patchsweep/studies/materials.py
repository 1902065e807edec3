"""The study of a material: one period of given diffusivities, solved exactly at any contrast."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from itertools import islice, product
from pathlib import Path
from typing import Any, Self, cast

from flint import fmpq

from patchsweep.errors import InputError, option, options, quoted
from patchsweep.exact.material import material_closures
from patchsweep.inputs.velocity import check_speed, needs_a_period
from patchsweep.lattice.march import AT_REST
from patchsweep.lattice.medium import check_equal_cells
from patchsweep.patches.exact_geometry import with_series
from patchsweep.patches.geometry import Patch, check_period
from patchsweep.progress import progress
from patchsweep.report.folder import Marks, table_mark
from patchsweep.report.sweep import summary
from patchsweep.report.sweep.saved import Saved
from patchsweep.series.power import to_float
from patchsweep.studies.exact_study import ExactSolver, PeriodicStudy
from patchsweep.studies.grid import patch_in, patch_of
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
    def key_at_rest(self) -> str:
        return f"material-{REVISIONS['material']}/{self._digest}"

    def values(self, patch: Patch) -> Callable[[int], Mapping[str, object]]:
        closures = material_closures(
            self.kappa, with_series(patch.geometry), patch.ensemble, self.velocity
        )
        return lambda K: {key: str(value) for key, value in closures.items()}

    def costs(self, n: int, Ks: tuple[int, ...]) -> tuple[int, int]:
        return 0, sum(300 + K * (100 + self._digits // 8) * n.bit_length() // 2 for K in Ks)

    def size(self, unit: Unit) -> int:
        # With a velocity each bond of each configuration brings digits of its own.
        carried = 16 * patch_of(unit.group).geometry.width if self.velocity else 0
        return 200 + (8 + carried) * self._digits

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
    def of(cls, medium: NamedMedium, settings: Settings) -> list[Self]:
        """Make the study of a material at each velocity."""
        from patchsweep.exact.symbolic.derive import Request
        from patchsweep.exact.symbolic.limits import MAX_SECONDS, estimate
        from patchsweep.inputs.medium import read_period

        source, grid, velocities = medium.source, settings.period_grid(), settings.velocities
        period = read_period(medium.values, medium.reading, source, medium.folder)
        mend = f"run them with {option('sample')}, which is in floating point"
        if not period.is_line:
            if velocities:
                raise needs_a_period(settings["velocity"].source, period.kind)
            raise InputError(f"{source}: these values are a {period.kind}, not a line; {mend}")
        check_equal_cells(period, source, "patches on a line")
        if velocities and period.stated_lengths:
            raise InputError(
                f"{source}: the velocities of a sweep are for cells of unit length; give "
                f"{options(cell_size=1)}, and multiply them by {period.cell_size[0]:g}"
            )
        check_period(K := len(kappa := period.exact), source)
        width, where = grid.widths[-1] | 1, f" on the material {quoted(medium.name)}"
        for velocity, (kind, ensemble) in product(velocities or [AT_REST], grid.setups):
            check_speed(velocity, kappa, settings["velocity"].source, where)
            widest = with_series(kind.of(width, kind.buffers(width)[0]))
            if (
                estimate(Request(K, kappa, widest, ensemble, velocity=velocity)).seconds
                > MAX_SECONDS
            ):
                raise InputError(
                    f"{source}: solving these {K:,} values exactly at n = {widest.n} is past the "
                    f"limit of about {MAX_SECONDS} seconds a case; "
                    + ("round them and the velocity, or lower n" if velocity else mend)
                )
        texts = tuple(map(str, kappa))
        return [cls(grid, (K,), medium.name, texts, velocity=v) for v in velocities or [None]]

    @cached_property
    def solver(self) -> MaterialSolver:
        return MaterialSolver(self.kappa, velocity=self.velocity or AT_REST)

    @property
    def subject(self) -> Mapping[str, str]:
        return {"material": self.name, **super().subject}

    def describe(self, units: Sequence[Unit]) -> str:
        return f"material {quoted(self.name)}, {super().describe(units)}"

    def size(self) -> Size:
        records = len(self) * max(map(self.solver.size, islice(self.units(), 1)), default=0)
        return Size(len(self), records + 160 * len(self), records)

    def entry(self, data: Path | None) -> dict[str, dict[str, Any]]:
        return {"materials": {self.name: list(self.kappa)}}

    @classmethod
    def write_tables(cls, ledgers: Sequence[Ledger], writer: Writer) -> None:
        studies = [cast(Material, ledger.study) for ledger in ledgers]
        names = [study.name for study in studies]
        last = "" if studies[0].velocity is None else ",velocity"

        def rows() -> Iterator[list[str | float | None]]:
            for study, ledger in zip(studies, ledgers, strict=True):
                keys = {"velocity": str(study.velocity)} if last else {}
                cells = [to_float(study.velocity)] if last else []
                for stored in map(json.loads, ledger.records()):
                    record = stored | patch_in(stored).fields
                    exact.write(json_line({"material": study.name, **record, **keys}))
                    yield [study.name, *_cells(record), *cells]
                    advance(1)

        with (
            writer.stage("materials.jsonl").open("wb") as exact,
            progress("Writing", sum(ledger.done for ledger in ledgers), "cases") as advance,
        ):
            writer.table("materials.csv", f"{MATERIAL_COLUMNS},coupling,width{last}", rows(), names)

    def summary(self, saved: Saved) -> str:
        return summary.of_materials(saved)


def _cells(record: Record) -> list[str | float | None]:
    """Turn an exact record into the cells of materials.csv."""
    K, n, b, ensemble, *exact, coupling, width = record.values()
    drift, D2_lattice, D2_patch, D4_lattice, D4_patch = map(fmpq, exact)
    second = D2_lattice, D2_patch, 1 - D2_patch / D2_lattice
    fourth = D4_lattice, D4_patch, D4_lattice - D4_patch
    return [K, n, b, ensemble, *map(to_float, (drift, *second, *fourth)), coupling, width]

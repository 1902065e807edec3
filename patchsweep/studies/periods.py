"""The paper's study: d_k and f_k for a grid of periods, with diffusivities that vary little."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from importlib import import_module
from types import ModuleType
from typing import Self, cast

from flint import fmpq

from patchsweep.errors import InputError, options
from patchsweep.exact.coefficients import Coefficients, gain_bits, lattice_coefficients, most_bonds
from patchsweep.inputs.velocity import check_speed
from patchsweep.lattice.march import AT_REST
from patchsweep.patches.exact_geometry import with_series
from patchsweep.patches.geometry import MAX_K, Patch
from patchsweep.report.sweep import summary
from patchsweep.report.sweep.saved import Saved
from patchsweep.report.terminal import short_range
from patchsweep.studies.exact_study import ExactSolver, PeriodicStudy
from patchsweep.studies.grid import patch_of
from patchsweep.studies.period_tables import TABLES, write_period_tables
from patchsweep.studies.revisions import REVISIONS
from patchsweep.studies.settings import Settings
from patchsweep.studies.study import Size, Writer
from patchsweep.sweep.ledger import Ledger
from patchsweep.sweep.study import Unit

# Bytes for each case and for each lag: of its record, and of its rows in the CSV files.
_RECORD_BYTES, _CSV_BYTES = (110, 38), (90, 130)


@dataclass(frozen=True)
class CoefficientSolver(ExactSolver):
    """Finds d_k and f_k with the `solver_for` of its module, which is imported only for use."""

    title: str
    module: str
    max_K: int
    #: Coefficients of 1, n, n^2, ... and of 1, K, K^2, ... in nanoseconds.
    cost_in_n: tuple[int, ...]
    cost_in_K: tuple[int, ...]

    @property
    def key_at_rest(self) -> str:
        return f"{self.title}-{REVISIONS[self.title]}"

    def values(self, patch: Patch) -> Callable[[int], Mapping[str, object]]:
        solve = self._module.solver_for(with_series(patch.geometry), patch.ensemble, self.velocity)
        return lambda K: solve(K).texts()

    def lattice(self, K: int) -> Coefficients:
        return (
            self._module.of_lattice(K, self.velocity) if self.velocity else lattice_coefficients(K)
        )

    @property
    def _module(self) -> ModuleType:
        return import_module(f"patchsweep.exact.{self.module}")

    def costs(self, n: int, Ks: tuple[int, ...]) -> tuple[int, int]:
        each = _microseconds(self.cost_in_K, Ks) * (3 + n.bit_length()) // 8
        slowing = 1 + n * gain_bits(self.velocity) // 8
        return _microseconds(self.cost_in_n, (n,)) * slowing, each * slowing

    def size(self, unit: Unit) -> int:
        lag = _lag_bytes(patch_of(unit.group).geometry.width, self.velocity)
        return _RECORD_BYTES[0] * len(unit.members) + lag * sum(unit.members) // 2


def _lag_bytes(width: int, velocity: fmpq) -> int:
    return _RECORD_BYTES[1] + 4 * width * gain_bits(velocity)


@lru_cache(64)
def _microseconds(polynomial: tuple[int, ...], sizes: tuple[int, ...]) -> int:
    return sum(c * size**power for size in sizes for power, c in enumerate(polynomial)) // 1000


SOLVERS = {
    solver.title: solver
    for solver in (
        CoefficientSolver(
            "linearised", "linearised", MAX_K, (250_000, 8_000, 100), (15_000, 1_500)
        ),
        # Past this K a case can take a minute and gigabytes, in each of the workers.
        CoefficientSolver("symbolic", "symbolic.eta", 100, (0,), (800_000, 0, 5_000, 1_200)),
    )
}


@dataclass(frozen=True)
class Periods(PeriodicStudy):
    method: str

    tables = TABLES

    @classmethod
    def of(cls, settings: Settings) -> list[Self]:
        """Make the study of the periods at each velocity."""
        grid, K, method = settings.period_grid(), settings.K, settings.solver
        if K[-1] > (most := SOLVERS[method].max_K):
            raise InputError(
                f"{settings['K'].source}: {K[-1]:,} is past the {method} solver's limit of "
                f"K = {most}; {options(solver='linearised')} gives the same tables"
            )
        source = settings["velocity"].source
        for velocity in filter(None, settings.velocities):
            check_speed(velocity, None, source)
            if max(K[-1], grid.widths[-1] - 1) > (most := most_bonds(velocity)):
                raise InputError(
                    f"{source}: at {velocity} the exact answers grow too long past K = {most} or "
                    f"n = {most // 2}; choose smaller ones, or a velocity with fewer digits"
                )
        return [cls(grid, K, method, velocity=v) for v in settings.velocities or [None]]

    @cached_property
    def solver(self) -> CoefficientSolver:
        return replace(SOLVERS[self.method], velocity=self.velocity or AT_REST)

    @property
    def solver_name(self) -> str:
        return self.method

    def describe(self, units: Sequence[Unit]) -> str:
        return f"K = {short_range(units[0].members, 40)}, {super().describe(units)}"

    def size(self) -> Size:
        cases, rows = len(self), self._total(lambda K: K // 2 + 1)
        lag = _lag_bytes(2 * self.grid.widths[-1] // 3, self.solver.velocity)
        records, csv = (
            _RECORD_BYTES[0] * cases + lag * rows,
            _CSV_BYTES[0] * cases + _CSV_BYTES[1] * rows,
        )
        return Size(rows, csv + records, records)

    @classmethod
    def write_tables(cls, ledgers: Sequence[Ledger], writer: Writer) -> None:
        lattices = [cast(Periods, ledger.study).solver.lattice for ledger in ledgers]
        write_period_tables(ledgers, lattices, writer)

    def summary(self, saved: Saved) -> str:
        return summary.of_periods(saved, self.K, only_ideal=self.grid.b == "ideal")

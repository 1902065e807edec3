"""The paper's study: d_k and f_k for a grid of periods, with diffusivities that vary little."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module

from patchsweep.patches.exact_geometry import with_series
from patchsweep.patches.geometry import MAX_K, Patch
from patchsweep.report.sweep import summary
from patchsweep.report.sweep.saved import Saved
from patchsweep.report.terminal import short_range
from patchsweep.studies.exact_study import ExactSolver, PeriodicStudy
from patchsweep.studies.period_tables import TABLES, write_period_tables
from patchsweep.studies.revisions import REVISIONS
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
    def key(self) -> str:
        return f"{self.title}-{REVISIONS[self.title]}"

    def values(self, patch: Patch) -> Callable[[int], Mapping[str, object]]:
        solve = import_module(f"patchsweep.exact.{self.module}").solver_for(
            with_series(patch.geometry), patch.ensemble
        )
        return lambda K: solve(K).texts()

    def costs(self, n: int, Ks: tuple[int, ...]) -> tuple[int, int]:
        each = _microseconds(self.cost_in_K, Ks) * (3 + n.bit_length()) // 8
        return _microseconds(self.cost_in_n, (n,)), each

    def size(self, unit: Unit) -> int:
        return _RECORD_BYTES[0] * len(unit.members) + _RECORD_BYTES[1] * sum(unit.members) // 2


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

    @property
    def solver(self) -> CoefficientSolver:
        return SOLVERS[self.method]

    @property
    def solver_name(self) -> str:
        return self.method

    def describe(self, units: Sequence[Unit]) -> str:
        return f"K = {short_range(units[0].members, 40)}, {super().describe(units)}"

    def size(self) -> Size:
        cases, rows = len(self), self._total(lambda K: K // 2 + 1)
        records, csv = (each * cases + lag * rows for each, lag in (_RECORD_BYTES, _CSV_BYTES))
        return Size(rows, csv + records, records)

    @classmethod
    def write_tables(cls, ledgers: Sequence[Ledger], writer: Writer) -> None:
        [ledger] = ledgers
        write_period_tables(ledger, writer)

    def summary(self, saved: Saved) -> str:
        return summary.of_periods(saved, only_ideal=self.grid.b == "ideal")

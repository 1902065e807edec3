"""The solvers that a sweep can send its cases to."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Protocol

from patchsweep.model.ensemble import Ensemble
from patchsweep.model.geometry import MAX_K, Geometry
from patchsweep.solvers.revisions import revision


class Solver(Protocol):
    """Costs are rough microseconds, in whole numbers so that every machine shards alike."""

    @property
    def key(self) -> str:
        """Names the answers in the cache: equal keys give equal answers."""

    def geometry_cost(self, n: int) -> int: ...

    def case_cost(self, K: int, n: int) -> int: ...

    def prepare(
        self, geometry: Geometry, ensemble: Ensemble
    ) -> Callable[[int], Mapping[str, object]]:
        """Do the work that all periods share, and return the exact values as a function of K."""


@dataclass(frozen=True)
class CoefficientSolver:
    """Finds d_k and f_k with the `solver_for` of its module, which is imported only for use."""

    name: str
    module: str
    max_K: int
    #: Coefficients of 1, n, n^2, ... and of 1, K, K^2, ... in nanoseconds.
    cost_in_n: tuple[int, ...]
    cost_in_K: tuple[int, ...]

    @property
    def key(self) -> str:
        return f"{self.name}-{revision(self.name)}"

    def geometry_cost(self, n: int) -> int:
        return _microseconds(self.cost_in_n, n)

    def case_cost(self, K: int, n: int) -> int:
        return _microseconds(self.cost_in_K, K) * (3 + n.bit_length()) // 8

    def prepare(
        self, geometry: Geometry, ensemble: Ensemble
    ) -> Callable[[int], Mapping[str, object]]:
        solve = import_module(f"{__package__}.{self.module}").solver_for(geometry, ensemble)
        return lambda K: solve(K).texts()


def _microseconds(polynomial: tuple[int, ...], size: int) -> int:
    nanoseconds = 0
    for coefficient in reversed(polynomial):
        nanoseconds = nanoseconds * size + coefficient
    return nanoseconds // 1000


SOLVERS = {
    solver.name: solver
    for solver in (
        CoefficientSolver(
            "linearised", "linearised.kernel", MAX_K, (250_000, 8_000, 100), (15_000, 1_500)
        ),
        # Past this K a case can take a minute and gigabytes, in each of the workers.
        CoefficientSolver("symbolic", "symbolic.eta", 100, (0,), (800_000, 0, 5_000, 1_200)),
    )
}

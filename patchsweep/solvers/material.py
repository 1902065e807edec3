"""D1, D2 and D4 for given diffusivities, exactly and at any contrast."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from hashlib import sha256

from flint import fmpq

from patchsweep.model.closure import closure, terms_needed
from patchsweep.model.ensemble import Ensemble
from patchsweep.model.geometry import Geometry
from patchsweep.model.lattice import lattice_equation, period_trace
from patchsweep.model.medium import PeriodicMedium
from patchsweep.model.series import Scalar
from patchsweep.solvers.revisions import revision


@dataclass(frozen=True)
class MaterialSolver:
    """`kappa` holds fractions in lowest terms, as text."""

    kappa: tuple[str, ...]

    @cached_property
    def digest(self) -> str:
        return sha256(",".join(self.kappa).encode()).hexdigest()[:32]

    @property
    def key(self) -> str:
        return f"material-{revision('material')}/{self.digest}"

    def geometry_cost(self, n: int) -> int:
        return 0

    def case_cost(self, K: int, n: int) -> int:
        return 300 + K * (100 + self._digits // 8) * n.bit_length() // 2

    def prepare(
        self, geometry: Geometry, ensemble: Ensemble
    ) -> Callable[[int], Mapping[str, object]]:
        lattice = _lattice_closure(self.kappa)
        medium = _medium(self.kappa, terms_needed(4, geometry.drifts(ensemble)))
        patch = closure(geometry.equation(medium, ensemble), 4)
        return lambda K: {
            "drift": patch[1],
            "D2_lattice": lattice[2],
            "D2_patch": patch[2],
            "D4_lattice": lattice[4],
            "D4_patch": patch[4],
        }

    @cached_property
    def _digits(self) -> int:
        return sum(map(len, set(self.kappa)))


@lru_cache(2)
def _medium(kappa: tuple[str, ...], terms: int) -> PeriodicMedium:
    return PeriodicMedium([1 / fmpq(value) for value in kappa], terms)


@lru_cache(1)
def _lattice_closure(kappa: tuple[str, ...]) -> list[Scalar]:
    trace = period_trace(_medium(kappa, terms_needed(4)), len(kappa))
    return closure(lattice_equation(trace, len(kappa)), 4)

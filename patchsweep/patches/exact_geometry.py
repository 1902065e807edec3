"""What a coupling adds to its geometry if it has exact series on a periodic line.

The exact solvers need these: `closure`, sweeps of periods and materials, and advice for a period.
"""

from abc import abstractmethod
from collections.abc import Iterator
from functools import lru_cache
from math import sqrt
from typing import ClassVar, NamedTuple, cast

from patchsweep.lattice.march import March, PeriodicMarch
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.geometry import Geometry
from patchsweep.series.closure import Equation, PointField
from patchsweep.series.operators import Interpolation
from patchsweep.series.power import Series


class FormulaStage(NamedTuple):
    """Series in lambda that a large formula is written in terms of, and what they stand for."""

    stems: list[str]
    meaning: str


class ExactGeometry(Geometry):
    """A patch whose scheme reduces to one scalar equation, in any arithmetic."""

    #: Whether that equation is the trace around a ring of bonds, or else a ratio of determinants.
    #: The two differ in cost.
    is_trace: ClassVar[bool]

    @abstractmethod
    def equation(self, march: March, ensemble: Ensemble) -> Equation:
        """The scheme, reduced to one scalar equation."""

    @abstractmethod
    def linear_weights(self) -> list[int]:
        """Return the weights of kappa in one configuration's D2, to first order."""

    @abstractmethod
    def stages(self, cutoff: int) -> list[FormulaStage]:
        """List the series that `equation` and `macroscale` pass to `March.named`."""

    def check_macroscale(self, ensemble: Ensemble, K: int) -> None:
        """Raise InputError unless U has an evolution of its own under inexact interpolation."""
        return

    @abstractmethod
    def macroscale(
        self, march: March, ensemble: Ensemble, equation: Equation, coupling: Interpolation
    ) -> Series:
        """The slow eigenvalue as a series in gamma, given the scheme's `equation`."""

    @abstractmethod
    def factors(self, coupling: Interpolation) -> tuple[Series, Series]:
        """The two series through which the fields depend on the interpolation."""

    @abstractmethod
    def fields(self, march: PeriodicMarch, ensemble: Ensemble, cutoff: int) -> Iterator[PointField]:
        """Yield the field at every point of every member, to gamma^cutoff."""


def with_series(geometry: Geometry) -> ExactGeometry:
    """Return the same geometry, or raise InputError if its coupling has no exact series."""
    check_series(type(geometry))
    return cast(ExactGeometry, geometry)


def check_series(kind: type[Geometry]) -> None:
    if not issubclass(kind, ExactGeometry):
        raise kind.lacks("exact series")


def scatter(geometry: Geometry, ensemble: Ensemble, K: int = 0) -> float:
    """Return sqrt(sum of (a_i - 1/K)^2), where a_i is the coefficient of eta_i in D2.

    For independent eta_i it is the standard deviation of the error of D2, per unit standard
    deviation of eta. K = 0 is a medium that does not repeat.
    """
    if ensemble.is_translated:
        return 0.0
    weights, total = _weights(geometry)
    if not K:
        return sqrt(sum(a * a for a in weights)) / total
    folded = weights if len(weights) <= K else [sum(weights[i::K]) for i in range(K)]
    return sqrt((K * sum(a * a for a in folded) - total**2) / (K * total**2))


@lru_cache(4096)
def _weights(geometry: Geometry) -> tuple[list[int], int]:
    weights = with_series(geometry).linear_weights()
    return weights, sum(weights)

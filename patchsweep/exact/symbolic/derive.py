"""What is asked of the symbolic solver."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from flint import fmpq

from patchsweep.lattice.march import AT_REST, March, PeriodicMarch, lattice_equation, period_trace
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.exact_geometry import ExactGeometry
from patchsweep.series.closure import SlowManifold, Weights, closure, slow_eigenvalue, terms_needed
from patchsweep.series.operators import (
    as_operator,
    exact_shift,
    macroscale_shift,
    stencil,
    to_basis,
)
from patchsweep.series.power import Scalar, Series

Path: TypeAlias = tuple[Any, ...]
Derived: TypeAlias = dict[Path, Scalar]
#: Makes the medium, given the number of terms in lambda.
MarchFactory: TypeAlias = Callable[[int], PeriodicMarch]


@dataclass(frozen=True)
class Request:
    """What is asked for: numbers given `kappa`, series given `eta_order`, and otherwise formulas.

    Without a geometry only the lattice is solved. `cutoff` asks for the macroscale form.
    """

    K: int
    kappa: tuple[fmpq, ...] | None = None
    geometry: ExactGeometry | None = None
    ensemble: Ensemble = Ensemble.FULL
    order: int = 4
    eta_order: int | None = None
    cutoff: int | None = None
    fields: bool = False
    #: In cells, for time in units of h squared.
    velocity: fmpq = AT_REST
    #: The lattice spacing, which sets those units and is no part of any formula.
    h: float = 1.0

    @property
    def drifts(self) -> bool:
        """Whether the patch's closure can have odd terms."""
        return bool(self.velocity or (self.geometry and self.geometry.drifts(self.ensemble)))

    @property
    def patch_terms(self) -> int:
        return max(terms_needed(self.order, self.drifts), (self.cutoff or 0) + 1)

    @property
    def lattice_terms(self) -> int:
        return terms_needed(self.order, bool(self.velocity))


def derive(request: Request, march_with: MarchFactory) -> Derived:
    values = lattice_values(request, march_with(request.lattice_terms))
    if (geometry := request.geometry) is None:
        return values
    march = march_with(request.patch_terms)
    patch = PatchSeries(request, geometry, march)
    values |= patch.evolution()
    for p in range(1, request.order + 1):
        values["difference", p] = values["lattice", p] - values["patch", p]
    if request.fields:
        for e, i, above, below in geometry.fields(march, request.ensemble, request.cutoff or 0):
            for (kind, *powers), value in patch.field(above, below).items():
                values[kind, e, i, *powers] = value
    return values


def lattice_values(request: Request, march: March) -> Derived:
    trace = march.named("T", period_trace(march, request.K))
    return _by_power("lattice", closure(lattice_equation(trace, request.K), request.order), 1)


class PatchSeries:
    """The scheme's slow manifold: with exact interpolation, and as a series in gamma if asked."""

    def __init__(self, request: Request, geometry: ExactGeometry, march: March) -> None:
        equation = geometry.equation(march, request.ensemble)
        self._in_delta = slow_eigenvalue(equation, exact_shift(equation.reach, request.order))
        self._in_gamma = self._macro = None
        if request.fields:
            factors = geometry.factors(exact_shift(geometry.reach, request.order))
            self._micro = SlowManifold(self._in_delta, factors)
        if request.cutoff:
            coupling = macroscale_shift(request.cutoff)
            self._in_gamma = geometry.macroscale(march, request.ensemble, equation, coupling)
            self._macro = SlowManifold(self._in_gamma, geometry.factors(coupling))

    def evolution(self) -> Derived:
        values = _by_power("patch", to_basis(self._in_delta), 1)
        if self._in_gamma is None:
            return values
        macro = _by_powers("macro", self._in_gamma)
        weights: Derived = defaultdict(int)
        for (_, _, p, j), value in macro.items():
            for offset, weight in stencil(p).items():
                weights["stencil", offset, j] += value * weight
        return values | macro | dict(sorted(weights.items()))

    def field(self, numerator: Weights, denominator: Weights) -> Derived:
        """The coefficients of one point's field."""
        values = _by_power("fields", to_basis(self._micro.field(numerator, denominator)), 0)
        if self._macro is None:
            return values
        return values | _by_powers("macro_fields", self._macro.field(numerator, denominator))


def _by_power(name: str, coefficients: list[Scalar], lowest: int) -> Derived:
    return {(name, p): value for p, value in enumerate(coefficients) if p >= lowest}


def _by_powers(name: str, in_gamma: Series) -> Derived:
    return {
        (name, k, *powers): value
        for k, operator in enumerate(in_gamma.coefficients)
        for powers, value in sorted(as_operator(operator).terms.items())
    }

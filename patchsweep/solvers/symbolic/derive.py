"""Everything that a request asks for, in whichever arithmetic the medium supplies.

Results are flat maps from a path to a value:

    ("lattice" | "patch" | "difference", p)   the coefficient of microscale operator p
    ("macro", k, p, j)                        of gamma^k, macroscale operator p and r^j
    ("stencil", offset, j)                    of U_(j+offset) and r^j, at gamma = 1
    ("fields", e, i, p)                       of microscale operator p in u_(j,i,e)
    ("macro_fields", e, i, k, p, j)           the same field in the form of "macro"
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeAlias

from patchsweep.model.closure import closure, slow_eigenvalue
from patchsweep.model.geometry import Geometry
from patchsweep.model.interpolation import exact_shift, macroscale_shift
from patchsweep.model.lattice import lattice_equation, period_trace
from patchsweep.model.manifold import SlowManifold, Weights
from patchsweep.model.medium import Medium
from patchsweep.model.operators import as_operator, stencil, to_basis
from patchsweep.model.series import Scalar, Series
from patchsweep.solvers.symbolic.request import Request

Path: TypeAlias = tuple[Any, ...]
Values: TypeAlias = dict[Path, Scalar]
#: Makes the medium, given the number of terms in lambda.
MediumFactory: TypeAlias = Callable[[int], Medium]


def derive(request: Request, medium_with: MediumFactory) -> Values:
    values = lattice_values(request, medium_with(request.lattice_terms))
    if (geometry := request.geometry) is None:
        return values
    medium = medium_with(request.patch_terms)
    patch = Patch(request, geometry, medium)
    values |= patch.evolution()
    for p in range(1, request.order + 1):
        values["difference", p] = values["lattice", p] - values["patch", p]
    if request.fields:
        for e, i, above, below in geometry.fields(medium, request.ensemble, request.cutoff or 0):
            for (kind, *powers), value in patch.field(above, below).items():
                values[kind, e, i, *powers] = value
    return values


def lattice_values(request: Request, medium: Medium) -> Values:
    trace = medium.named("T", period_trace(medium, request.K))
    return _by_power("lattice", closure(lattice_equation(trace, request.K), request.order), 1)


class Patch:
    """The scheme's slow manifold: with exact interpolation, and as a series in gamma if asked."""

    def __init__(self, request: Request, geometry: Geometry, medium: Medium) -> None:
        equation = geometry.equation(medium, request.ensemble)
        self._in_delta = slow_eigenvalue(equation, exact_shift(equation.reach, request.order))
        self._in_gamma = self._macro = None
        if request.fields:
            factors = geometry.factors(exact_shift(geometry.reach, request.order))
            self._micro = SlowManifold(self._in_delta, factors)
        if request.cutoff:
            coupling = macroscale_shift(request.cutoff)
            self._in_gamma = geometry.macroscale(medium, request.ensemble, equation, coupling)
            self._macro = SlowManifold(self._in_gamma, geometry.factors(coupling))

    def evolution(self) -> Values:
        values = _by_power("patch", to_basis(self._in_delta), 1)
        if self._in_gamma is None:
            return values
        macro = _by_powers("macro", self._in_gamma)
        weights: Values = defaultdict(int)
        for (_, _, p, j), value in macro.items():
            for offset, weight in stencil(p).items():
                weights["stencil", offset, j] += value * weight
        return values | macro | dict(sorted(weights.items()))

    def field(self, numerator: Weights, denominator: Weights) -> Values:
        """The coefficients of one point's field."""
        values = _by_power("fields", to_basis(self._micro.field(numerator, denominator)), 0)
        if self._macro is None:
            return values
        return values | _by_powers("macro_fields", self._macro.field(numerator, denominator))


def _by_power(name: str, coefficients: list[Scalar], lowest: int) -> Values:
    return {(name, p): value for p, value in enumerate(coefficients) if p >= lowest}


def _by_powers(name: str, in_gamma: Series) -> Values:
    return {
        (name, k, *powers): value
        for k, operator in enumerate(in_gamma.coefficients)
        for powers, value in sorted(as_operator(operator).terms.items())
    }

"""Everything that a request asks for, in whichever arithmetic the medium supplies.

Results are flat maps from a path to a value:

    ("lattice" | "patch" | "difference", p)   the coefficient of microscale operator p
    ("macro", k, p, j)                        of gamma^k, macroscale operator p and r^j
    ("stencil", offset, j)                    of U_(j+offset) and r^j, at gamma = 1
    ("fields", e, i, p)                       of microscale operator p in u_(j,i,e)
    ("macro_fields", e, i, k, p, j)           the same field in the form of "macro"
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from patchsweep.model.closure import Equation, closure, slow_eigenvalue
from patchsweep.model.couplings.buffer import Buffered, Configuration
from patchsweep.model.interpolation import exact_shift, macroscale_shift
from patchsweep.model.lattice import lattice_equation, period_trace
from patchsweep.model.manifold import SlowManifold
from patchsweep.model.medium import Medium
from patchsweep.model.operators import as_operator, stencil, to_basis
from patchsweep.model.series import Scalar, Series
from patchsweep.solvers.symbolic.request import Request

Path: TypeAlias = tuple[Any, ...]
Values: TypeAlias = dict[Path, Scalar]
#: Makes the medium, given the number of terms in lambda.
MediumFactory: TypeAlias = Callable[[int], Medium]


def derive(request: Request, medium_with: MediumFactory) -> Values:
    trace = period_trace(medium_with(request.lattice_terms), request.K)
    values = closure_values("lattice", lattice_equation(trace, request.K), request.order)
    if request.geometry is None:
        return values
    medium = medium_with(request.patch_terms)
    equation = request.geometry.equation(medium, request.ensemble)
    values |= evolution_values(request, equation)
    for p in range(1, request.order + 1):
        values["difference", p] = values["lattice", p] - values["patch", p]
    if request.fields:
        field_values = field_solver(request, equation)
        for e, i, even, odd, denominator in field_weights(request, request.geometry, medium):
            for (kind, *powers), value in field_values(
                even / denominator, odd / denominator
            ).items():
                values[kind, e, i, *powers] = value
    return values


def closure_values(name: str, equation: Equation, order: int) -> Values:
    return {(name, p): value for p, value in enumerate(closure(equation, order)) if p}


def evolution_values(request: Request, equation: Equation) -> Values:
    values = closure_values("patch", equation, request.order)
    if request.cutoff is None:
        return values
    macro = _by_powers("macro", slow_eigenvalue(equation, macroscale_shift(request.cutoff)))
    weights: Values = defaultdict(int)
    for (_, _, p, j), value in macro.items():
        for offset, weight in stencil(p).items():
            weights["stencil", offset, j] += value * weight
    return values | macro | dict(sorted(weights.items()))


def field_weights(
    request: Request, geometry: Buffered, medium: Medium
) -> Iterator[tuple[int, int, Series, Series, Series]]:
    """Member e, point i, the numerators of its even and odd weights, and their denominator."""
    for e, member in enumerate(request.ensemble.members(request.K), start=1):
        patch = Configuration(medium, geometry, member.start)
        sign = -1 if member.mirrored else 1
        for i in range(-geometry.n, geometry.n + 1):
            point = patch.point(sign * i)
            odd = patch.odd_numerator(point).scaled(sign)
            yield e, i, patch.even_numerator(point), odd, patch.denominator


def field_solver(request: Request, equation: Equation) -> Callable[[Series, Series], Values]:
    """Turns one point's even and odd weights into its field's coefficients."""
    micro = SlowManifold(equation, exact_shift(equation.reach, request.order))
    macro = request.cutoff and SlowManifold(equation, macroscale_shift(request.cutoff))

    def solve(even: Series, odd: Series) -> Values:
        values: Values = {("fields", p): c for p, c in enumerate(to_basis(micro.field(even, odd)))}
        return values | (_by_powers("macro_fields", macro.field(even, odd)) if macro else {})

    return solve


def _by_powers(name: str, in_gamma: Series) -> Values:
    return {
        (name, k, *powers): value
        for k, operator in enumerate(in_gamma.coefficients)
        for powers, value in sorted(as_operator(operator).terms.items())
    }

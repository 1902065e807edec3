"""Answer a request in the arithmetic that it calls for."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import prod

from flint import fmpq

from patchsweep.exact.symbolic.derive import MarchFactory, Path, Request, derive
from patchsweep.exact.symbolic.eta import eta_formula, eta_march
from patchsweep.exact.symbolic.formula import Call, Formula, Root, Sum, Tree, product_of
from patchsweep.exact.symbolic.general import GeneralMarch, closed_formula, general_formulas
from patchsweep.exact.symbolic.limits import characteristic_degree, check_request
from patchsweep.lattice.march import AT_REST, PeriodicMarch, period_trace
from patchsweep.series.power import Scalar, reciprocal


def solve(request: Request) -> dict[Path, Formula]:
    """Derive a request's formulas. The lattice alone also gets its characteristic equation."""
    check_request(request)
    if request.kappa is None and request.eta_order is None:
        formulas = general_formulas(request)
    else:
        march_with, write = _arithmetic(request)
        formulas = {path: write(value) for path, value in derive(request, march_with).items()}
    if request.geometry is None:
        formulas |= _characteristic(request)
    return formulas


def _arithmetic(request: Request) -> tuple[MarchFactory, Callable[[Scalar], Formula]]:
    """Return how to make a march for this request, and how to write its numbers."""
    K, velocity = request.K, request.velocity
    if request.kappa is not None:
        return partial(PeriodicMarch.of, request.kappa, velocity=velocity), Formula.of_number
    if request.eta_order is not None:
        march_with = partial(eta_march, K, request.eta_order, velocity=velocity)
        return march_with, partial(eta_formula, K=K)
    general = partial(GeneralMarch, K, velocity=velocity, limit=10**9)
    return general, partial(closed_formula, K=K, velocity=velocity)


def _characteristic(request: Request) -> dict[Path, Formula]:
    """Write trace - epsilon^K - det epsilon^-K. At rest it is cleared of fractions, as printed."""
    (march_with, write), K = _arithmetic(request), request.K
    trace = period_trace(march := march_with(characteristic_degree(request) + 1), K)
    scale = fmpq(1) if request.velocity else _product(march)
    det, factor = write(trace[0] - 1), write(scale)
    ahead, behind = (product_of(-1, ("epsilon", power)) for power in (K, -K))
    waves: Tree = Sum([product_of(2), ahead, behind])
    if request.velocity:
        back = Sum([product_of(1), behind])
        waves = Sum([product_of(1), ahead, product_of(1, (det.tree, 1), (back, 1))])
    elif factor.number is not None and factor.number.q == 1:
        waves = product_of(factor.number, (waves, 1))
    else:
        waves = product_of(1, (factor.tree, 1), (waves, 1))
    c = [Formula(waves, det.names), *(write(trace[q] * scale) for q in range(1, march.terms))]
    discriminant = Sum([product_of(1, ("c_1", 2)), product_of(-4, ("c_0", 1), ("c_2", 1))])
    above = Sum([Call("sqrt", discriminant), product_of(-1, ("c_1", 1))])
    root = product_of(fmpq(1, 2), (above, 1), ("c_2", -1))
    return {
        **{("characteristic", q): formula for q, formula in enumerate(c)},
        **_means(replace(request, velocity=AT_REST)),
        ("quadratic_truncation",): Formula(root, {f"c_{q}": c[q] for q in range(3)}),
    }


def _means(request: Request) -> dict[Path, Formula]:
    (march_with, write), K = _arithmetic(request), request.K
    march = march_with(1)
    return {
        ("harmonic_mean",): write(reciprocal(sum(march.resistances)) * K),
        ("geometric_mean",): Formula(Root(write(_product(march)).tree, K)),
    }


def _product(march: PeriodicMarch) -> Scalar:
    """Multiply the diffusivities of a march at rest."""
    return reciprocal(prod(march.resistances, start=fmpq(1)))

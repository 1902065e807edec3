"""Answer a request in the arithmetic that it calls for."""

from collections.abc import Callable
from functools import partial
from math import prod

from flint import fmpq

from patchsweep.exact.symbolic.derive import Path, Request, derive
from patchsweep.exact.symbolic.eta import eta_formula, eta_march
from patchsweep.exact.symbolic.formula import Call, Formula, Root, Sum, product_of
from patchsweep.exact.symbolic.general import GeneralMarch, closed_formula, general_formulas
from patchsweep.exact.symbolic.limits import characteristic_degree, check_request
from patchsweep.lattice.march import PeriodicMarch, period_trace
from patchsweep.series.power import Scalar, reciprocal


def solve(request: Request) -> dict[Path, Formula]:
    """Derive a request's formulas. The lattice alone also gets its characteristic equation."""
    check_request(request)
    K = request.K
    march_with: Callable[[int], PeriodicMarch]
    write: Callable[[Scalar], Formula]
    if request.kappa is not None:
        march_with = partial(PeriodicMarch, [1 / kappa for kappa in request.kappa])
        write = Formula.of_number
    elif request.eta_order is not None:
        march_with, write = partial(eta_march, K, request.eta_order), partial(eta_formula, K=K)
    else:
        march_with, write = partial(GeneralMarch, K, limit=10**9), partial(closed_formula, K=K)

    if request.kappa is None and request.eta_order is None:
        formulas = general_formulas(request)
    else:
        formulas = {path: write(value) for path, value in derive(request, march_with).items()}
    if request.geometry is None:
        formulas |= _characteristic(march_with(characteristic_degree(request) + 1), write)
    return formulas


def _characteristic(
    march: PeriodicMarch, write: Callable[[Scalar], Formula]
) -> dict[Path, Formula]:
    K = march.K
    trace = period_trace(march, K)
    product = reciprocal(prod(march.resistances, start=fmpq(1)))
    written = write(product)
    waves = Sum([product_of(2), product_of(-1, ("epsilon", K)), product_of(-1, ("epsilon", -K))])
    is_whole = written.number is not None and written.number.q == 1
    c = [
        Formula(
            product_of(written.number, (waves, 1))
            if is_whole
            else product_of(1, (written.tree, 1), (waves, 1))
        )
    ]
    c += [write(trace[q] * product) for q in range(1, march.terms)]
    discriminant = Sum([product_of(1, ("c_1", 2)), product_of(-4, ("c_0", 1), ("c_2", 1))])
    above = Sum([Call("sqrt", discriminant), product_of(-1, ("c_1", 1))])
    root = product_of(fmpq(1, 2), (above, 1), ("c_2", -1))
    return {("characteristic", q): formula for q, formula in enumerate(c)} | {
        ("harmonic_mean",): write(reciprocal(trace[1]) * K * K),
        ("geometric_mean",): Formula(Root(written.tree, K)),
        ("quadratic_truncation",): Formula(root, {f"c_{q}": c[q] for q in range(3)}),
    }

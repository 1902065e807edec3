"""Answer a request in the arithmetic that it calls for."""

from collections.abc import Callable
from functools import partial
from math import prod

from flint import fmpq

from patchsweep.model.lattice import period_trace
from patchsweep.model.medium import PeriodicMedium
from patchsweep.model.series import Scalar, reciprocal
from patchsweep.solvers.symbolic.derive import Path, derive
from patchsweep.solvers.symbolic.eta import eta_formula, eta_medium
from patchsweep.solvers.symbolic.formula import Formula
from patchsweep.solvers.symbolic.general import GeneralMedium, closed_formula, general_formulas
from patchsweep.solvers.symbolic.limits import characteristic_degree
from patchsweep.solvers.symbolic.refusal import check_request
from patchsweep.solvers.symbolic.request import Request


def solve(request: Request) -> dict[Path, Formula]:
    """The paths of `derive`, and for the lattice alone those of its characteristic equation."""
    check_request(request)
    K = request.K
    medium_with: Callable[[int], PeriodicMedium]
    write: Callable[[Scalar], Formula]
    if request.kappa is not None:
        medium_with = partial(PeriodicMedium, [1 / kappa for kappa in request.kappa])
        write = Formula.of_number
    elif request.eta_order is not None:
        medium_with, write = partial(eta_medium, K, request.eta_order), partial(eta_formula, K=K)
    else:
        medium_with, write = partial(GeneralMedium, K, limit=10**9), partial(closed_formula, K=K)

    if request.kappa is None and request.eta_order is None:
        formulas = general_formulas(request)
    else:
        formulas = {path: write(value) for path, value in derive(request, medium_with).items()}
    if request.geometry is None:
        formulas |= _characteristic(medium_with(characteristic_degree(request) + 1), write)
    return formulas


def _characteristic(
    medium: PeriodicMedium, write: Callable[[Scalar], Formula]
) -> dict[Path, Formula]:
    K = medium.K
    trace = period_trace(medium, K)
    product = reciprocal(prod(medium.resistances, start=fmpq(1)))
    product_text = write(product).text
    base = product_text if product_text.isdecimal() else f"({product_text})"
    c = [Formula(f"{base}*(2 - epsilon**{K} - 1/epsilon**{K})")]
    c += [write(trace[q] * product) for q in range(1, medium.terms)]
    root = "(sqrt(c_1**2 - 4*c_0*c_2) - c_1)/(2*c_2)"
    return {("characteristic", q): formula for q, formula in enumerate(c)} | {
        ("harmonic_mean",): write(reciprocal(trace[1]) * K * K),
        ("geometric_mean",): Formula(f"{base}**(1/{K})"),
        ("quadratic_truncation",): Formula(root, {f"c_{q}": c[q] for q in range(3)}),
    }

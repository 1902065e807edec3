"""The exact closures of the lattice and of a patch."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

from patchsweep.api.field import field_closure
from patchsweep.api.keywords import for_python, optional_whole, patch_sizes, refuse_unknown, whole
from patchsweep.errors import InputError
from patchsweep.inputs.reading import Reading, Values
from patchsweep.progress import progress

if TYPE_CHECKING:
    from patchsweep.model.geometry import Geometry
    from patchsweep.report.closure.result import Closure
    from patchsweep.report.plane.closure import FieldClosure


def closure_of(
    K: int | None = None,
    n: int | None = None,
    b: int | None = None,
    *,
    kappa: Values | None = None,
    width: int | None = None,
    coupling: str = "buffer",
    ensemble: str | None = None,
    order: int | None = None,
    eta_order: int | None = None,
    macro: bool = False,
    cutoff: int | None = None,
    fields: bool = False,
    **reading: Unpack[Reading],
) -> Closure | FieldClosure:
    """Derive closures as `patchsweep closure` does: formulas for K, or numbers for kappa.

    The result's `lattice`, `patch` and `difference` map a power of delta to a sympy expression.
    Without n or width, it describes the lattice alone. `order` is 4 unless it is given.

    If kappa is a field, such as a 2-D array whose rows are y, they map 1 to the drift and 2 to the
    tensor, as arrays.

    >>> derive_closure(K=2).lattice[2]
    2*kappa_1*kappa_2/(kappa_1 + kappa_2)
    >>> derive_closure(kappa=[1, 4], n=3, b=0).patch
    {1: 0, 2: 5/3, 3: 0, 4: 55/162}
    >>> derive_closure(kappa=[[1, 3], [1, 3]]).lattice[2].diagonal().round(12).tolist()
    [1.5, 2.0]
    """
    from patchsweep.model.couplings import choose_ensemble
    from patchsweep.model.couplings.buffer import Buffered
    from patchsweep.report.closure.result import Closure
    from patchsweep.solvers.symbolic.request import Request
    from patchsweep.solvers.symbolic.solve import solve

    refuse_unknown(reading, [*(closure_of.__kwdefaults__ or ()), *Reading.__annotations__])
    if (K is None) == (kappa is None):
        raise InputError("give either -K, for formulas, or --kappa, for numbers, but not both")
    geometry = _patch(coupling, n, b, width)
    members = choose_ensemble(type(geometry) if geometry else Buffered, ensemble)
    order, values = optional_whole(order, "--order"), None
    if kappa is not None:
        from patchsweep.inputs.medium import read_period

        medium = read_period(kappa, reading)
        if not isinstance(medium, tuple):
            for_lines = {
                "--eta-order": eta_order,
                "--macro": macro,
                "--cutoff": cutoff,
                "--fields": fields,
            }
            return field_closure(medium, geometry, members, order, for_lines)
        values = medium
    if geometry is None and (macro or fields):
        raise InputError(f"--{'macro' if macro else 'fields'} describes a patch: give -n and -b")
    if cutoff is not None and not macro:
        raise InputError("--cutoff applies to the macroscale form: add --macro")
    request = Request(
        K=whole(K, "-K") if values is None else len(values),
        kappa=values,
        geometry=geometry,
        ensemble=members,
        order=4 if order is None else order,
        eta_order=optional_whole(eta_order, "--eta-order"),
        cutoff=2 if macro and cutoff is None else optional_whole(cutoff, "--cutoff"),
        fields=bool(fields),
    )
    with progress("Deriving the closure"):
        return Closure(request, solve(request))


derive_closure = for_python(closure_of)
derive_closure.__name__ = derive_closure.__qualname__ = "derive_closure"


def _patch(coupling: str, n: int | None, b: int | None, width: int | None) -> Geometry | None:
    """None if no option speaks of a patch."""
    from patchsweep.model.couplings import choose_geometry

    sizes = patch_sizes(n, b, width)
    if sizes == (None, None, None) and str(coupling).lower() == "buffer":
        return None
    return choose_geometry(coupling, *sizes)

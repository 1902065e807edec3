"""The exact closures of the lattice and of a patch."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

from patchsweep.api.keywords import for_python, optional_whole, whole
from patchsweep.errors import InputError, suggestion
from patchsweep.inputs.reading import Reading, Values

if TYPE_CHECKING:
    from flint import fmpq

    from patchsweep.model.geometry import Geometry
    from patchsweep.report.closure.result import Closure


def closure_of(
    K: int | None = None,
    n: int | None = None,
    b: int | None = None,
    *,
    kappa: Values | None = None,
    width: int | None = None,
    coupling: str = "buffer",
    ensemble: str | None = None,
    order: int = 4,
    eta_order: int | None = None,
    macro: bool = False,
    cutoff: int | None = None,
    fields: bool = False,
    **reading: Unpack[Reading],
) -> Closure:
    """Derive closures as `patchsweep closure` does: formulas for K, or numbers for kappa.

    The result's `lattice`, `patch` and `difference` map a power of delta to a sympy expression.
    Without n or width, it describes the lattice alone.

    >>> derive_closure(K=2).lattice[2]
    2*kappa_1*kappa_2/(kappa_1 + kappa_2)
    >>> derive_closure(kappa=[1, 4], n=3, b=0).patch
    {1: 0, 2: 5/3, 3: 0, 4: 55/162}
    """
    from patchsweep.model.couplings import choose_ensemble
    from patchsweep.model.couplings.buffer import Buffered
    from patchsweep.report.closure.result import Closure
    from patchsweep.solvers.symbolic.request import Request
    from patchsweep.solvers.symbolic.solve import solve

    for key in reading.keys() - Reading.__annotations__.keys():
        known = [*(closure_of.__kwdefaults__ or ()), *Reading.__annotations__]
        raise InputError(f"{key} is not a keyword; {suggestion(key, known)}")
    if (K is None) == (kappa is None):
        raise InputError("give either -K, for formulas, or --kappa, for numbers, but not both")
    geometry = _patch(coupling, n, b, width)
    if geometry is None and (macro or fields):
        raise InputError(f"--{'macro' if macro else 'fields'} describes a patch: give -n and -b")
    if cutoff is not None and not macro:
        raise InputError("--cutoff applies to the macroscale form: add --macro")
    members = choose_ensemble(type(geometry) if geometry else Buffered, ensemble)
    values = None if kappa is None else _line(kappa, reading)
    request = Request(
        K=whole(K, "-K") if values is None else len(values),
        kappa=values,
        geometry=geometry,
        ensemble=members,
        order=whole(order, "--order"),
        eta_order=optional_whole(eta_order, "--eta-order"),
        cutoff=2 if macro and cutoff is None else optional_whole(cutoff, "--cutoff"),
        fields=bool(fields),
    )
    return Closure(request, solve(request))


derive_closure = for_python(closure_of)
derive_closure.__name__ = derive_closure.__qualname__ = "derive_closure"


def _patch(coupling: str, n: int | None, b: int | None, width: int | None) -> Geometry | None:
    """None if no option speaks of a patch."""
    from patchsweep.model.couplings import choose_geometry

    sizes = optional_whole(n, "-n"), optional_whole(b, "-b"), optional_whole(width, "--width")
    if sizes == (None, None, None) and str(coupling).lower() == "buffer":
        return None
    return choose_geometry(coupling, *sizes)


def _line(kappa: Values, reading: Reading) -> tuple[fmpq, ...]:
    from patchsweep.inputs.medium import read_period

    medium = read_period(kappa, reading)
    if not isinstance(medium, tuple):
        raise InputError("--kappa: this is a field; a closure needs a line of values")
    return medium

"""The closures of the lattice and of a patch: exact on a line, and as numbers on a field."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from patchsweep.api.keywords import (
    Options,
    checked_keywords,
    optional_whole,
    patch_sizes,
    reading_in,
    warn_of_unused,
    whole,
)
from patchsweep.couplings import COUPLINGS, USUAL_COUPLING, choose_ensemble, choose_geometry
from patchsweep.errors import InputError, option, options
from patchsweep.exact.symbolic.derive import Request
from patchsweep.exact.symbolic.solve import solve
from patchsweep.inputs.medium import read_period
from patchsweep.inputs.reading import Phases, Values
from patchsweep.lattice.medium import Medium
from patchsweep.patches.exact_geometry import with_series
from patchsweep.patches.geometry import Ensemble, Geometry
from patchsweep.progress import progress
from patchsweep.report.closure.result import Closure

if TYPE_CHECKING:
    from patchsweep.report.closure.tensors import FieldClosure


@checked_keywords
def derive_closure(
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
    column: str | int | None = None,
    rows: str | range | None = None,
    layout: str | None = None,
    shape: str | Sequence[int] | None = None,
    cell_size: str | Sequence[float] | None = None,
    slice: str | int | None = None,
    phases: Phases | None = None,
    floor: str | float | None = None,
    log_base: str | int | None = None,
) -> Closure | FieldClosure:
    """Derive the equation that long waves obey, as `patchsweep closure` does.

    Give either K or kappa. Without n or width, the result describes the lattice alone.

    Args:
        K: The period, for formulas in kappa_1..kappa_K.
        kappa: One period of diffusivities, for numbers: a list, an array or a path. A 2-D array is
            a field, whose rows have constant y.
        n: The half-width of a patch, which has the points -n..n.
        b: The half-width of each buffer, which is less than n.
        width: The number of points across a patch, in place of n.
        coupling: "buffer" or "edge".
        ensemble: The configurations to average: "single", "mirror", "translations" or "full".
            By default it is full, or single for edges.
        order: The highest power of delta, 4 by default.
        eta_order: Expand kappa = 1 + eta to this degree.
        macro: Add the evolution in macroscale operators.
        cutoff: The highest power of gamma in that evolution, 2 by default.
        fields: Add the microscale fields in terms of U.
        column: The file's column, curve, keyword or variable, by name or number.
        rows: The values to take, counted from 1, as in "120..2400".
        layout: Whether rows of numbers are one wrapped "list", a "table" or a "field".
        shape: The cells (nx, ny) of a field that is given as a list, with x varying fastest.
        cell_size: The size (dx, dy) of a field's cells.
        slice: The plane of a 3-D array, counted from 1, as in "z=1".
        phases: The diffusivity of each grey level, as in {0: 1e-3, 255: 1}.
        floor: Smaller values, such as zeros, are raised to this.
        log_base: 10, 2 or "e", if the values are logarithms.

    Returns:
        An object whose `lattice`, `patch` and `difference` map a power of delta to a sympy
        expression. For a field they map 1 to the drift and 2 to the tensor, as arrays.

    >>> derive_closure(K=2).lattice[2]
    2*kappa_1*kappa_2/(kappa_1 + kappa_2)
    >>> derive_closure(kappa=[1, 4], n=3, b=0).patch
    {1: 0, 2: 5/3, 3: 0, 4: 55/162}
    >>> derive_closure(kappa=[[1, 3], [1, 3]]).lattice[2].diagonal().round(12).tolist()
    [1.5, 2.0]
    """
    reading = reading_in(locals())
    if (K is None) == (kappa is None):
        raise InputError(
            f"give either {option('K')}, for formulas, or {option('kappa')}, for numbers, but not "
            "both"
        )
    sizes, order = patch_sizes(n, b, width), optional_whole(order, "order")
    has_patch = sizes != (None, None, None) or str(coupling).lower() != USUAL_COUPLING
    geometry = choose_geometry(coupling, *sizes) if has_patch else None
    members = choose_ensemble(type(geometry) if geometry else COUPLINGS[USUAL_COUPLING], ensemble)
    medium = None if kappa is None else read_period(kappa, reading)
    if medium is None:
        warn_of_unused(reading, f"{option('K')} asks for formulas")
    elif not medium.is_line:
        for_lines = {"eta_order": eta_order, "macro": macro, "cutoff": cutoff, "fields": fields}
        return _field_closure(
            medium, geometry, members, {"order": None if order == 2 else order, **for_lines}
        )
    if geometry is None and (macro or fields):
        raise InputError(
            f"{option('macro' if macro else 'fields')} describes a patch: give {option('n')} and "
            f"{option('b')}"
        )
    if cutoff is not None and not macro:
        raise InputError(
            f"{option('cutoff')} applies to the macroscale form: add {options(macro=True)}"
        )
    request = Request(
        K=medium.size if medium else whole(K, "K"),
        kappa=medium.exact if medium else None,
        geometry=with_series(geometry) if geometry else None,
        ensemble=members,
        order=4 if order is None else order,
        eta_order=optional_whole(eta_order, "eta_order"),
        cutoff=2 if macro and cutoff is None else optional_whole(cutoff, "cutoff"),
        fields=bool(fields),
    )
    with progress("Deriving the closure"):
        return Closure(request, solve(request))


def _field_closure(
    field: Medium, geometry: Geometry | None, ensemble: Ensemble, for_lines: Options
) -> FieldClosure:
    """Solve a field. `for_lines` holds the options that only a line can take."""
    from patchsweep.lattice.tensor import effective_tensor
    from patchsweep.report.closure.tensors import FieldClosure

    for key, value in for_lines.items():
        if value is not None and value is not False:
            raise InputError(
                f"{option(key)} is for a line; a field's closure is D1 and D2, as numbers; leave "
                "it out"
            )
    # The patch comes first, because it may be refused.
    patch = geometry.field_closures(field)(geometry, ensemble) if geometry else None
    return FieldClosure(field, effective_tensor(field), geometry, ensemble, patch)

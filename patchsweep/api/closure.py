"""The closures of the lattice and of a patch: exact on a line, and otherwise as numbers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Unpack

from patchsweep.api.keywords import (
    checked_keywords,
    optional_whole,
    patch_sizes,
    warn_of_unused,
    whole,
    with_reading_keywords,
)
from patchsweep.couplings import (
    COUPLINGS,
    USUAL_COUPLING,
    choose_ensemble,
    choose_geometry,
    usual_for_one_patch,
)
from patchsweep.errors import (
    InputError,
    is_command_line,
    is_periodic_boundary,
    option,
    options,
)
from patchsweep.exact.symbolic.derive import Request
from patchsweep.exact.symbolic.solve import solve
from patchsweep.inputs.medium import read_period
from patchsweep.inputs.numbers import shortest_decimal
from patchsweep.inputs.reading import Reading, Values, Velocity
from patchsweep.inputs.request import TooManyCellsError
from patchsweep.inputs.velocity import check_carried, parse_velocity
from patchsweep.lattice.lengths import each_length
from patchsweep.lattice.medium import Medium, check_equal_cells
from patchsweep.numeric.percolation import check_percolation
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.exact_geometry import with_series
from patchsweep.patches.geometry import Geometry
from patchsweep.progress import progress
from patchsweep.report.closure.means import Means
from patchsweep.report.closure.result import Closure

if TYPE_CHECKING:
    from patchsweep.report.closure.tensor_result import FieldClosure

#: By the dimensions, the side of the blocks that are offered for a large medium, and their most.
_BLOCKS = {2: (512, 256), 3: (64, 32)}


@checked_keywords
@with_reading_keywords
def derive_closure(
    K: int | None = None,
    n: int | None = None,
    b: int | None = None,
    *,
    kappa: Values | None = None,
    width: int | None = None,
    coupling: str | None = None,
    ensemble: str | None = None,
    order: int | None = None,
    eta_order: int | None = None,
    macro: bool = False,
    cutoff: int | None = None,
    fields: bool = False,
    boundary: str = "periodic",
    velocity: Velocity = None,
    **reading: Unpack[Reading],
) -> Closure | FieldClosure:
    """Derive the equation that long waves obey, as `patchsweep closure` does.

    Give either K or kappa. Without n or width, the result describes the lattice alone.

    Args:
        K: The period, for formulas in kappa_1..kappa_K.
        kappa: One period of diffusivities, for numbers: a list, an array, a path or a Medium. An
            array [y, x] is a field, and an array [z, y, x] a volume.
        n: The half-width of a patch, which has the points -n..n.
        b: The half-width of each buffer, which is less than n.
        width: The number of points across a patch, in place of n.
        coupling: "buffer" or "edge". By default it is buffer, but edge on a volume or on cells
            of unequal size.
        ensemble: The configurations to average: "single", "mirror", "translations" or "full".
            By default it is full, or single for edges.
        order: The highest power of delta, 4 by default.
        eta_order: Expand kappa = 1 + eta to this degree.
        macro: Add the evolution in macroscale operators.
        cutoff: The highest power of gamma in that evolution, 2 by default.
        fields: Add the microscale fields in terms of U.
        velocity: A velocity towards larger x, on a line: a number, or text such as "1/3".
        boundary: Whether a field or a volume is made "periodic", or lies between "fixed" walls.

    Returns:
        An object whose `lattice`, `patch` and `difference` map a power of delta to a sympy
        expression. Past a line they map 1 to the drift and 2 to the tensor, as arrays.

    >>> derive_closure(K=2).lattice[2]
    2*kappa_1*kappa_2/(kappa_1 + kappa_2)
    >>> derive_closure(kappa=[1, 4], n=3, b=0).patch
    {1: 0, 2: 5/3, 3: 0, 4: 55/162}
    >>> derive_closure(kappa=[[1, 3], [1, 3]]).lattice[2].diagonal().round(12).tolist()
    [1.5, 2.0]
    """
    if (K is None) == (kappa is None):
        raise InputError(
            f"give either {option('K')}, for formulas, or {option('kappa')}, for numbers, but not "
            "both"
        )
    sizes, order = patch_sizes(n, b, width), optional_whole(order, "order")
    is_periodic = is_periodic_boundary(boundary, option("boundary"))
    medium = None if kappa is None else _period(kappa, reading)
    speed = parse_velocity(velocity)
    if medium:
        check_carried(speed, medium)
    has_patch = (
        sizes != (None, None, None) or str(coupling or USUAL_COUPLING).lower() != USUAL_COUPLING
    )
    if coupling is None:
        coupling = usual_for_one_patch(medium) if medium and not medium.is_line else USUAL_COUPLING
    geometry = choose_geometry(coupling, *sizes) if has_patch else None
    members = choose_ensemble(type(geometry) if geometry else COUPLINGS[USUAL_COUPLING], ensemble)
    if medium is None:
        warn_of_unused(reading, f"{option('K')} asks for formulas")
    elif not medium.is_line:
        for_lines = {"eta_order": eta_order, "macro": macro, "cutoff": cutoff, "fields": fields}
        for_lines = {"order": None if order == 2 else order, **for_lines}
        return _field_closure(medium, is_periodic, geometry, members, for_lines)
    if not is_periodic:
        raise InputError(
            f"{option('boundary')}: walls are for a field or a volume; between them a line has "
            "the same D2, so leave it out"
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
    if medium and not medium.has_equal_cells:
        if geometry or eta_order is not None or order not in (None, 2):
            check_equal_cells(medium, option("kappa"), "more than the D2 of a whole line")
        return _unequal_line_closure(medium)
    h = medium.cell_size[0] if medium else 1.0
    request = Request(
        K=medium.size if medium else whole(K, "K"),
        kappa=medium.exact if medium else None,
        geometry=with_series(geometry) if geometry else None,
        ensemble=members,
        order=4 if order is None else order,
        eta_order=optional_whole(eta_order, "eta_order"),
        cutoff=2 if macro and cutoff is None else optional_whole(cutoff, "cutoff"),
        fields=bool(fields),
        velocity=speed * shortest_decimal(h),
        h=h,
    )
    with progress("Deriving the closure"):
        formulas = solve(request)
    return Closure(request, formulas, Means.of(medium.exact) if medium else None)


def _period(kappa: Values, reading: Reading) -> Medium:
    """Read the medium. If it is too large to hold, say how to measure it from blocks."""
    try:
        return read_period(kappa, reading)
    except TooManyCellsError as error:
        side, most = _BLOCKS[len(error.shape)]
        blocks = tuple(min(-(-cells // side), most) for cells in error.shape)
        method: dict[str, object] = {"blocks": blocks}
        if max(error.shape) > side * most:
            method["width"] = side + 2
        way = f"upscale(read_medium(...), {options(**method)})"
        if is_command_line():
            way = f"`patchsweep upscale {options(kappa=kappa, **reading, **method)}`"
        raise InputError(f"{error}; or measure all of it from blocks, with {way}") from None


def _unequal_line_closure(line: Medium) -> Closure:
    """Find D2, the harmonic mean weighted by length. Later terms would need the cells' volumes."""
    lengths = list(map(shortest_decimal, each_length(line.lengths[0])))
    mean = sum(lengths) / line.size
    kappa = tuple(value * mean / length for value, length in zip(line.exact, lengths, strict=True))
    request = Request(line.size, kappa, order=2, h=line.cell_size[0])
    with progress("Deriving the closure"):
        formulas = solve(request)
    kept = "lattice", "harmonic_mean"
    formulas = {path: formulas[path] for path in formulas if path[0] in kept}
    return Closure(request, formulas, Means.of(line.exact, lengths))


def _field_closure(
    field: Medium,
    is_periodic: bool,
    geometry: Geometry | None,
    ensemble: Ensemble,
    for_lines: Mapping[str, object],
) -> FieldClosure:
    """Solve a field or a volume. `for_lines` holds the options that only a line can take."""
    from patchsweep.lattice.tensor import effective_tensor
    from patchsweep.report.closure.tensor_result import FieldClosure

    for key, value in for_lines.items():
        if value is not None and value is not False:
            raise InputError(
                f"{option(key)} is for a line; a {field.kind}'s closure is D1 and D2, as numbers; "
                "leave it out"
            )
    patch = None
    if geometry:  # The patch comes first, because it may be refused.
        geometry.check_cells(field, option("kappa"))
        patch = geometry.field_closures(field)(geometry, ensemble)
    tensor = effective_tensor(field, is_periodic)
    percolates = [True] * field.dimensions
    if field.unfloored or not tensor.diagonal().all():
        percolates = check_percolation(field, is_periodic)
    return FieldClosure(field, is_periodic, tensor, percolates, geometry, ensemble, patch)

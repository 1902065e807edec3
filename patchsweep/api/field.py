"""What `closure` and `spectrum` do when their period is a field."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from patchsweep.errors import InputError, counted, log

if TYPE_CHECKING:
    from patchsweep.model.ensemble import Ensemble
    from patchsweep.model.field import CellField
    from patchsweep.model.geometry import Geometry
    from patchsweep.report.plane.closure import FieldClosure
    from patchsweep.report.plane.spectrum import PlaneReport
    from patchsweep.solvers.plane.spectrum.scheme import PlaneScheme


def field_closure(
    field: CellField,
    geometry: Geometry | None,
    ensemble: Ensemble,
    order: int | None,
    for_lines: Mapping[str, object],
) -> FieldClosure:
    """`for_lines` holds the options that only a line can take."""
    from patchsweep.report.plane.closure import FieldClosure
    from patchsweep.solvers.plane.couplings import COUPLINGS
    from patchsweep.solvers.plane.tensor import field_tensor

    for option, value in {"--order": None if order == 2 else order, **for_lines}.items():
        if value is not None and value is not False:
            raise InputError(
                f"{option} is for a line; a field's closure is D1 and D2, as numbers; leave it out"
            )
    # The patch comes first, because it may be refused.
    patch = COUPLINGS[geometry.coupling](field).closure(geometry, ensemble) if geometry else None
    return FieldClosure(field, field_tensor(field), geometry, ensemble, patch)


def field_spectrum(scheme: PlaneScheme) -> PlaneReport:
    from patchsweep.report.plane.spectrum import PlaneReport
    from patchsweep.solvers.plane.spectrum.solve import advice, plane_spectrum

    spectrum = plane_spectrum(scheme)
    if spectrum.trapped:
        log.warning(
            f"in {counted(spectrum.trapped, 'mode')} the lattice's slowest eigenvector is trapped "
            "in nearly isolated cells and is no macroscale wave, so the error there compares "
            "unlike things; a larger --spacing makes the waves the slower"
        )
    return PlaneReport(spectrum, None if spectrum.is_stable else advice(scheme))

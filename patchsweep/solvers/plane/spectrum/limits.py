"""What is refused before any work, and the changes that bring a scheme within the limits."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from patchsweep.errors import InputError
from patchsweep.solvers.assembled.limits import MAX_SPACING, MAX_UNKNOWNS, MAX_WORK
from patchsweep.solvers.assembled.scheme import size_option
from patchsweep.solvers.plane.patch import Bonds
from patchsweep.solvers.plane.spectrum.scheme import PlaneScheme, typed

MAX_CELLS = 512**2
MAX_CONTRAST = 1e10
#: No bond is outside this range or its reciprocal, so that squares of rates fit in a double.
_LARGEST_BOND = 1e100


def check(scheme: PlaneScheme) -> None:
    _check_field(scheme)
    if max(scheme.spacing) > MAX_SPACING:
        raise InputError(f"--spacing: {max(scheme.spacing):,} is past the limit of {MAX_SPACING:,}")
    if problem := next(problems(scheme), None):
        together = f"fewer and narrower patches, with --ensemble {scheme.geometry.sample_ensemble}"
        raise InputError(f"{problem}; choose {', or '.join(_mends(scheme)) or together}")


def problems(scheme: PlaneScheme) -> Iterator[str]:
    if (size := _unknowns(scheme)) > MAX_UNKNOWNS:
        yield (
            f"a patch with the {scheme.ensemble} ensemble has {size:,} coupled unknowns, past the "
            f"limit of {MAX_UNKNOWNS:,}"
        )
    if (prod(scheme.patches) // 2 + 1) * mode_work(scheme) > MAX_WORK:
        yield "--patches: {:,} by {:,} patches like this would take too long".format(
            *scheme.patches
        )


def mode_work(scheme: PlaneScheme) -> int:
    """Roughly, where decomposing a real matrix of size N is N^3."""
    is_dear = not (scheme.ensemble.is_mirrored or scheme.coupling.is_self_adjoint)
    group = (3 if is_dear else 1) * _unknowns(scheme) ** 3 + 5 * 10**6
    return _groups(scheme) * group + int(200 * scheme.field.cells.size**1.5)


def _groups(scheme: PlaneScheme) -> int:
    return scheme.coupling.group_count(scheme.field.shape, scheme.geometry, scheme.ensemble)


def _unknowns(scheme: PlaneScheme) -> int:
    members = scheme.ensemble.size(scheme.field.cells.size)
    return members // _groups(scheme) * (scheme.geometry.width - 2) ** 2


def _check_field(scheme: PlaneScheme) -> None:
    cells = scheme.field.cells
    if cells.size > MAX_CELLS:
        raise InputError(
            f"--kappa: a period of {cells.size:,} cells is past the limit of {MAX_CELLS:,} for a "
            "spectrum; give a part of the field, or the whole to `patchsweep closure`"
        )
    with np.errstate(all="ignore"):
        bonds = Bonds.of(scheme.field)
    if not 1 / _LARGEST_BOND < np.min(bonds) <= np.max(bonds) < _LARGEST_BOND:
        raise InputError("--kappa: these rates are out of range; give the field in other units")
    if bonds.contrast > MAX_CONTRAST:
        stretch = (max(scheme.field.cell_size) / min(scheme.field.cell_size)) ** 2
        floor = 1.1 * stretch / MAX_CONTRAST
        mend = f"--floor {floor * cells.max():.2g}" if floor < 1 else "a squarer --cell-size"
        raise InputError(
            f"--kappa: the bonds' contrast of {bonds.contrast:.2g} is past the limit of "
            f"{MAX_CONTRAST:.0e} for a spectrum; choose {mend}"
        )


def _mends(scheme: PlaneScheme) -> Iterator[str]:
    """For each option, the least change that is enough by itself."""
    geometry, fewest = scheme.geometry, 2 * (scheme.cutoff or 0) + 1
    own, spacing = geometry.sample_ensemble, scheme.fitting_spacing()
    moved = f" --spacing {typed(spacing)}" if spacing != scheme.spacing else ""
    sides = range(min(max(scheme.patches), 300), fewest - 1, -1)
    counts = [(min(scheme.patches[0], side), min(scheme.patches[1], side)) for side in sides]
    options: list[dict[str, dict[str, Any]]] = [
        {f"--ensemble {own}{moved}": {"ensemble": own, "spacing": spacing}},
        {f"--patches {typed(patches)}": {"patches": patches} for patches in counts},
        {size_option(g): {"geometry": g} for g in scheme.axes[0].narrower()[::-1]},
    ]
    for changes in options:
        for words, change in changes.items():
            with suppress(InputError):
                if not any(problems(replace(scheme, **change))):
                    yield words
                    break

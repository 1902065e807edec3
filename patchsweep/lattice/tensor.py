"""The effective tensor of a medium, and the choice of its solver.

g.D2.g is the least mean energy of a potential whose mean gradient is g. That is a sum of squares,
and its error is the square of the potential's, so contrast costs it no digits.

The usual solver is multigrid. A periodic field without solids also has two direct ones: a banded
factor, which is quicker on a small field, and nested dissection, for contrasts past the multigrid.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import frexp, fsum, isqrt, ldexp, prod
from typing import TypeAlias

import numpy as np

from patchsweep.errors import RunError
from patchsweep.lattice import dissection
from patchsweep.lattice.arrays import Floats, contrast
from patchsweep.lattice.factorised import Banded, tensor_by_factor
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.stiffness import cause_and_mend
from patchsweep.limits import MAX_VALUES
from patchsweep.progress import Advance, progress

#: Gives None if it does not converge, and is told of each per cent that is done.
TensorSolver: TypeAlias = Callable[[Medium, Advance], Floats | None]

#: Up to this many cells a banded factor is the quicker, and up to this condition it is safe.
_SMALL, _WELL_CONDITIONED = 100**2, 1e13
#: Past this contrast between bonds, multigrid loses digits on two phases, and then fails.
_MOST_MULTIGRID_CONTRAST = 1e12


def effective_tensor(medium: Medium, is_periodic: bool = True, slack: float = 1) -> Floats:
    """Return D2 as a matrix over the axes. Between walls only its diagonal has a meaning.

    `slack` multiplies the multigrid's tolerance.

    >>> effective_tensor(Medium(np.array([[1.0, 3.0]]))).round(12).diagonal().tolist()
    [1.5, 2.0]
    >>> effective_tensor(Medium(np.array([[0.0, 3.0]])), is_periodic=False).diagonal().tolist()
    [0.0, 1.5]
    """
    given, medium = medium, medium.with_equal_cells()
    if medium.is_line:
        return np.array([[medium.size / fsum(1 / medium.values)]])
    scaled, unit = medium, 1.0
    solvers: list[TensorSolver] = [partial(_by_multigrid, is_periodic=is_periodic, slack=slack)]
    if is_periodic and _has_direct_solver(medium):
        scaled, unit = in_own_units(medium)
        solvers = _solvers_for(scaled)
    for solve in solvers:
        with progress(f"Solving the {medium.kind}", 100, "parts") as advance:
            if (tensor := solve(scaled, advance)) is not None:
                return tensor * unit
    raise RunError(out_of_reach(f"the {medium.kind}'s tensor", given))


def tensor_microseconds(medium: Medium, shape: tuple[int, ...]) -> int:
    """Estimate the time that `effective_tensor` takes on a periodic part of this shape.

    A large field is costed at the slower of its solvers. This decides whether a sample's own
    tensor is a case of a sweep, so a change would alter what stored caches must hold.
    """
    cells = prod(shape)
    if medium.size > MAX_VALUES or not _has_direct_solver(medium):
        return 5000 + 8 * cells
    if cells <= _SMALL:
        return 400 + cells * (30 + min(shape)) // 50
    return 400 * isqrt(cells) + dissection.microseconds(shape)


def _has_direct_solver(medium: Medium) -> bool:
    return medium.dimensions == 2 and not medium.has_zeros


@np.errstate(all="ignore")
def _solvers_for(field: Medium) -> list[TensorSolver]:
    """List the solvers to try in turn on a periodic field that has no solids."""
    bonds_contrast = contrast(field.bonds)
    if field.size <= _SMALL and bonds_contrast * max(field.shape) ** 2 < _WELL_CONDITIONED:
        return [lambda field, _: tensor_by_factor(field, Banded)]
    if bonds_contrast <= _MOST_MULTIGRID_CONTRAST:
        return [_by_multigrid, _by_dissection]
    return [_by_dissection]


def _by_multigrid(
    medium: Medium, advance: Advance, is_periodic: bool = True, slack: float = 1
) -> Floats | None:
    from patchsweep.lattice.least_energy import tensor_by_multigrid  # It loads scipy.

    return tensor_by_multigrid(medium, is_periodic, advance, slack)


def _by_dissection(field: Medium, advance: Advance) -> Floats | None:
    return tensor_by_factor(field, partial(dissection.Dissection, advance=advance))


@np.errstate(over="ignore")
def in_own_units(field: Medium) -> tuple[Medium, float]:
    """Rescale a field to dx = 1 and values around 1, and return it with its unit, a power of 2.

    D2 is in that unit, and D1 in that unit over dx.
    """
    unit = ldexp(0.5, sum(frexp(kappa)[1] for kappa in field.extremes) // 2)
    dx, dy = field.cell_size
    return Medium([kappa / unit for kappa in field.arrays], (1.0, dy / dx)), unit


def out_of_reach(what: str, medium: Medium) -> str:
    """Say that a medium is past what floating point can solve."""
    return f"{what} did not converge in floating point: {cause_and_mend(medium)}"

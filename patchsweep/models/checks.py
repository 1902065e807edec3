"""Checks a rate function before it is used, and warns of patches that would mislead."""

from collections.abc import Iterator

import numpy as np

from patchsweep.errors import InputError, options, percent
from patchsweep.lattice.arrays import EPSILON, Array, along
from patchsweep.models.equations import Equations
from patchsweep.models.period import apparent_period
from patchsweep.models.placing import Row

_TRIALS = 4
#: The size of a trial's changes, as a share of u.
_CHANGE = 0.1
#: Rounding is worth a warning once it can be this share of the solution.
_NOTABLE_ROUNDING = 1e-3


def check_rate(equations: Equations) -> None:
    """Refuse a rate that is not finite at the start, is random, or is not of neighbours alone."""
    if fault := equations.fault_in(equations.rate(0, equations.start), 0):
        raise InputError(f"{fault}, for the initial u; expected a finite number at every point")
    model, random = equations.model, np.random.default_rng(0)
    u = equations.filled(0, equations.start)
    sizes = _CHANGE * equations.usual_sizes.reshape(-1, *[1] * (u.ndim - 1))
    u += sizes * random.random(u.shape)  # A product of far and near values could vanish at rest.
    before = equations.rates(0, u.copy())
    rounding = 1e3 * EPSILON * abs(np.nan_to_num(before)).max()

    def is_changed(by: Array) -> Array:
        with np.errstate(invalid="ignore"):
            return np.asarray(abs(equations.rates(0, u + by) - before) > rounding)

    if is_changed(0 * u).any():
        raise InputError(
            "the rate returned different values for the same t and u; expected a function of "
            "them alone, so draw any random coefficients once, outside it"
        )
    # A small array needs more trials for some point to have a changed one just out of its reach.
    for _ in range(max(_TRIALS, 50 * 3**model.dimensions // before[0].size // 2)):
        is_near = is_moved = random.random(u.shape[1:]) < 1 / 3**model.dimensions
        for axis in range(model.dimensions):
            thirds = slice(None, -2), slice(1, -1), slice(2, None)
            is_near = np.logical_or.reduce([is_near[along(axis, part)] for part in thirds])
        if (is_far := is_changed(sizes * is_moved) & ~is_near).any():
            raise InputError(
                "the rate reaches past its nearest neighbours: at "
                f"{equations.first_place(is_far)} it changed when only points further off did. "
                "Expected a function of u at each point and those next to it, since a patch has "
                "one point of edge; a wider stencil can be written with more fields"
            )


def cautions(equations: Equations, are_sizes_chosen: bool = True) -> Iterator[str]:
    """Yield a warning for each way in which the lattice or its patches are unfit for the model.

    A sweep tries sizes that do not suit the period on purpose, so it is not warned of those.
    """
    if (rounding := EPSILON * (N := equations.model.intervals) ** 2) > _NOTABLE_ROUNDING:
        yield (
            f"with {N:,} intervals, a second difference of a smooth u is rounded by about "
            f"{percent(rounding)}, and the answer may be off by up to that; use a coarser lattice"
        )
    for index, row in enumerate(equations.placing.rows):
        axis = row.axis
        if not axis.has_walls and (lacking := -axis.intervals % axis.period):
            yield (
                f"the ring of {axis.intervals:,} intervals along {axis.name} is not a whole number "
                f"of periods of {axis.period}, so the lattice has a flaw where it closes, which "
                f"patches miss; choose intervals={axis.intervals + lacking}"
            )
        found = axis.period if row.is_whole else apparent_period(equations, index)
        if found != axis.period or (are_sizes_chosen and not row.suits_period):
            yield _about_period(row, found)


def _about_period(row: Row, found: int | None) -> str:
    name, K, geometry = row.axis.name, row.axis.period, row.geometry
    wrong = "the answer may be about 100 % wrong"
    if found is None:
        return (
            f"the model's coefficients jump, or vary faster than the patches can follow, along "
            f"{name}, and no period was found in them, so {wrong}. If there is a long period, give "
            "it as `period`. For diffusion in a medium with no period, "
            "use `patchsweep solve` or `Problem.solve`"
        )
    suiting = dict(geometry.suiting(found).keywords)
    if found != K:
        return (
            f"the model's coefficients repeat every {found} points along {name}, but its period "
            f"is given as {K}, so {wrong}; give the model {options(period=found)}, and choose a "
            f"patch that suits it, such as {options(**suiting)}"
        )
    return (
        f"the patch ({geometry}) does not suit the period {K} along {name}, which must divide "
        f"{geometry.reach_formula}, so {wrong}; choose {options(**suiting)}"
    )

"""Whether each direction of a medium percolates, and the warnings for one that does not."""

from collections.abc import Iterable
from itertools import compress
from operator import gt

from patchsweep.by_axis import AXES
from patchsweep.errors import joined, log, option, options
from patchsweep.lattice.medium import Medium


def check_percolation(
    medium: Medium, is_periodic: bool = True, about: str = "the medium"
) -> list[bool]:
    """Say for each axis whether cells above zero, before any floor, carry flux along it.

    A warning names the axes where they do not, and those where only the floor's cells complete a
    path.
    """
    if medium.is_line:
        return [True]
    bare, is_floored = medium.unfloored or medium, medium.unfloored is not None
    spans, percolates = _paths(bare, is_periodic)
    outcome = "0"
    if is_floored:
        outcome = f"only what {option('floor')} makes it, as the floor is all that carries the flux"
    if axes := _named(not reaches for reaches in map(max, spans, percolates)):
        log.warning(
            f"{about} does not percolate along {axes}: no path of conducting cells leads "
            f"across it, so D2 there is {outcome}"
        )
    if axes := _named(map(gt, spans, percolates)):
        log.warning(
            f"the pores of {about} connect from edge to edge along {axes}, but the periodic seam "
            f"cuts them, so the periodic medium does not percolate and D2 there is {outcome}; "
            f"`patchsweep closure` with {options(boundary='fixed')} measures it between walls"
        )
    if is_floored:
        pairs = zip(bare.arrays, medium.arrays, strict=True)
        above = Medium([before * (before == after) for before, after in pairs])
        _, is_clear = _paths(above, is_periodic)
        if axes := _named(map(gt, percolates, is_clear)):
            log.warning(
                f"the cells of {about} above the floor do not percolate along {axes}, so D2 there "
                f"is {outcome}"
            )
    return percolates


def _paths(medium: Medium, is_periodic: bool) -> tuple[list[bool], list[bool]]:
    """Say for each axis whether a cluster spans it, and whether one carries flux along it."""
    if not medium.has_zeros:
        return [True] * medium.dimensions, [True] * medium.dimensions
    from patchsweep.lattice.clusters import Clusters  # It loads scipy.

    clusters = Clusters(medium)
    carrying = clusters.winds if is_periodic else clusters.spans
    return [bool(x.any()) for x in clusters.spans], [bool(x.any()) for x in carrying]


def _named(are_chosen: Iterable[bool]) -> str:
    names = list(compress(AXES, are_chosen))
    return joined(names) if names else ""

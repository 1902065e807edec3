"""Where the members of a patch lie on a medium, and the bonds that they take from it."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from patchsweep.lattice.arrays import Floats, Integers
from patchsweep.lattice.medium import Medium
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.shape import PatchShape


def grid_points(axes: Sequence[Sequence[int]]) -> Integers:
    """List every choice of a coordinate from each axis, as [point, axis], with x fastest."""
    return np.array(list(product(*axes[::-1])))[:, ::-1]


def patch_bonds(
    medium: Medium, geometry: PatchShape, ensemble: Ensemble, corners: Integers
) -> list[Floats]:
    """Cut the bonds of patches from a medium, given the coordinates of each one's point 0.

    For each axis the result is [patch, the interior points of each other axis, bond].
    """
    points, corners = np.array(geometry.footprint(ensemble)), corners.reshape(-1, medium.dimensions)
    patch, *others, bond = np.ix_(
        np.arange(len(corners)),
        *[points[1:-1]] * (medium.dimensions - 1),
        np.arange(len(points) - 1),
    )

    def coordinates(axis: int, along: Integers) -> list[Integers]:
        offsets = others[::-1]
        offsets.insert(axis, along)
        return [corners[patch, each] + offset for each, offset in enumerate(offsets)]

    return [
        medium.bonds_between(
            axis, coordinates(axis, points[bond]), coordinates(axis, points[bond + 1])
        )
        for axis in range(medium.dimensions)
    ]

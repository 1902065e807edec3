"""Finds the period that a model's coefficients have, from a short stretch of its lattice."""

from functools import partial

import numpy as np

from patchsweep.lattice.arrays import Floats
from patchsweep.models.equations import Equations
from patchsweep.models.stencil import local_jacobian

#: The points that are examined, and the longest period that is sought in them.
_STRETCH, _LONGEST = 600, 64
#: A variation is never noted below the first of these shares, and always above the second.
_FAINT, _STRONG = 1e-5, 0.3


def apparent_period(equations: Equations, axis: int) -> int | None:
    """Return the model's own period if it holds, or else the least that does, if there is one.

    A period holds if each of its phases varies so smoothly that the patches can follow it.
    """
    row = equations.placing.rows[axis]
    bonds, given = _bonds(equations, axis), row.axis.period
    spacing, most = row.axis.intervals / row.patches, bonds.shape[-1] // 6

    def roughness(K: int) -> float:
        rough = bonds
        for _ in range(4):
            rough = rough[..., K:] - rough[..., :-K]
        return float(np.quantile(abs(rough), 0.9, axis=-1).max())

    def allowed(K: int) -> float:
        # A wave two spacings long, which the patches cannot follow, has about this roughness.
        return min(max(100 * (K / spacing) ** 4, _FAINT), _STRONG)

    if given > most or (found := roughness(given)) <= allowed(given):
        return given
    others = range(1, min(most, _LONGEST) + 1)
    return next((K for K in others if roughness(K) <= min(allowed(K), found / 20)), None)


def _bonds(equations: Equations, axis: int) -> Floats:
    """Measure how each rate depends on the next point, at a uniform u, as [series, point]."""
    model, placing, fields = equations.model, equations.placing, equations.model.fields
    own = model.axes[axis]
    length = min(max(_STRETCH, 12 * own.period), own.points)
    # The other axes are crossed at an irrational share of their length, which no symmetry favours.
    points = [np.arange(3)[None] + int(0.382 * (x.intervals - 2)) for x in model.axes]
    points[axis] = np.arange(length)[None] + int(0.382 * (own.points - length))
    coordinates = placing.coordinates(points)
    u = np.empty((fields, *np.broadcast(*coordinates).shape))
    start = equations.start.reshape(fields, -1)
    largest = start[range(fields), abs(start).argmax(axis=1)]
    u.T[...] = np.where(largest != 0, largest, equations.usual_sizes / 2)
    rates = partial(model.rates, 0, points=coordinates)
    local = local_jacobian(model, rates, u, equations.usual_sizes)
    ahead = np.roll(np.arange(u.size).reshape(u.shape), -1, -1 - axis)
    rows = np.arange(local.shape[0]).reshape(fields, 1, -1)
    rows, columns = np.broadcast_arrays(rows, ahead[model.inner].reshape(1, fields, -1))
    bonds = np.nan_to_num(local[rows.ravel(), columns.ravel()], posinf=0, neginf=0).reshape(
        rows.shape
    )
    bonds *= equations.usual_sizes[:, None]
    sizes = abs(bonds).mean(axis=-1, keepdims=True).max(axis=1, keepdims=True)
    return np.asarray(bonds / np.where(sizes > 0, sizes, 1)).reshape(fields**2, -1)
